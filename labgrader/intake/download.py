"""Turns the files that were handed in into one submission for each student and lab."""

import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from .. import course, exercises
from ..notebook.cells import Cell, read_cells
from ..notebook.programs import WorkedLab
from ..notebook.releases import lab_of, released
from .files import File, list_files
from .owners import Layout, Owner
from .submission import Submission

SEVERAL = "the file with the most exercises begun counts, and of those the newest."
MOST_TEXT = 1_000_000  # characters in all cells, without outputs
MOST_STATEMENTS = 5000  # at the top level of code cells, roughly counted
MOST_PICTURES = 3_000_000  # characters of base 64

Candidate = tuple[File, Submission]


def collect(
    source: Path, earlier: Collection[Submission] = (), skip: Path | None = None
) -> list[Submission]:
    """Return the submissions in a folder or zip. Students keep their names from `earlier` ones."""
    labs_of_files = {s.file: s.lab for s in earlier if s.source == str(source.resolve())}
    found: list[tuple[File, Submission | None]] = []
    for file in list_files(source, skip):
        submission = read(file, labs_of_files.get("/".join(file.parts), ""))
        found.append((file._replace(data=b"" if submission else None), submission))
    if not any(submission for _, submission in found):
        raise course.CourseError(f"There are no notebooks in {source}.")

    layout = Layout([file for file, _ in found], source.stem)
    by_owner = defaultdict(list)
    for file, submission in found:
        if owner := layout.owner_of(file):
            if submission and owner.note:
                submission.notes.append(owner.note)
            by_owner[Owner(owner.name, owner.lms_id)].append((file, submission))
    submissions = [
        dataclasses.replace(
            s, student=owner.name, lms_id=owner.lms_id, source=str(source.resolve())
        )
        for owner, files in by_owner.items()
        for s in _one_for_each_lab(files)
    ]
    labs = {s.lab for s in submissions} - {""}
    if len(labs) == 1:
        (only,) = labs
        have = {(s.student, s.lms_id) for s in submissions if s.lab}
        for submission in submissions:
            if (submission.student, submission.lms_id) not in have:
                submission.lab = only
    _keep_spellings(submissions, earlier)
    submissions = _tell_namesakes_apart(submissions, earlier)
    return sorted(submissions, key=lambda submission: submission.key)


def read(file: File, likely_lab: str = "") -> Submission | None:
    """Make a submission, without its student, of one file. Return None for other kinds of file."""
    path, name = "/".join(file.parts), file.parts[-1]

    def refused(status: str, why: str, lab: str = "") -> Submission:
        named = next((lab for lab in course.labs() if lab in path), "")
        lab, notes = lab or named or likely_lab, [f"{name} {why}."]
        return Submission("", lab, status, path, notes=notes, time=file.time)

    if file.problem:
        return refused(*file.problem)
    if file.data is None:
        return None
    try:
        cells, notes = read_cells(file.data)
    except ValueError:
        lab = _lab_in_fragment(file.data)
        if not (lab or ".ipynb" in name.lower()):
            return None
        why = "is cut short, damaged or not a notebook" if file.data.strip() else "is empty"
        return refused("unreadable", why, lab)
    if sum(len(cell.source) for cell in cells) > MOST_TEXT:
        return refused("too-large", f"has more than {MOST_TEXT:,} characters in its cells")
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    if len(re.findall(r"(?m)^[a-zA-Z_]|;", code)) > MOST_STATEMENTS:
        return refused("too-large", f"has more than {MOST_STATEMENTS:,} statements")
    if not (lab := lab_of(cells)):
        return Submission("", "", "unknown", path, notes=[f"{name} is no lab of this course."])
    if _picture_size(cells) > MOST_PICTURES:
        cells = [dataclasses.replace(cell, pictures={}) for cell in cells]
        notes.append("Its pasted pictures are too large to show; see the file itself.")
    return Submission("", lab, "pending", path, notes=notes, cells=cells, time=file.time)


def _picture_size(cells: Sequence[Cell]) -> int:
    return sum(len(data) for c in cells for kinds in c.pictures.values() for data in kinds.values())


def _lab_in_fragment(data: bytes) -> str:
    start = data[:100_000].replace(b"\0", b"")
    for lab in course.labs():
        if any(
            cell.role == "setup" and cell.id.encode() in start for cell in released(lab).values()
        ):
            return lab
    return ""


def _one_for_each_lab(files: Sequence[tuple[File, Submission | None]]) -> list[Submission]:
    by_lab = defaultdict(list)
    for file, submission in files:
        if submission:
            by_lab[submission.lab].append((file, submission))
    if not by_lab:
        names = ", ".join([file.parts[-1] for file, _ in files if not file.is_folder][:5])
        note = f"There is no notebook, only {names}." if names else "The folder is empty."
        return [Submission("", "", "missing", notes=[note])]
    # A scratch notebook beside the labs is only worth a note. A broken one may be a lab.
    strays = [s for _, s in by_lab.get("", []) if s.status == "unknown"]
    if len(by_lab) == 1 or len(strays) < len(by_lab.get("", [])):
        strays = []
    chosen = [_choose(candidates) for lab, candidates in by_lab.items() if lab or not strays]
    chosen[0].notes += [f"Ignored: {stray.notes[0]}" for stray in strays[:5]]
    return chosen


def _begun(submission: Submission) -> int:
    """Return how many exercises have an answer, or -1 for a file that cannot be read."""
    if not submission.cells:
        return -1
    worked = WorkedLab(submission.cells, submission.lab)
    return sum(bool(worked.versions(e.name)) for e in exercises.BY_LAB[submission.lab])


def _choose(candidates: list[Candidate]) -> Submission:
    """Take the readable file with the most exercises begun, then the newest, then by number."""
    if len(candidates) == 1:
        return candidates[0][1]

    def rank(candidate: Candidate) -> tuple[object, ...]:
        file, submission = candidate
        numbers = [int(number) for number in re.findall(r"\d{1,18}", submission.file)]
        return _begun(submission), file.time, numbers, submission.file

    best, *others = (submission for _, submission in sorted(candidates, key=rank, reverse=True))
    if best.cells:
        passed_over = ", ".join(other.file for other in others)
        best.notes.append(f"Graded {best.file} rather than {passed_over}: {SEVERAL}")
    best.notes += [other.notes[0] for other in others if not other.cells]
    return best


def _keep_spellings(submissions: list[Submission], earlier: Collection[Submission]) -> None:
    """Take a folder `ann lee` for the `Ann Lee` of an earlier batch."""
    present = {submission.student for submission in submissions}
    known = {s.student.casefold(): s.student for s in earlier if s.student not in present}
    for submission in submissions:
        if not submission.lms_id and all(s.student != submission.student for s in earlier):
            submission.student = known.get(submission.student.casefold(), submission.student)


def _tell_namesakes_apart(
    submissions: list[Submission], earlier: Collection[Submission]
) -> list[Submission]:
    """Add the LMS's number to a name that two students of one lab share."""
    known = {
        (s.lms_id, s.student.removesuffix(f" ({s.lms_id})"), s.lab): s.student for s in earlier
    }
    numbers = defaultdict(set)
    for submission in (*earlier, *submissions):
        if submission.lms_id:
            numbers[submission.key].add(submission.lms_id)
    plain = {submission.key for submission in submissions if not submission.lms_id}
    labs_handed_in = Counter(submission.lms_id for submission in submissions)
    kept = []
    for s in submissions:
        student = known.get((s.lms_id, *s.key)) if s.lms_id else s.student
        if s.lms_id and (s.key in plain or (not student and len(numbers[s.key]) > 1)):
            # Moodle numbers each assignment anew, so a blank copy beside another lab is a stray.
            if labs_handed_in[s.lms_id] > 1 and _begun(s) == 0:
                continue
            student = f"{s.student} ({s.lms_id})"
        if student and student != s.student:
            s.notes.append("This is a namesake, or the same student's file in another assignment.")
        kept.append(dataclasses.replace(s, student=student or s.student))
    return kept
