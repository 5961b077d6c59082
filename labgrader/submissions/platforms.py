"""What a path says of its sender, in the naming of each learning platform."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..records.hand_in import Sender
from .names import LabNames, is_group, plain
from .times import parse_time

MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+_?")
CANVAS = re.compile(r"(?i)(?!(?:lab)?[\d_]*_)(\S+?)(_late)?_(\d+)_(\d{3,})_(?=.)")
BLACKBOARD = re.compile(r"(.+_.+?)_[^\W\d_]+_(\d{4}(?:-\d\d){5})(?:_|(?=\.txt$))")
_CANVAS_ANONYMOUS = re.compile(r"(?i)(late_)?anon_([a-z\d]+)_(\d+)_(?=.)")
_BRIGHTSPACE = re.compile(r"(\d+)-\d+ - (.+?) - ([^-]*\d{4},? [\d:_]{3,5}(?: ?[AaPp][Mm])?)( - |$)")
_SAKAI = re.compile(r"(.+, .*\S)\(([^()\s]+)\)")
_ILIAS = re.compile(r"(.+_.+)_([^_]+)_(\d{3,})")
_ANONYMOUS = re.compile(
    r"(participante?|teilnehmer(in)?|partecipante|deelnemer|deltagare|deltager|deltaker|uczestnik"
    r"|osallistuja|ucastnik|участник|参加者|参与者)\d*"
)


class Origin(NamedTuple):
    """All that a path tells of a hand-in."""

    sender: Sender
    inside: tuple[str, ...] = ()  # the path as the student named it
    time: str = ""  # in ISO form
    attachment: int = 0  # Canvas's, which rises with time
    late: bool = False
    prefix: str = ""  # by which the platform takes feedback back


def is_anonymous(name: str) -> bool:
    """Tell whether a name is Moodle's word for a participant."""
    return bool(_ANONYMOUS.fullmatch(plain(name)))


def by_moodle(parts: Sequence[str]) -> Origin | None:
    for n, part in enumerate(parts):
        if match := MOODLE.match(part):
            name = "" if is_anonymous(match[1]) else match[1]
            sender = Sender(name, "moodle", match[2], place="/".join(parts[:n]))
            prefix = match[0] + ("" if part[match.end() :] else "/")
            return Origin(sender, _rest(parts, n, match.end()), prefix=prefix)
    return None


def by_canvas(parts: Sequence[str], n: int) -> Origin | None:
    """Read the part at `n`. Only a student's place will do, since any file may have such a name."""
    if match := _CANVAS_ANONYMOUS.match(parts[n]):
        sender, late, attachment = Sender("", "anonymous", match[2]), match[1], match[3]
    elif match := CANVAS.match(parts[n]):
        sender, late, attachment = Sender(match[1], "canvas", match[3]), match[2], match[4]
    else:
        return None
    inside = _rest(parts, n, match.end())
    if inside[0].endswith(".py"):  # Canvas numbers a name that the student has used before
        inside = (re.sub(r"(-\d+)+\.py$", ".py", inside[0]),)
    return Origin(sender, inside, "", int(attachment), bool(late), match[0])


def by_others(parts: Sequence[str], n: int, blackboard: Callable[[str], Sender]) -> Origin | None:
    """Read the part at `n` as one of Blackboard, Brightspace, Sakai or ILIAS."""
    part, above = parts[n], parts[n - 1] if n else ""
    if match := BLACKBOARD.match(part):
        return Origin(blackboard(match[1]), _rest(parts, n, match.end()), iso(match[2]))
    if match := _BRIGHTSPACE.match(part):
        team, _, name = match[2].rpartition(" - ")
        sender = Sender(name, "brightspace", "" if team else match[1], team=team)
        return Origin(sender, _rest(parts, n, match.end()), iso(match[3].replace("_", ":")))
    if match := _SAKAI.fullmatch(part):
        return Origin(Sender(match[1], "sakai", login=match[2]), tuple(parts[n + 1 :]))
    in_ilias = is_group(above) or above.lower() in ("abgaben", "submissions")
    if in_ilias and (match := _ILIAS.fullmatch(part)):
        name, team = match[1].replace("_", " "), above if is_group(above) else ""
        return Origin(Sender(name, "ilias", match[3], match[2], team, part), tuple(parts[n + 1 :]))
    return None


def by_pattern(parts: Sequence[str], pattern: re.Pattern[str] | None) -> Origin | None:
    """Read a path by the instructor's regular expression."""
    path = "/".join(parts)
    if not (pattern and (match := pattern.search(path))):
        return None
    found = {group: text for group, text in match.groupdict().items() if text}
    if not (who := found.get("student") or found.get("student_id")):
        return None
    inside = found.get("file") or found.get("file_id") or path[match.end() :].strip("/")
    time = iso(found.get("time") or found.get("timestamp") or "")
    return Origin(Sender(who, "pattern"), tuple((inside or parts[-1]).split("/")), time)


def blackboard_login(
    head: str, others: Sequence[str], known: Callable[[str], bool], labs: LabNames
) -> str:
    """Return the login in `ASSIGNMENT_LOGIN`. Either of the two may have underscores in it."""
    endings = [head[n + 1 :] for n, letter in enumerate(head) if letter == "_"]
    if login := next(filter(known, endings), ""):
        return login
    for ending in reversed(endings):  # the longest start that another student's file has too
        start = head.removesuffix(ending)
        if any(other != head and other.startswith(start) for other in others):
            own = labs.core(ending)  # in case the download holds several assignments
            return ending[ending.index(own) :] if own and own in ending else ending
    return endings[-1]


def iso(text: str) -> str:
    time = parse_time(text)
    return time.isoformat() if time else ""


def _rest(parts: Sequence[str], n: int, start: int) -> tuple[str, ...]:
    return tuple(filter(None, (parts[n][start:], *parts[n + 1 :])))
