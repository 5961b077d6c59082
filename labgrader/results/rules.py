"""Reads class.toml, the instructor's rules."""

import difflib
import itertools
import math
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ..course import Course
from ..notebook.cells import decode
from ..records.mark import Item, Kind, Mark, Status
from ..submissions.identity import Groups, Identities
from ..submissions.times import parse_time
from ..systems import CourseError

TEMPLATE = Path(__file__).with_name("templates") / "class.toml"
_LATE = ("percent_per_day", "most_percent", "grace_minutes", "canvas_days")
_OF_A_LAB = ("deadline", "extensions", "handed_in", "weights", "drop", "groups", "text")
_TOP = ("timezone", "pattern", "late", "extensions", "people", "groups", "hand_ins", "labs")


@dataclass
class LabRules:
    deadline: datetime | None = None
    extensions: dict[str, datetime | float] = field(default_factory=dict)  # a deadline, or days
    handed_in: dict[str, datetime] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    on_present_text: bool = False  # also for those who began on an earlier one


@dataclass
class Rules:
    """All times are on the clock of the class, without a zone."""

    course: Course
    identities: Identities = field(default_factory=Identities)
    zone: tzinfo | None = None
    percent_per_day: float = 0
    most_percent: float = 100
    grace_minutes: float = 0
    canvas_days: float | None = None
    extensions: dict[str, float] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    labs: dict[str, LabRules] = field(default_factory=dict)

    def of(self, lab: str) -> LabRules:
        return self.labs.get(lab, LabRules())

    def weight(self, lab: str, part: Item | Mark, marks: Collection[Mark] = ()) -> float:
        """Return the factor on a part's points. Of alternatives, the best in `marks` counts."""
        given, is_challenge = self.of(lab).weights, part.kind is Kind.CHALLENGE
        names = self.course.registry.alternatives(part.name) if is_challenge else []
        if not (weights := {name: given.get(name, 1.0) for name in names if given.get(name, 1)}):
            return given.get(part.name, float(not is_challenge))
        tried = {mark.name: mark.points for mark in marks if mark.status is not Status.NOT_STARTED}
        best = max(weights, key=lambda n: (weights[n] * tried.get(n, 0), n in tried, weights[n]))
        return weights[best] if part.name == best else 0.0

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.zone).replace(tzinfo=None) if moment.tzinfo else moment


class _Mistake(Exception):
    pass


def read_rules(path: Path, course: Course) -> Rules:
    if not path.exists():
        return Rules(course)
    text, encoding = decode(path.read_bytes())
    if not encoding.startswith("UTF"):
        print(f"{path.name} is not UTF-8 and was read as {encoding}. Check accented names.")
    text = unicodedata.normalize("NFC", re.sub("\r+\n?", "\n", text)).rstrip("\0\x1a")
    try:
        return _rules(course, _parsed(re.sub("[\u200b\ufeff]", "", text).replace("\xa0", " ")))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        quoted = f": {text.split(chr(10))[int(line[1]) - 1].strip()}" if line else "."
        raise CourseError(
            f"{path} cannot be read. {error}{quoted}\nPut names in straight quotes, and write "
            "times as 2026-02-09 23:59:00 and numbers as 0.5."
        ) from None
    except _Mistake as mistake:
        raise CourseError(f"{path}: {mistake}") from None


def _parsed(text: str) -> dict[str, Any]:
    """Parse TOML in which a heading may come twice, as when an example is added to the template."""
    top: dict[str, Any] = {}
    headings = re.finditer(r"(?m)^[ \t]*\[[^\[\],\n]+\][ \t]*(#.*)?$", text)
    for start, end in itertools.pairwise([0, *(found.start() for found in headings), len(text)]):
        _merge(top, tomllib.loads("\n" * text.count("\n", 0, start) + text[start:end]))
    return top


def _merge(table: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        if isinstance(value, dict) and isinstance(table.setdefault(key, {}), dict):
            _merge(table[key], value)
        elif table.setdefault(key, value) is not value and table[key] != value:
            raise _Mistake(f"{key} is set twice, to different values.")


def _rules(course: Course, top: dict[str, Any]) -> Rules:
    _table(top, "the file", _TOP)
    rules = Rules(course, zone=_zone(top["timezone"]) if "timezone" in top else None)
    for key, value in _table(top.get("late", {}), "[late]", _LATE).items():
        setattr(rules, key, _number(value, key, 100 if "percent" in key else 10_000))
    for who, days in _items(top, "extensions"):
        rules.extensions[who] = _number(days, f"The extension of {who}, in days,")
    picks = _table(top.get("hand_ins", {}), "[hand_ins]", ("choose", "ignore"))
    rules.chosen, rules.ignored = (_texts(picks.get(key, []), key) for key in ("choose", "ignore"))
    groups = {"": _groups(top)}
    for lab, own in _table(top.get("labs", {}), "[labs]", course.labs).items():
        rules.labs[lab] = _lab(lab, _table(own, f"[labs.{lab}]", _OF_A_LAB), rules)
        if "groups" in own:
            groups[lab] = _groups(own)
    answers = {name: _text(who, f'"{name}" under [people]') for name, who in _items(top, "people")}
    pattern = _pattern(top["pattern"]) if "pattern" in top else None
    rules.identities = Identities(answers, groups, pattern)
    return rules


def _lab(lab: str, given: dict[str, Any], rules: Rules) -> LabRules:
    # A rule for a part that has been taken out of the lab is no mistake.
    own, parts = LabRules(), dict.fromkeys(n for t in rules.course.labs[lab].texts for n in t.named)
    if "deadline" in given:
        own.deadline = rules.local(_time(given["deadline"], f"The deadline of {lab}"))
    for who, value in _items(given, "extensions"):
        what = f"The extension of {who}"
        is_days = isinstance(value, int | float)
        own.extensions[who] = _number(value, what) if is_days else rules.local(_time(value, what))
    if own.extensions and not own.deadline:
        raise _Mistake(f"{lab} has extensions, but no deadline.")
    for who, until in own.extensions.items():
        if own.deadline and isinstance(until, datetime) and until < own.deadline:
            raise _Mistake(f"The extension of {who} ends before the deadline of {lab}.")
    if given.get("text", "present") != "present":
        raise _Mistake(f'The only text that can be required of {lab} is text = "present".')
    own.on_present_text = "text" in given
    for who, value in _items(given, "handed_in"):
        own.handed_in[who] = rules.local(_time(value, f"The time of {who}"))
    dropped = dict.fromkeys(_texts(given.get("drop", []), "drop"), 0)
    weights = _table(given.get("weights", {}), "weights") | dropped
    for name, weight in _table(weights, lab, parts).items():
        own.weights[name] = _number(weight, f"The weight of {name}")
    return own


def _groups(table: dict[str, Any]) -> Groups:
    groups = {
        name: _texts(members, f'The group "{name}"') for name, members in _items(table, "groups")
    }
    members = [member for own in groups.values() for member in set(own)]
    if twice := next((member for member in members if members.count(member) > 1), ""):
        raise _Mistake(f"{twice} is in two groups. Give each lab its own groups if they change.")
    return groups


def _table(value: Any, where: str, allowed: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _Mistake(f"{where} must be a table of names and values, not {value!r}.")
    for key in value:
        if allowed is not None and key not in allowed:
            close = difflib.get_close_matches(key, allowed, 1)
            hint = f"Did you mean {close[0]}?" if close else f"It may have {', '.join(allowed)}."
            raise _Mistake(f"{where} has no {key}. {hint}")
    return value


def _items(table: dict[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    for name, value in _table(table.get(key, {}), key).items():
        if isinstance(value, dict):
            raise _Mistake(f"Put quotes around the name that starts with {name}, under {key}.")
        yield name.strip(), value


def _number(value: Any, what: str, most: float = 10_000) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and 0 <= value <= most):
        raise _Mistake(f"{what} must be a number from 0 to {most:,}, not {value!r}.")
    return float(value)


def _text(value: Any, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise _Mistake(f"{what} must be a name or an id in quotes, not {value!r}.")
    return str(value).strip()


def _texts(value: Any, what: str) -> list[str]:
    return [_text(item, what) for item in (value if isinstance(value, list) else [value])]


def _time(value: Any, what: str) -> datetime:
    if isinstance(value, str):
        is_day = re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip())
        value = parse_time(f"{value.strip()} 23:59:59" if is_day else value) or value
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time(23, 59, 59))
    raise _Mistake(f"{what} must be a time such as 2026-02-09 23:59:00, not {value!r}.")


def _zone(name: Any) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise _Mistake(f'{name!r} is no time zone. Write one such as "Europe/Berlin".') from None


def _pattern(text: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(text)
    except (re.error, TypeError) as error:
        raise _Mistake(f"The pattern is no regular expression: {error}.") from None
    if not {"student", "student_id"} & pattern.groupindex.keys():
        raise _Mistake("The pattern needs a group that takes the student: (?P<student>...).")
    return pattern
