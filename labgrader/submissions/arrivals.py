"""Turns a download into hand-ins: whose each notebook is, for which lab, and of what time."""

import dataclasses
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..course import Course
from ..files import is_backup
from ..notebook import modules
from ..notebook.modules import Parts
from ..notebook.student_notebook import StudentNotebook
from ..records.hand_in import Effort, HandIn, Sender
from ..records.mark import AUTOMATIC
from ..records.submission import Submission, digest
from .download import Download
from .files import File, clean_name
from .identity import IdentityResolver
from .layout import Layout, split_teams
from .names import LabNames
from .platforms import Origin, iso

_CLOCKS = {"blackboard": "Blackboard", "brightspace": "Brightspace", "pattern": "the pattern"}


class Arrival(NamedTuple):
    """A hand-in that has no key and no run yet, and its content."""

    hand_in: HandIn
    submission: Submission


def arrivals(
    course: Course, download: Download, known: IdentityResolver, earlier: Sequence[HandIn]
) -> list[Arrival]:
    """Return a download's hand-ins. Of one sender's files for a lab, the likeliest comes last."""
    labs = {parts: s.lab for parts, s in download.notebooks.items() if s.status != "unknown"}
    layout = Layout(download.files, labs, clean_name(download.path.stem), known)
    owned: dict[Sender, list[tuple[File, Origin]]] = defaultdict(list)
    for file in download.files:
        if origin := layout.origin_of(file):
            owned[origin.sender].append((file, origin))
    found = {
        sender: list(_of_one_sender(course, known.labs, download, files))
        for sender, files in owned.items()
    }
    _settle_labs(found, earlier, known.labs)
    contents = {sender: frozenset(a.hand_in.typed for a in own) for sender, own in found.items()}
    teams, shared = split_teams(contents, known), Counter(sender.name for sender in found)
    main, assignments = _main_lab(found), _assignments(found, download.path.is_file())
    for sender, own in found.items():
        begun = {a.hand_in.lab for a in own if a.hand_in.effort > Effort.UNTOUCHED}
        task = main if main in begun else max(begun or {a.hand_in.lab for a in own}, default="")
        if sender.platform == "moodle":
            task = assignments.get(sender.place, task)
        settled = dataclasses.replace(teams.get(sender, sender), task=task)
        # Blind marking in a language whose word for a participant is not known:
        is_one_word = sender.platform == "moodle" and " " not in sender.name
        if is_one_word and shared[sender.name] == len(found) > 2:
            settled = dataclasses.replace(settled, name="")
        for arrival in own:
            arrival.hand_in.sender = settled
    return [arrival for own in found.values() for arrival in own]


def describe(course: Course, submission: Submission, origin: Origin, download: str) -> HandIn:
    """Return what is kept in mind of a file, so that choosing need not open it again."""
    hand_in = HandIn("", origin.sender, submission.lab, submission.file, download, [])
    hand_in.notes, hand_in.time = list(submission.notes), origin.time
    hand_in.time_source = _CLOCKS.get(origin.sender.platform, "") if origin.time else ""
    hand_in.attachment, hand_in.late, hand_in.prefix = origin.attachment, origin.late, origin.prefix
    if not (cells := submission.cells):
        hand_in.status = submission.status
        hand_in.effort = Effort.NO_FILE if submission.status == "missing" else Effort.UNREADABLE
        return hand_in
    whole = [submission.lab, [cell.content() for cell in cells], submission.modules]
    typed = [
        (cell.kind, cell.source.strip(), cell.pictures) for cell in cells if cell.source.strip()
    ]
    hand_in.content, hand_in.typed = (digest(json.dumps(part))[:24] for part in (whole, typed))
    hand_in.helpers = modules.digests(submission.modules, cells)
    hand_in.outputs = sum(bool(cell.printed or cell.figures or cell.checks) for cell in cells)
    hand_in.effort = _effort(course, submission)
    return hand_in


def _begun(course: Course, submission: Submission) -> int:
    """Return how many exercises and tests have an answer."""
    if not submission.cells:
        return 0
    worked = StudentNotebook(submission.cells, course.labs[submission.lab])
    return sum(map(worked.is_begun, worked.of(*AUTOMATIC)))


def _effort(course: Course, submission: Submission) -> Effort:
    if _begun(course, submission):
        return Effort.CODE
    cells = [cell for text in course.labs[submission.lab].texts for cell in text.cells.values()]
    given = {line.strip() for cell in cells for line in cell.source.split("\n")}
    own = {line.strip() for cell in submission.cells for line in cell.source.split("\n")}
    return Effort.UNTOUCHED if own <= given | {""} else Effort.TEXT


def _of_one_sender(
    course: Course, names: LabNames, download: Download, files: list[tuple[File, Origin]]
) -> Iterator[Arrival]:
    sender, name = files[0][1].sender, clean_name(download.path.name)
    notebooks = [
        (f, o, download.notebooks[f.parts]) for f, o in files if f.parts in download.notebooks
    ]
    if not notebooks:
        listed = ", ".join([file.parts[-1] for file, _ in files if not file.is_folder][:5])
        note = f"There is no notebook, only {listed}." if listed else "The folder is empty."
        if not sender.is_plain or names.core(sender.name):
            missing = Submission("", "", "missing", notes=[note])
            yield Arrival(describe(course, missing, files[-1][1], name), missing)
        return
    # A scratch notebook beside the labs is only worth a note. A broken one may be a lab.
    labs = [found for found in notebooks if found[2].status != "unknown"]
    strays = [f"Ignored: {s.notes[0]}" for *_, s in notebooks if labs and s.status == "unknown"]
    labs = [found for found in labs if not _is_superseded(course, found[2], [s for *_, s in labs])]
    counts = Counter(submission.lab for *_, submission in labs)

    def likelihood(found: tuple[File, Origin, Submission]) -> tuple[object, ...]:
        file, _, submission = found
        numbers = [int(number) for number in re.findall(r"\d{1,18}", submission.file)]
        begun = _begun(course, submission) if counts[submission.lab] > 1 else 0
        return begun, file.time, numbers, submission.file

    for file, origin, submission in sorted(labs or notebooks, key=likelihood):
        texts = _python_files(files, origin)
        submission.modules = modules.find(
            _unzipped(origin.inside), texts, texts.get, submission.cells, course.package_folders
        )
        hand_in = describe(course, submission, origin, name)
        hand_in.notes += strays[:5]
        if sender.platform == "file" and not sender.section:
            hand_in.notes.append(
                "The file is in no student's folder, so its name tells whose it is."
            )
        if not hand_in.time and (time := _stamp(files, file, origin)):
            hand_in.time, hand_in.time_source = time, "timestamp.txt"
        yield Arrival(hand_in, submission)


def _is_superseded(course: Course, submission: Submission, sent: Sequence[Submission]) -> bool:
    """Tell whether a file is the backup that an update left, and the work went on in another."""
    backups = [other for other in sent if is_backup(other.file.rpartition("/")[2])]
    later = (s for s in sent if s.cells and s.lab == submission.lab and s not in backups)
    return submission in backups and any(
        _begun(course, other) >= _begun(course, submission) for other in later
    )


def _unzipped(parts: Parts) -> Parts:
    return tuple(part for part in parts if not part.lower().endswith(".zip"))


def _python_files(files: list[tuple[File, Origin]], notebook: Origin) -> dict[Parts, str]:
    """Return a sender's Python files. Of several attempts, the notebook's own has the last word."""

    def nearness(origin: Origin) -> tuple[object, ...]:
        distance = abs(origin.attachment - notebook.attachment)
        return origin.time == notebook.time, origin.time, -distance

    return {
        _unzipped(origin.inside): file.text
        for file, origin in sorted(files, key=lambda found: nearness(found[1]))
        if file.text is not None and file.parts[-1].endswith(".py")
        if origin.time <= notebook.time
    }


def _stamp(files: list[tuple[File, Origin]], notebook: File, origin: Origin) -> str:
    """Return the time that nbgrader or Sakai wrote beside a notebook, and no student could have."""
    if origin.sender.platform not in ("folder", "sakai"):
        return ""
    own = len(notebook.parts) - len(origin.inside) - 1  # where the sender's folder is in the path
    for file, _ in sorted(files, key=lambda found: len(found[0].parts)):
        *folder, name = file.parts
        is_above = notebook.parts[: len(folder)] == tuple(folder)
        if name == "timestamp.txt" and is_above and _unzipped(file.parts[own:]) == file.parts[own:]:
            return iso(file.text or "")
    return ""


def _main_lab(found: dict[Sender, list[Arrival]]) -> str:
    """Return the lab that a download is clearly for, or ""."""
    hand_ins = [arrival.hand_in for own in found.values() for arrival in own]
    for least in (Effort.UNREADABLE, Effort.UNTOUCHED):
        sent = {(h.sender, h.lab) for h in hand_ins if h.lab and h.effort >= least}
        if counts := Counter(lab for _, lab in sent).most_common(2):
            return counts[0][0] if len(counts) == 1 or counts[0][1] >= 2 * counts[1][1] else ""
    return ""


def _assignments(found: dict[Sender, list[Arrival]], is_zip: bool) -> dict[str, str]:
    """Return the lab of each folder that is one of Moodle's downloads, and no mix of several.

    In such a folder two numbers are two people, even if one of them has sent the wrong lab.
    """
    by_place = defaultdict(list)
    for sender in (sender for sender in found if sender.platform == "moodle"):
        by_place[sender.place].append(sender)
    labs = {}
    for place, senders in by_place.items():
        repeated = len(senders) - len({sender.name or sender.number for sender in senders})
        if repeated <= max(is_zip, len(senders) // 10):
            sent = {(s, h.lab, h.effort > Effort.UNTOUCHED) for s in senders for h, _ in found[s]}
            counts = Counter((begun, lab) for _, lab, begun in sent if lab)
            labs[place] = max(((b, n, lab) for (b, lab), n in counts.items()), default=("",))[-1]
    return labs


def _settle_labs(
    found: dict[Sender, list[Arrival]], earlier: Sequence[HandIn], names: LabNames
) -> None:
    """Give a lab to each file that does not show its own, where the rest of the download does."""
    main, by_file = _main_lab(found), {(h.download, h.file): h.lab for h in earlier if h.file}
    for own in found.values():
        has_main = any(arrival.hand_in.lab == main for arrival in own)
        for hand_in, _ in own:
            hand_in.lab = (
                hand_in.lab
                or ("" if has_main else main)
                or by_file.get((hand_in.download, hand_in.file))
                or names.lab_in(hand_in.file)
            )
