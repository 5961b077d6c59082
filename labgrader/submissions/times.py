"""Reads the times that platforms write, in any language."""

import contextlib
import re
from datetime import UTC, datetime
from functools import cache

from babel import Locale

from .names import words

_LANGUAGES = (
    "en de fr es pt it nl sv da nb fi is pl cs sk sl hr sr sr_Latn hu ro bg ru uk el tr et lv lt "
    "ca eu gl cy ga id ms vi he ar hi af"
)
_CLOCK = re.compile(r"(?i)(?<![\d.])(\d{1,2})(?::|[.h]?)(\d\d)(?::(\d\d))?\s*(?:([ap])\.? ?m\.?)?$")


def parse_time(text: str) -> datetime | None:
    """Return the time in a text, or None. A date such as 02/03/2026 is not guessed at."""
    text = text.strip()
    with contextlib.suppress(ValueError, OverflowError):
        if re.fullmatch(r"\d{14}(\d{3})?", text):  # Sakai
            return datetime.strptime(text[:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
        if re.fullmatch(r"\d{4}(-\d\d){5}", text):  # Blackboard
            return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
        if re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:", text):
            return datetime.fromisoformat(re.sub(" ?(UTC|GMT)$", "+00:00", text))
        clock = _CLOCK.search(text)
        if clock and (day := _day(text[: clock.start()])):
            hour = int(clock[1])
            if clock[4] or re.search("下午|오후|午後", text):
                hour = hour % 12 + (0 if (clock[4] or "").lower() == "a" else 12)
            return day.replace(hour=hour, minute=int(clock[2]), second=int(clock[3] or 0))
    return None


def _day(text: str) -> datetime | None:
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if len(numbers) == 3:
        first, second, third = numbers
        if first > 1900:
            return datetime(first, second, third)
        if third > 1900 and ("/" not in text or first > 12 or first == second):
            return datetime(third, second, first)
        return datetime(third, first, second) if third > 1900 and second > 12 else None
    if len(numbers) != 2 or max(numbers) < 1900:
        return None
    said, found = f" {' '.join(words(text))} ", set()
    for width in ("wide", "abbreviated"):
        for language in _LANGUAGES.split():
            months, weekdays = _calendar(language, width)
            for month in {number for name, number in months.items() if name in said}:
                with contextlib.suppress(ValueError):
                    day = datetime(max(numbers), month, min(numbers))
                    # Listopad is October in Zagreb and November in Prague. The weekday tells.
                    if weekdays[day.weekday()] in said or (language, width) == ("en", "wide"):
                        return day
                    found.add(day)
        if found:
            break
    return found.pop() if len(found) == 1 else None


@cache
def _calendar(language: str, width: str) -> tuple[dict[str, int], dict[int, str]]:
    def spaced(name: str) -> str:
        return f" {' '.join(words(name))} "

    locale = Locale.parse(language)
    months = {
        spaced(name): number
        for use in ("format", "stand-alone")
        for number, name in locale.months[use][width].items()
    }
    return months, {day: spaced(name) for day, name in locale.days["format"][width].items()}
