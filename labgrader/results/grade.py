"""Grades a download: enters it in the term, marks what is new on all cores, and publishes."""

from collections.abc import Collection, Mapping
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import course, mode
from ..authoring.points import require_right_points
from ..intake.arrivals import Arrival, arrivals
from ..intake.download import Download, open_download
from ..intake.register import Register
from ..intake.roster import Entry, Roster, read_roster
from ..intake.submission import Submission
from ..running import marking
from ..running.kernel import MEGABYTES, SECONDS, Conditions
from ..running.sandbox import Sandbox
from .folder import PATIENCE, Results
from .gradebook import Keeper
from .ledger import Ledger
from .reports import Report, publish
from .rules import Rules
from .summary import say
from .term import Term

DEFAULTS: dict[str, Any] = {"seed": mode.DEFAULT_SEED, "timeout": SECONDS, "memory": MEGABYTES}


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
) -> Report:
    """Grade a folder or zip into the results folder `out`.

    `seed`, `timeout` (seconds), `memory` (MB) and `roster` hold until they are given anew.
    """
    course.require_full_course("Grading a class")
    results = Results(out)
    if results.root == source.resolve():
        raise course.CourseError("The results need a folder other than that of the submissions.")
    rules = results.rules()
    entries, remark = read_roster(roster) if roster else ([], "")
    download = open_download(source, skip=results.root)
    say([remark] if remark else [])

    with results.locked(PATIENCE):
        given: dict[str, Any] = {"seed": seed, "timeout": timeout, "memory": memory}
        results.settings = DEFAULTS | results.settings | {k: v for k, v in given.items() if v}
        conditions = _conditions(results.settings, Sandbox([source, results.root], wanted=confine))
        ledger = results.ledger()
        results.save_settings()
        _publish_manual_marks(results, ledger, rules)
        taken = take_in(ledger, download, entries, rules, labs)
        for lab in sorted({hand_in.lab for hand_in, _ in taken} - {""}):
            require_right_points(course.SOLUTIONS, lab)
            require_right_points(course.NOTEBOOKS, lab)
        for hand_in, submission in taken:
            if hand_in.content:
                results.keep(hand_in.content, submission)
        results.save_ledger(ledger)
        term = Term(ledger, rules)
        try:
            _mark(results, _unmarked(results, term, conditions), conditions, jobs)
        except BaseException:  # an interruption too, or the old scores would stand in the tables
            publish(results, term, is_whole=False)
            raise
        return publish(results, term)


def _publish_manual_marks(results: Results, ledger: Ledger, rules: Rules) -> None:
    """Settle what was marked by hand since the last run, so that a change to it can be told."""
    with results.gradebook() as gradebook:
        has_new_marks = Keeper(results, gradebook).has_new_marks
    if has_new_marks and (changes := publish(results, Term(ledger, rules)).changes):
        say(["Marks that you have changed:", *(f"  {change}" for change in changes)])


def take_in(
    ledger: Ledger,
    download: Download,
    entries: list[Entry],
    rules: Rules,
    labs: Collection[str] = (),
) -> list[Arrival]:
    """Enter a download and its roster in the ledger, and return its hand-ins."""
    rosters = [Roster(entries, ledger.runs + 1)] if entries else []
    known = Register([*ledger.rosters, *rosters], ledger.hand_ins, rules.identities)
    found = arrivals(download, known, ledger.hand_ins, rules.identities.pattern)
    found = [arrival for arrival in found if not labs or arrival.hand_in.lab in (*labs, "")]
    for hand_in, submission in found:
        hand_in.replaced = ledger.was_replaced(submission, str(download.path))
    ledger.add_run(arrival.hand_in for arrival in found)
    for roster in rosters:
        ledger.add_roster(roster)
    return found


def _conditions(settings: Mapping[str, Any], sandbox: Sandbox) -> Conditions:
    if settings["seed"] == mode.DEFAULT_SEED:
        print("The seed is the public default. For a real class, give your own with --seed.")
    if not sandbox.confined:
        print(sandbox.warning)
    seed = mode.scrambled(settings["seed"])
    return Conditions(seed, sandbox, settings["timeout"], settings["memory"])


def _unmarked(results: Results, term: Term, conditions: Conditions) -> dict[str, Submission]:
    """Return the contents that need marking, those that count first.

    The others are marked once too, so that the instructor can choose one without another run.
    """
    pending = {}
    counted = {s.choice.counted.content: s.person.label for s in term.standings}
    for content, student in counted.items():
        s = results.load(content, student) if content else None
        if s and (s.status != "graded" or s.fingerprint != marking.fingerprint(s, conditions)):
            pending[content] = s
    unchanged = len(counted.keys() - pending.keys() - {""})
    for (person, _), hand_ins in term.received.items():
        for content in (hand_in.content for hand_in in hand_ins):
            if content and content not in counted and not results.has_marks(content):
                pending[content] = results.load(content, person.label)
    print(f"Notebooks to mark: {len(pending)}. Unchanged since the last run: {unchanged}.")
    return pending


def _mark(
    results: Results, pending: Mapping[str, Submission], conditions: Conditions, jobs: int | None
) -> None:
    with marking.workers(conditions, jobs) as pool:
        runs = {pool.submit(marking.marked, s, conditions): key for key, s in pending.items()}
        done = as_completed(runs)
        for run in tqdm(done, "Marking", len(runs), unit="notebook", disable=not runs):
            marked, content = run.result(), runs[run]
            if marked.status == "graded" or not results.has_marks(content):
                results.keep_outcome(content, marked)
            else:
                say([f"{marked.student}, {marked.lab} keeps its marks. {' '.join(marked.repairs)}"])
