"""Decides who is meant by each line of a roster, or by each sender of a download.

An id decides. Failing that, a name that fits exactly one person does. Whoever could be one of
several is kept apart from them all, until the instructor says who it is.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from .names import keys, words
from .people import NUMBERS, Directory, Person, unique

SOMEONE_ELSE = "someone else"
_LOGINS = ("id", "login", "github", "email", "mailbox", "handle")
_LONG_ID = 5  # characters of an id that two lists do not share by chance


@dataclass(eq=False)
class IdentityClaim:
    """Someone, as one roster or download names them."""

    name: str
    tag: str  # by which the instructor can tell it from a namesake's
    ids: dict[str, str] = field(default_factory=dict)  # by kind
    slot: tuple[str, str] | None = None  # a lab, and a number that holds for its assignment alone
    is_plain: bool = False  # a folder or file, whose name may be a login too
    text: str = ""  # which may have a name or a login inside it
    section: str = ""
    aliases: tuple[str, ...] = ()
    hand_ins: tuple[str, ...] = ()  # their keys
    listed: int | None = None  # the number of the roster that was in force
    person: Person | None = None
    rest: frozenset[str] = frozenset()  # the words of its text that the match does not explain

    @property
    def spelling(self) -> str:
        return f"{self.section}/{self.name}" if self.section else self.name


class Matcher:
    """`answers` are the instructor's: who is meant by a name, a tag or the key of a hand-in."""

    def __init__(self, answers: Mapping[str, str]) -> None:
        self.directory, self.answers = Directory(), answers
        self.used: set[str] = set()  # of the answers
        self.postponed: list[tuple[Person, str]] = []  # who is someone that is not known yet
        self.slots: dict[tuple[str, str], Person] = {}
        self._numbers: dict[str, list[Person]] = defaultdict(list)  # from worksheets

    def settle(self, batch: Sequence[IdentityClaim], *, is_roster: bool = False) -> None:
        """Give a person to each of the claims, which stand side by side in one list."""
        for claim in batch:
            claim.person = claim.person or self._by_answer(claim)
        for claim in batch:
            if not claim.person and (person := self._by_id(claim)):
                rivals = [m for m in batch if m.person is person and _differ(m, claim)]
                claim.person = None if rivals and not claim.is_plain else person
        fits = {m: self._candidates(m) for m in batch if not m.person}
        for claim in batch:
            if claim.is_plain and claim not in fits:
                self._candidates(claim)  # for its rest, which those of the others are held against
        # The exact spelling has the first claim, and a name with other words about it the last.
        ranks = {claim: _rank(claim, found) for claim, found in fits.items()}
        for rank in sorted(set(ranks.values())):
            self._by_name({m: fits[m] for m in fits if ranks[m] == rank}, batch)
        for claim in batch:
            self._record(claim, is_roster)

    def _by_answer(self, claim: IdentityClaim) -> Person | None:
        asked = (*claim.hand_ins, claim.tag, claim.spelling, claim.text, claim.name)
        if not (key := next((key for key in asked if key and key in self.answers), "")):
            return None
        self.used.add(key)
        who = self.answers[key]
        if who == SOMEONE_ELSE:
            return self._by_id(claim, weak=False) or self.directory.add(claim.name)
        if len(found := self.directory.find(who)) == 1:
            return found[0]
        person = self._by_id(claim, weak=False) or self.directory.add(claim.name)
        self.postponed.append((person, who))
        return person

    def _by_id(self, claim: IdentityClaim, weak: bool = True) -> Person | None:
        namesakes = self.directory.named(claim.name)
        numbers = {kind: value for kind, value in claim.ids.items() if kind in NUMBERS}

        def sole(found: Collection[Person]) -> Person | None:
            found = [person for person in found if not person.contradicts(numbers)]
            found = [person for person in found if person in namesakes] or found
            return found[0] if len(found) == 1 else None

        def believable(person: Person, is_rare: bool = False) -> bool:
            if namesakes:
                return person in namesakes
            return is_rare or not person.is_official or person.resembles(claim.name)

        for kind in (*NUMBERS, "login", "github", "email"):
            value = claim.ids.get(kind)
            if value and (person := sole(self.directory.with_id(value, [kind]))):
                return person
        # What follows can agree by chance, so the name must not speak against it.
        for kind, value in claim.ids.items() if weak else ():
            kinds = ["id"] if kind in NUMBERS else [*_LOGINS, *["canvas"] * (kind == "id")]
            is_rare = len(value) >= _LONG_ID or not value.isdecimal()
            found = self.directory.with_id(value, kinds)
            if "@" in value and not found:
                found = self.directory.with_id(value.partition("@")[0], ("id", "login", "handle"))
            if person := sole([p for p in found if believable(p, is_rare or p.name == value)]):
                return person
        person = self.slots.get(claim.slot) if claim.slot else None
        return person if person and believable(person) else None

    def _candidates(self, claim: IdentityClaim) -> list[Person]:
        found = []
        if claim.is_plain:
            spelled = self.directory.named(claim.name) if claim.section else []
            found = [person for person in spelled if claim.spelling in person.spellings]
            found = found or self.directory.find(claim.text) or self.directory.find(claim.name)
        else:
            named = (self.directory.named(name) for name in (claim.name, *claim.aliases))
            found = unique(person for people in named for person in people)
            # A folder may have been named by the login, before any list told whose it is.
            logins = (self.directory.named(value) for value in claim.ids.values())
            found = found or unique(p for people in logins for p in people if not p.is_official)
        if not found and claim.text:
            found, claim.rest = self.directory.inside(claim.text)
        found = [person for person in found if not person.contradicts(claim.ids)]
        if len(found) > 1 and not claim.is_plain:
            numbered = self._numbers.get(claim.slot[1], []) if claim.slot else []
            found = [person for person in found if person in numbered] or found
            if "canvas" not in claim.ids and all(person.spellings for person in found):
                found = [person for person in found if claim.name in person.spellings] or found
        if any(claim.listed in person.rosters for person in found):
            found = [p for p in found if claim.listed in p.rosters or not p.rosters]
        return found

    def _by_name(
        self, fits: Mapping[IdentityClaim, list[Person]], batch: Sequence[IdentityClaim]
    ) -> None:
        taken = defaultdict(list)
        for claim in batch:
            taken[claim.person].append(claim)
        free = {
            claim: [p for p in found if not any(_clash(claim, m, p) for m in taken[p])]
            for claim, found in fits.items()
            if not claim.person
        }
        claims = defaultdict(list)
        for claim, found in free.items():
            claims[tuple(found)].append(claim)
        for claim, found in free.items():
            rivals = [m for m in claims[tuple(found)] if m is not claim] if found else []
            if len(found) == 1 and not any(_clash(claim, m, found[0]) for m in rivals):
                claim.person = found[0]
                continue
            claim.person = self.directory.add(claim.name)
            # Two numbers are two people for sure, but two folders may be one student's.
            listed = [person for person in fits[claim] if person.rosters and claim.is_plain]
            claim.person.could_be = found or listed

    def _record(self, claim: IdentityClaim, is_roster: bool) -> None:
        person = claim.person
        assert person
        is_new = not person.names
        if (is_new and len(person.could_be) < 2) or is_roster:
            person.spellings |= {claim.name, claim.spelling}
        # A folder's name says nothing new of someone whom it was matched with.
        is_news = is_new or not claim.is_plain or bool(self.used & {claim.name, claim.text})
        names = (claim.name, *claim.aliases) if is_news else ()
        tags = [f"{claim.name} ({value})" for value in claim.ids.values()]
        self.directory.learn(person, names, claim.ids, [*tags, claim.tag])
        person.is_official |= not claim.is_plain
        person.name = person.name or claim.name
        if claim.slot:
            self.slots[claim.slot] = person
            if is_roster:
                self._numbers[claim.slot[1]].append(person)


def _rank(claim: IdentityClaim, found: Sequence[Person]) -> int:
    is_exact = claim.is_plain and len(found) == 1 and claim.spelling in found[0].spellings
    return 0 if is_exact else 1 + len(claim.rest)


def _differ(one: IdentityClaim, other: IdentityClaim) -> bool:
    """Tell whether two lines of a list, or two senders of a platform, are two people."""
    if one.slot and other.slot:
        return one.slot != other.slot
    if shared := [kind for kind in NUMBERS if kind in one.ids and kind in other.ids]:
        return any(one.ids[kind] != other.ids[kind] for kind in shared)
    is_same_name = bool(keys(one.name) & keys(other.name)) or not one.ids
    return one.ids != other.ids or not is_same_name or (not one.ids and one.name != other.name)


def _clash(one: IdentityClaim, other: IdentityClaim, person: Person) -> bool:
    """Tell whether two claims in one list cannot both mean a person."""
    if not (one.is_plain and other.is_plain):
        return _differ(one, other)
    if one.spelling == other.spelling:
        return False
    looks_alike = words(one.name) == words(other.name) and one.name != other.name
    return looks_alike or one.rest != other.rest or not person.is_official
