"""Grades a download: enters it in the term, marks what is new on all cores, and publishes."""

import contextlib
import sys
from collections.abc import Collection, Mapping
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import mode
from ..authoring.validation import require_gradable
from ..course import Course
from ..execution import marking
from ..execution.sandbox import Sandbox
from ..execution.worker import MEGABYTES, SECONDS, GradingConfig
from ..records.hand_in import Entry, Roster
from ..records.submission import Submission
from ..submissions.arrivals import Arrival, arrivals
from ..submissions.download import Download, open_download
from ..submissions.identity import IdentityResolver
from ..submissions.ledger import Ledger
from ..submissions.names import LabNames
from ..submissions.roster import read_roster
from ..systems import CourseError
from .changes import by_regrade
from .export import publish_manual_marks, say
from .folder import PATIENCE, Results
from .reports import Report, publish
from .rules import Rules
from .term import Term


def grade(
    course: Course,
    source: Path,
    out: Path,
    *,
    seed: str | None = None,
    timeout: int | None = None,
    memory: int | None = None,
    roster: Path | None = None,
    labs: Collection[str] = (),
    jobs: int | None = None,
    confine: bool = True,
) -> Report:
    """Grade a folder or zip into the results folder `out`.

    `seed`, `timeout` (seconds), `memory` (MB) and `roster` hold until they are given anew.
    """
    course.require_solutions("Grading a class")
    results = Results(out, course)
    if results.root == source.resolve():
        raise CourseError("The results need a folder other than that of the submissions.")
    rules = results.rules()
    entries, remark = read_roster(roster) if roster else ([], "")
    download = open_download(course, source, skip=results.root)
    say([remark] if remark else [])
    if not (sandbox := Sandbox(course, [source, results.root], wanted=confine)).confined:
        _require_consent(sandbox)

    with results.locked(PATIENCE):
        given: dict[str, Any] = {"seed": seed, "timeout": timeout, "memory": memory}
        config = _config(results.settings, given, sandbox)
        ledger = results.ledger()
        results.save_settings()
        publish_manual_marks(results, Term(ledger, rules))
        taken = take_in(ledger, download, entries, rules, labs)
        for lab in sorted({hand_in.lab for hand_in in ledger.hand_ins} - {""}):
            require_gradable(results.lab(lab))
        for hand_in, submission in taken:
            if hand_in.content:
                results.keep(hand_in.content, submission)
        results.save_ledger(ledger)
        term = Term(ledger, rules)
        try:
            _mark(results, _unmarked(results, term, config), config, jobs)
        except BaseException:  # an interruption too, or the old scores would stand in the tables
            publish(results, term, is_whole=False)
            raise
        return publish(results, term)


def take_in(
    ledger: Ledger,
    download: Download,
    entries: list[Entry],
    rules: Rules,
    labs: Collection[str] = (),
) -> list[Arrival]:
    """Enter a download and its roster in the ledger, and return its hand-ins."""
    rosters = [Roster(entries, ledger.runs + 1)] if entries else []
    names = LabNames(rules.course.labs)
    known = IdentityResolver([*ledger.rosters, *rosters], ledger.hand_ins, rules.identities, names)
    found = arrivals(rules.course, download, known, ledger.hand_ins)
    found = [arrival for arrival in found if not labs or arrival.hand_in.lab in (*labs, "")]
    for hand_in, submission in found:
        hand_in.replaced = ledger.was_replaced(submission, str(download.path))
    ledger.add_run(arrival.hand_in for arrival in found)
    for roster in rosters:
        ledger.add_roster(roster)
    return found


def _require_consent(sandbox: Sandbox) -> None:
    """Say that nothing confines the code, and at a terminal ask whether to go on."""
    print(sandbox.warning)
    if sandbox.wanted and sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        with contextlib.suppress(EOFError):
            if input("Run it all the same? [y/N] ").strip().lower() in ("y", "yes"):
                return
        raise CourseError("Nothing was graded. With --unconfined you are not asked.")


def _config(settings: dict[str, Any], given: Mapping[str, Any], sandbox: Sandbox) -> GradingConfig:
    """Put what was `given` into the folder's settings, and return what to grade under."""
    default_seed = sandbox.course.default_seed
    for key, usual in {"seed": default_seed, "timeout": SECONDS, "memory": MEGABYTES}.items():
        if given[key] and settings.get(key, given[key]) != given[key]:
            print(f"The {key} is new. Marks that were given stand until you ask for a regrade.")
            if key == "seed":
                settings["labs_on_one_seed"] = []
        settings[key] = given[key] or settings.get(key, usual)
    if settings["seed"] == default_seed:
        print("The seed is the public default. For a real class, give your own with --seed.")
    return GradingConfig(
        mode.scrambled(settings["seed"]),
        sandbox,
        settings["timeout"],
        settings["memory"],
        labs_on_one_seed=settings.get("labs_on_one_seed", ()),
    )


def _unmarked(results: Results, term: Term, config: GradingConfig) -> dict[str, Submission]:
    """Return the contents that need marking, those that count first.

    The others are marked once too, so that the instructor can choose one without another run.
    """
    pending = {}
    counted = {s.choice.counted.content: s.person.label for s in term.standings}
    for content, student in counted.items():
        if not content:
            continue
        s = results.load(content, student)
        if s.status != "graded":
            pending[content] = s
        elif s.fingerprint == (fingerprint := marking.fingerprint(s, config)):
            results.drop_proposal(content)
        elif results.outcome(content, proposed=True).fingerprint != fingerprint:
            pending[content] = s
    unchanged = len(counted.keys() - pending.keys() - {""})
    for (person, _), hand_ins in term.received.items():
        for content in (hand_in.content for hand_in in hand_ins):
            if content and content not in counted and not results.has_marks(content):
                pending[content] = results.load(content, person.label)
    print(f"Notebooks to mark: {len(pending)}. Unchanged since the last run: {unchanged}.")
    return pending


def _mark(
    results: Results, pending: Mapping[str, Submission], config: GradingConfig, jobs: int | None
) -> None:
    with marking.workers(config, jobs) as pool:
        runs = {pool.submit(marking.marked, s, config): key for key, s in pending.items()}
        done = as_completed(runs)
        for run in tqdm(done, "Marking", len(runs), unit="notebook", disable=not runs):
            marked, content = run.result(), runs[run]
            if (old := pending[content]).status != "graded":
                results.keep_outcome(content, marked)
            elif marked.status != "graded":
                say([f"{marked.student}, {marked.lab} keeps its marks. {' '.join(marked.repairs)}"])
            elif by_regrade(old, marked):
                results.propose(content, marked)
            else:
                results.keep_outcome(content, marked)
