"""Brings a results folder of an earlier format to the present one.

Format 1 had one record for each name and lab. Format 2 had one seed for all labs, and lacked only
keys that have a default. The gradebook is left as it is. Until settings.json has the new number,
all of this can be done again.
"""

import csv
import dataclasses
import re
import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..notebook.cells import decode
from ..records import schema
from ..records.hand_in import Entry, GradebookEntry, HandIn, Published, Roster, Sender
from ..records.submission import Submission
from ..submissions import platforms
from ..submissions.arrivals import describe
from ..submissions.ledger import Ledger
from ..submissions.names import LabNames
from ..submissions.platforms import Origin
from ..submissions.sheets import number
from .changes import MEMO
from .store import Store

FILES = (
    *("solutions", "notebooks", "records", "autograded", "feedback", "gradebook.db"),
    *("grades.csv", "totals.csv", "exercises.csv", "report.html"),
)
_OUTDATED = ("This is a namesake", "Canvas marks it as late", "Graded ")  # format 1 kept no more


def migrate(store: Store, settings: dict[str, Any]) -> None:
    if settings["format"] == 1:
        _back_up(store.root, "backup-format-1", (*FILES, "settings.json", "nbgrader_config.py"))
        _from_format_1(store, settings.pop("roster", []))
    else:
        names = ("gradebook.db", "hand-ins", "entries", "settings.json")
        _back_up(store.root, "backup-format-2", names)
    settings["labs_on_one_seed"] = sorted({h.lab for h in store.ledger().hand_ins} - {""})


def _from_format_1(store: Store, roster: list[Any]) -> None:
    by_source = defaultdict(list)
    for path in sorted(store.root.glob("records/*/*/*.json")):
        record = store.read(path)
        by_source[record["source"]].append((path, record))
    ledger, doubted, scores = Ledger(sources=list(by_source)), _doubted(store), _scores(store.root)
    memo = []
    for batch in sorted(by_source.values(), key=lambda own: max(r.get("time", 0) for _, r in own)):
        hand_ins = [_hand_in(store, record) for _, record in batch]
        ledger.add_run(hand_ins)
        for (path, record), hand_in in zip(batch, hand_ins, strict=True):
            ledger.replaced += record.get("replaces", [])
            name, lab, student = path.parents[1].name, record["lab"], record["student"]
            shown = GradebookEntry(name, lab, student, hand_in.key, hand_in.content)
            shown.reopened = doubted[name, lab]
            if record["status"] != "graded":  # its manual marks were given to an earlier file
                shown.content, shown.answers = "", store.read(path.with_suffix(".answers"), {})
            if lab:
                store.write(store.entry_path(name, lab), shown)
            if (student, lab) in scores:
                memo.append(Published(student, lab, hand_in.key, *scores[student, lab]))
    if roster:
        ledger.add_roster(Roster([_entry(*entry) for entry in roster], 0))
    store.write(MEMO, memo)
    store.save_ledger(ledger)


def clear_up(store: Store) -> None:
    if (store.root / "backup-format-1" / "records").exists():
        shutil.rmtree(store.root / "records", ignore_errors=True)


def _back_up(root: Path, backup: str, names: Sequence[str]) -> None:
    partial = root / f".{backup}.part"
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(0o700)  # it holds the seed
    for name in names:
        if (root / name).exists():
            copy = shutil.copytree if (root / name).is_dir() else shutil.copy2
            copy(root / name, partial / name)
    # An earlier backup, as of a migration that was interrupted, is never written over.
    places = (root / f"{backup}-{n}" for n in range(2, 10_000))
    if (root / backup).exists():
        (root / backup).rename(next(name for name in places if not name.exists()))
    partial.rename(root / backup)


def _doubted(store: Store) -> dict[tuple[str, str], dict[str, float]]:
    """Return the manual marks whose answers have changed, by student and lab."""
    found: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    with store.gradebook() as gradebook:
        for entry in (s for a in gradebook.assignments for s in a.submissions):
            for grade in (grade for notebook in entry.notebooks for grade in notebook.grades):
                if grade.manual_score is not None and grade.needs_manual_grade:
                    found[entry.student_id, entry.name][grade.name] = grade.manual_score
    return found


def _scores(root: Path) -> dict[tuple[str, str], tuple[float | None, float | None]]:
    """Return the marks that the instructor last saw, if their table is still there."""
    path = root / "grades.csv"
    lines = decode(path.read_bytes())[0].splitlines() if path.exists() else []
    return {
        (row["student"], row["lab"]): (number(row["auto_score"]), number(row["total"]))
        for row in csv.DictReader(lines, restval="")
        if {"student", "lab", "auto_score", "total"} <= row.keys() and row["auto_score"]
    }


def _hand_in(store: Store, record: dict[str, Any]) -> HandIn:
    submission = schema.load(record, Submission)
    submission.notes = [note for note in submission.notes if not note.startswith(_OUTDATED)]
    origin = _origin(record, LabNames(store.course.labs))
    hand_in = describe(store.course, submission, origin, re.split(r"[/\\]", record["source"])[-1])
    hand_in.sender = dataclasses.replace(origin.sender, task=submission.lab)
    if origin.sender.platform in ("folder", "moodle", "canvas") and origin.sender.name:
        hand_in.label = record["student"]
    if hand_in.content:
        store.keep(hand_in.content, submission)
        if submission.status == "graded":
            store.keep_outcome(hand_in.content, submission)
    return hand_in


def _origin(record: dict[str, Any], labs: LabNames) -> Origin:
    parts, lms_id = record["file"].split("/"), record["lms_id"]
    name = record["student"].removesuffix(f" ({lms_id})")

    def blackboard(head: str) -> Sender:
        return Sender(head.rpartition("_")[2], "blackboard", login=head.rpartition("_")[2])

    found = [platforms.by_moodle(parts)]
    for n in range(len(parts)):
        found.append(platforms.by_others(parts, n, blackboard))
        found.append(platforms.by_canvas(parts, n) if lms_id else None)
    platform = "moodle" if " " in name else "canvas"
    unnamed = Origin(
        Sender(name, platform, lms_id) if lms_id else Sender(labs.without_lab(name), text=name)
    )
    return next(filter(None, found), unnamed)


def _entry(name: str, ids: list[str]) -> Entry:
    """Format 1 kept an id, a login and an email in this order, without saying which is which."""
    entry = Entry(name)
    for value in ids:
        if platforms.is_anonymous(value) and (digits := re.search(r"\d+$", value)):
            entry.number = digits[0]
        elif " " in value:
            entry.alias = value
        else:
            entry.ids["email" if "@" in value else "login" if entry.ids else "id"] = value
    return entry
