"""The people of a term, and how to look one up by a name or an id."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from .names import is_filler, keys, plain, spans, words

# Numbers that a platform keeps for a person all term. They mean nothing to another platform.
NUMBERS = ("canvas", "brightspace", "ilias")
_SHORTEST_NUMBER = 4  # digits of an id that may be found by itself inside a folder's name


@dataclass(eq=False)
class Person:
    name: str
    label: str = ""  # in the tables: the name, with an id if a namesake has it too
    filed_as: str = ""  # the name under which they first handed in
    roster_id: str = ""
    names: list[str] = field(default_factory=list)
    spellings: set[str] = field(default_factory=set)  # by which they are told from look-alikes
    ids: dict[str, list[str]] = field(default_factory=dict)  # by kind
    tags: list[str] = field(default_factory=list)  # such as `Ann Example (101)`
    rosters: set[int] = field(default_factory=set)  # the numbers of those that list them
    is_official: bool = False  # a roster or a platform names them, and no mere folder
    could_be: list["Person"] = field(default_factory=list)  # for the instructor to decide

    def contradicts(self, ids: Mapping[str, str]) -> bool:
        """Tell whether these ids are someone else's, since this person has others of their kind."""
        return any(
            _normal(value) not in map(_normal, self.ids[kind])
            for kind, value in ids.items()
            if kind in self.ids and kind != "handle"
        )

    def resembles(self, name: str) -> bool:
        """Tell whether a name has a word in common with theirs, as after a marriage."""
        own = {word for known in self.names for word in words(known) if len(word) > 1}
        theirs = {word for word in words(name) if len(word) > 1}
        joined = any(plain(name).startswith(word) or plain(name).endswith(word) for word in own)
        return not (own and theirs) or bool(own & theirs) or (joined and len(theirs) == 1)


class Directory:
    def __init__(self) -> None:
        self.people: list[Person] = []
        self._by_name: dict[str, list[Person]] = defaultdict(list)
        self._by_tag: dict[str, list[Person]] = defaultdict(list)
        self._by_id: dict[str, list[tuple[str, Person]]] = defaultdict(list)
        self._by_words: dict[str, list[Person]] = defaultdict(list)  # of an id

    def add(self, name: str) -> Person:
        self.people.append(Person(name))
        return self.people[-1]

    def learn(
        self, person: Person, names: Iterable[str], ids: Mapping[str, str], tags: Iterable[str] = ()
    ) -> None:
        for name in filter(None, names):
            _include(person.names, name)
            for key in keys(name):
                _include(self._by_name[key], person)
        for kind, value in ids.items():
            _include(person.ids.setdefault(kind, []), value)
            mailbox = [("mailbox", value.partition("@")[0])] if "@" in value else []
            for known_as, text in [(kind, value), *mailbox]:
                _include(self._by_id[_normal(text)], (known_as, person))
                _include(self._by_words[" ".join(words(text))], person)
        for tag in tags:
            _include(person.tags, tag)
            _include(self._by_tag[plain(tag)], person)

    def merge(self, person: Person, into: Person) -> None:
        self.people.remove(person)
        self.learn(into, person.names, {}, person.tags)
        for kind, values in person.ids.items():
            for value in values:
                self.learn(into, (), {kind: value})
        into.rosters |= person.rosters
        into.roster_id = into.roster_id or person.roster_id
        into.filed_as = into.filed_as or person.filed_as
        for index in (self._by_name, self._by_tag, self._by_words):
            for found in index.values():
                found[:] = [other for other in found if other is not person]
        for hits in self._by_id.values():
            hits[:] = [hit for hit in hits if hit[1] is not person]
        for other in self.people:
            other.could_be = unique(into if p is person else p for p in other.could_be)

    def named(self, name: str) -> list[Person]:
        found = (p for key in sorted(keys(name)) for p in self._by_name.get(key, ()))
        return unique(found) if name else []

    def with_id(self, value: str, kinds: Iterable[str] | None = None) -> list[Person]:
        hits = self._by_id.get(_normal(value), [])
        found = unique(person for kind, person in hits if kinds is None or kind in kinds)
        exact = [p for p in found if any(value in values for values in p.ids.values())]
        return exact or found

    def find(self, text: str) -> list[Person]:
        """Return whom a whole text means: as a name in the tables, an id, a login or a name."""
        tagged = self._by_tag.get(plain(text), [])
        found = [p for p in tagged if text in p.tags] or tagged or self.with_id(text)
        found = found or self.named(text) or self._by_words.get(" ".join(words(text)), [])
        # A look-alike whom nobody has spelled yet might be spelled like this too.
        is_telling = all(person.spellings for person in found)
        return [p for p in found if is_telling and text in p.spellings] or list(found)

    def inside(self, text: str) -> tuple[list[Person], frozenset[str]]:
        """Return whose name or login is part of a text, and the words that this leaves over."""
        hits: list[list[Person]] = []
        hints, used = [], set[int]()
        for place, said in spans(text):
            people = [*self._by_name.get(plain(said), ()), *self._by_words.get(said, ())]
            people = unique(person for person in people if person.is_official)
            if not people or used.intersection(place):
                continue
            if said.isdecimal() and len(said) < _SHORTEST_NUMBER:
                hints.append(people)
            elif not all(map(is_filler, said.split())):
                hits.append(people)
                used.update(place)
        left = (word for n, word in enumerate(words(text)) if n not in used)
        rest = frozenset(word for word in left if not (is_filler(word) or word.isdecimal()))
        everyone = unique(person for people in hits for person in people)
        common = [person for person in everyone if all(person in people for people in hits)]
        hinted = [person for person in common if any(person in people for people in hints)]
        return hinted or common or everyone, rest


def unique(people: Iterable[Person]) -> list[Person]:
    return list(dict.fromkeys(people))


def _normal(value: str) -> str:
    # A spreadsheet drops the zeros before a number.
    return (value.lstrip("0") or "0") if value.isdecimal() else value.casefold()


def _include(found: list, item: object) -> None:
    if item not in found:
        found.append(item)
