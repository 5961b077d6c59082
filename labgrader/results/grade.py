"""Grades a class: decides what needs marking, marks it on all cores and publishes the results."""

import dataclasses
from collections.abc import Collection, Sequence
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import course, mode
from ..intake import download
from ..intake.roster import read_roster
from ..intake.submission import Submission
from ..running import marking
from ..running.kernel import MEGABYTES, SECONDS, Conditions
from ..running.sandbox import Sandbox
from . import reports
from .folder import Results

DEFAULTS: dict[str, Any] = {"seed": mode.DEFAULT_SEED, "timeout": SECONDS, "memory": MEGABYTES}
_DAY = 86400  # seconds. A zip file's times have no time zone, so less than this proves nothing.
_OUTCOME = ("status", "fingerprint", "marks", "repairs", "flags")


def grade(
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
) -> list[reports.Row]:
    """Grade a folder or zip into the results folder `out`, and return the rows of grades.csv.

    `seed`, `timeout` (seconds), `memory` (MB) and `roster` hold until they are given anew.
    """
    course.require_full_course("Grading a class")
    results = Results(out)
    if results.root == source.resolve():
        raise course.CourseError("The results need a folder other than that of the submissions.")
    earlier = results.submissions()
    arrived = download.collect(source, earlier, skip=results.root)
    arrived = [s for s in arrived if not labs or s.lab in (*labs, "")]

    given: dict[str, Any] = {"seed": seed, "timeout": timeout, "memory": memory}
    settings = results.settings = (
        DEFAULTS | results.settings | {k: v for k, v in given.items() if v}
    )
    if roster:
        settings["roster"], remark = read_roster(roster)
        if remark:
            print(remark)
    if settings["seed"] == mode.DEFAULT_SEED:
        print("The seed is the public default. For a real class, give your own with --seed.")
    sandbox = Sandbox([source, results.root], wanted=confine)
    if not sandbox.confined:
        print(f"Students' code runs UNCONFINED, with all your rights: {sandbox.why_not}.")
    conditions = Conditions(
        mode.scrambled(settings["seed"]), sandbox, settings["timeout"], settings["memory"]
    )

    results.save_settings()
    for lab in sorted({s.lab for s in (*earlier, *arrived)} - {""}):
        results.enter_lab(lab)
    try:
        pending, kept = _update(results, earlier, arrived, str(source.resolve()), conditions)
        print(f"Notebooks to mark: {len(pending)}. Unchanged since the last run: {kept}.")
        _mark(results, pending, conditions, jobs)
    finally:  # after an interruption too, or the old scores would stand in grades.csv
        rows = reports.publish(results)
    return rows


def _update(
    results: Results,
    earlier: Sequence[Submission],
    arrived: Sequence[Submission],
    source: str,
    conditions: Conditions,
) -> tuple[list[Submission], int]:
    """Bring the records up to date. Return those that need marking, and how many do not."""
    old = {submission.key: submission for submission in earlier}
    new = {submission.key: submission for submission in arrived}
    labs = {submission.lab for submission in arrived}
    for key, before in old.items():
        if key in new:
            new[key] = _later_of(before, new[key])
        elif before.source == source and not before.lab:
            results.forget(before)
        elif before.source == source and before.lab in labs:
            note = "It is no longer among the submissions."
            new[key] = Submission(*key, "missing", "", source, before.lms_id, [note])
        else:  # it came from another folder or zip, or belongs to another lab
            new[key] = before

    pending, kept, recorded = [], 0, results.in_gradebook()
    for key, submission in new.items():
        current = submission.cells and marking.fingerprint(submission, conditions)
        if (
            (submission.id, submission.lab) in recorded
            and key in old
            and old[key].fingerprint == current
        ):
            kept += 1
            outcome = {name: getattr(old[key], name) for name in _OUTCOME}
            results.write_record(dataclasses.replace(submission, **outcome))
            continue
        if submission.cells:
            submission = dataclasses.replace(
                submission, status="pending", fingerprint="", marks=[], repairs=[], flags=[]
            )
            pending.append(submission)
        results.store(submission)
    return pending, kept


def _later_of(before: Submission, arrived: Submission) -> Submission:
    """Let a file of another batch replace the one on record, unless it is the older of the two."""
    if before.source == arrived.source or (before.cells and before.cells == arrived.cells):
        return dataclasses.replace(arrived, replaces=before.replaces, succession=before.succession)
    if arrived.status == "missing" or arrived.origin in before.replaces:
        return before
    if before.cells and arrived.time < before.time - _DAY:
        note = f"{arrived.file} in {Path(arrived.source).name} is older, and was not graded."
        return dataclasses.replace(before, succession=note)
    note = f"It replaces the file in {Path(before.source).name}" if before.file else ""
    if before.status == "graded":
        note += f", which had {sum(mark.points for mark in before.marks):g} automatic points"
    replaces = [*before.replaces, before.origin]
    return dataclasses.replace(arrived, replaces=replaces, succession=note and f"{note}.")


def _mark(
    results: Results, pending: Sequence[Submission], conditions: Conditions, jobs: int | None
) -> None:
    # The gradebook has one writer: this thread.
    with marking.workers(conditions, jobs) as pool:
        runs = as_completed([pool.submit(marking.marked, s, conditions) for s in pending])
        for run in tqdm(runs, "Marking", len(pending), unit="notebook", disable=not pending):
            try:
                results.store(run.result())
            except (OSError, course.CourseError):
                raise
            except Exception as error:
                results.store(marking.failed(run.result(), error))
