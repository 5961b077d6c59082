"""The files that a person handed in for one lab, and which of them counts."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from ..records.hand_in import Effort, HandIn


class Choice(NamedTuple):
    counted: HandIn
    first: HandIn  # in which this work first came, and whose time it has
    notes: list[str]
    held_back: list[HandIn]  # later files that did not take its place
    had_rivals: bool = False  # whether it was preferred to earlier work


def in_order(hand_ins: Sequence[HandIn]) -> list[HandIn]:
    """Sort files that are in the order of grading by the platform's clock, where two share one."""
    ordered: list[HandIn] = []
    for new in hand_ins:
        later = (n for n, old in enumerate(ordered) if _is_before(new, old))
        ordered.insert(next(later, len(ordered)), new)
    return ordered


def _is_before(one: HandIn, other: HandIn) -> bool:
    if one.attachment and other.attachment:
        return one.attachment < other.attachment
    return bool(one.time and other.time) and _moment(one.time) < _moment(other.time)


def _moment(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def choose(ordered: Sequence[HandIn], chosen: Collection[str] = ()) -> Choice:
    """Return the file that counts: the instructor's choice, or else the latest real work."""
    counted = first = ordered[0]
    reasons: list[tuple[HandIn, str]] = []
    for n, new in enumerate(ordered[1:], 1):
        is_repeat = new.replaced or any(_repeats(new, old) for old in ordered[:n])
        if _repeats(new, counted):
            if new.outputs > counted.outputs:  # the same work, saved with its figures this time
                counted = new
        elif new.effort < counted.effort:
            reasons.append((new, _shortfall(new)))
        elif is_repeat and new.effort == counted.effort:
            reasons.append((new, "it was sent before"))
        else:
            counted, first, reasons = new, new, []
    if picked := [hand_in for hand_in in ordered if hand_in.key in chosen]:
        counted = picked[-1]
        first = next((old for old in ordered if _repeats(counted, old)), counted)
        later = [h for h in ordered[ordered.index(counted) + 1 :] if not _repeats(h, counted)]
        return Choice(counted, first, [f"The instructor chose {counted}."], later)

    notes = [f"Not taken: {new}, since {why}." for new, why in reasons if new.file]
    earlier = [h for h in ordered[: ordered.index(first)] if h.effort > Effort.UNTOUCHED]
    # A damaged file in the same download may have been the one that was meant.
    notes += [h.notes[0] for h in earlier if h.status and h.notes and h.runs[0] == counted.runs[0]]
    earlier = [hand_in for hand_in in earlier if hand_in.content]
    if earlier and counted.content:
        notes.insert(0, f"Graded {counted} rather than {', '.join(map(str, earlier[-3:]))}.")
    held_back = [new for new, _ in reasons if new.file]
    # The same folder again, with an earlier file put back in it:
    held_back += [h for h in earlier if h.runs[-1] > counted.runs[-1] and h.file == counted.file]
    return Choice(counted, first, notes, held_back, bool(earlier and counted.content))


def _repeats(new: HandIn, old: HandIn) -> bool:
    return bool(new.typed) and new.typed == old.typed and set(new.helpers) <= set(old.helpers)


def _shortfall(hand_in: HandIn) -> str:
    if hand_in.status:
        return "".join(hand_in.notes[:1]).rstrip(".")
    return "it is untouched" if hand_in.effort == Effort.UNTOUCHED else "no exercise is begun in it"
