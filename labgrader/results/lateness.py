"""When a hand-in came, and what that costs."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple, TypeVar

from ..submissions.people import Person
from ..submissions.times import parse_time
from .term import StudentLab, Term

T = TypeVar("T")


class Lateness(NamedTuple):
    time: datetime | None = None
    source: str = ""
    days: float | None = None  # None without a deadline or a time
    percent: float = 0.0
    is_open: bool = False  # it is late, by a number of days that the instructor must give
    unread: str = ""  # what the worksheet says of their own deadline, if that is the reason


class Deadlines:
    def __init__(self, term: Term) -> None:
        self._rules = term.rules

        def by_person(table: Mapping[str, T], where: str) -> dict[Person | None, T]:
            return {term.identities.find(who, where): value for who, value in table.items()}

        labs = term.rules.labs.items()
        self._always = by_person(term.rules.extensions, "[extensions]")
        self._extensions = {lab: by_person(own.extensions, f"[labs.{lab}]") for lab, own in labs}
        self._times = {lab: by_person(own.handed_in, f"[labs.{lab}]") for lab, own in labs}
        self._in_worksheets = {  # the latest has the last word
            (term.identities.of_line(number, line), roster.lab): entry.due
            for number, roster in enumerate(term.ledger.rosters)
            for line, entry in enumerate(roster.entries)
            if roster.lab
        }

    def lateness(self, standing: StudentLab) -> Lateness:
        rules, first = self._rules, standing.choice.first
        time, source = self._times.get(standing.lab, {}).get(standing.person), "class.toml"
        if not time:
            time = rules.local(datetime.fromisoformat(first.time)) if first.time else None
            source = first.time_source
        if not (deadline := rules.of(standing.lab).deadline):
            return Lateness(time, source)
        own = self._extensions[standing.lab].get(standing.person)
        extension = self._always.get(standing.person, 0.0) if own is None else own
        due = extension if isinstance(extension, datetime) else deadline + timedelta(extension)
        stated = self._in_worksheets.get((standing.person, standing.lab), "") if own is None else ""
        if granted_until := parse_time(stated):
            due = max(due, rules.local(granted_until))
        if time:
            # A deadline of 23:59 lasts to the end of that minute.
            grace = timedelta(minutes=rules.grace_minutes)
            over = time.replace(second=0, microsecond=0) - due - grace
            days: float = max(0, math.ceil(over / timedelta(1)))
            if days and rules.percent_per_day and stated and not granted_until:
                return Lateness(time, source, is_open=True, unread=stated)
        elif not first.attachment:
            return Lateness()
        elif not first.late:
            days, source = 0, "Canvas"
        elif rules.canvas_days is None:
            return Lateness(source="Canvas", is_open=rules.percent_per_day > 0)
        else:
            granted = (due - deadline) / timedelta(1)
            days, source = max(0, math.ceil(rules.canvas_days - granted)), "Canvas"
        return Lateness(time, source, days, min(rules.most_percent, days * rules.percent_per_day))
