"""Where each person stands in each lab, as worked out from the ledger and the rules."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ..records.hand_in import Effort, HandIn
from ..records.submission import digest, safe_id
from ..submissions.choice import Choice, choose, in_order
from ..submissions.identity import IdentityResolver
from ..submissions.ledger import Ledger
from ..submissions.matching import SOMEONE_ELSE
from ..submissions.names import LabNames
from ..submissions.people import Person
from .rules import Rules


@dataclass
class StudentLab:
    """The hand-in that counts for a person in a lab. `lab` is "" for files of no known lab."""

    person: Person
    lab: str
    choice: Choice
    group: str = ""  # whose work counts
    record: str = ""  # the name in the gradebook, which a group's members share


class Term:
    def __init__(self, ledger: Ledger, rules: Rules) -> None:
        self.ledger, self.rules = ledger, rules
        self.names = LabNames(rules.course.labs)
        self.identities = IdentityResolver(
            ledger.rosters, ledger.hand_ins, rules.identities, self.names
        )
        self.remarks = self.identities.remarks
        known = {hand_in.key for hand_in in ledger.hand_ins}
        self.remarks += [
            f'"{key}" under [hand_ins] in class.toml is no key of hand-ins.csv.'
            for key in (*rules.chosen, *rules.ignored)
            if key not in known
        ]
        self.received: dict[tuple[Person, str], list[HandIn]] = defaultdict(list)
        for hand_in in self.identities.hand_ins:
            for person in self.identities.owners(hand_in).people:
                self.received[person, hand_in.lab].append(hand_in)
        standings = [self._standing(*key, sent) for key, sent in self.received.items()]
        self.standings = _without_spent([standing for standing in standings if standing])
        self.labs = sorted({standing.lab for standing in self.standings} - {""})
        people = [*(standing.person for standing in self.standings), *self.identities.listed]
        self.people = sorted(dict.fromkeys(people), key=lambda person: person.label)
        self._taken: set[str] = set()
        self.folders = {person: self._folder(person) for person in dict.fromkeys(people)}
        self._name_records()

    def _standing(self, person: Person, lab: str, sent: list[HandIn]) -> StudentLab | None:
        # A file that the instructor has set aside does not come back with the next download.
        ignored = {h.typed or h.key for h in sent if h.key in self.rules.ignored}
        chosen = set(self.rules.chosen) - set(self.rules.ignored)
        kept = [h for h in sent if (h.typed or h.key) not in ignored or h.key in chosen]
        if not (ordered := in_order(kept)):
            return None
        choice = choose(ordered, chosen)
        return StudentLab(person, lab, choice, self.identities.owners(choice.counted).group)

    def _folder(self, person: Person) -> str:
        is_namesake = person.label != person.name
        return self._unused(person.label if is_namesake else person.filed_as or person.label)

    def _unused(self, name: str) -> str:
        """Return a folder's name that no other has, even on a disk that ignores case."""
        found = safe_id(name)
        while (folded := unicodedata.normalize("NFKC", found).casefold()) in self._taken:
            found = f"{safe_id(name)}-{digest(found)[:6]}"
        self._taken.add(folded)
        return found

    def _name_records(self) -> None:
        of_groups: dict[str, str] = {}  # by the key of the hand-in
        names: dict[str, dict[str, str]] = defaultdict(dict)  # by group and lab
        for standing in self.standings:
            key, own = standing.choice.counted.key, names[standing.group]
            if standing.group and key not in of_groups:
                # Groups of one name keep one record all term, unless two of them meet in a lab.
                is_free = own and standing.lab not in own
                name = next(iter(own.values())) if is_free else self._unused(standing.group)
                of_groups[key] = name
                own.setdefault(standing.lab, name)
            standing.record = of_groups[key] if standing.group else self.folders[standing.person]

    def questions(self) -> list[str]:
        """Return what only the instructor can tell, each with the line that would answer it."""
        found = []
        for person in dict.fromkeys(standing.person for standing in self.standings):
            if options := _resolved(person.could_be, person):
                names = " or ".join(option.label for option in options)
                found.append(
                    f"Is {person.label} the same as {names}? The marks are kept apart until you "
                    f"answer under [people] in class.toml: {_quoted(person.tags[-1])} = "
                    f'{_quoted(_handle(options[0]))}, or = "{SOMEONE_ELSE}".'
                )
        return found


def _resolved(people: Iterable[Person], asking: Person) -> list[Person]:
    others = [person for person in people if person is not asking]
    return [person for person in others if not person.could_be] or others


def _handle(person: Person) -> str:
    """Return what singles a person out, whoever else comes."""
    return person.roster_id or next(iter(person.tags), person.label)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _without_spent(standings: list[StudentLab]) -> list[StudentLab]:
    """Leave out a file of no known lab once its sender has work for every lab, or has sent more."""
    labs = {standing.lab for standing in standings} - {""}
    work: dict[Person, list[HandIn]] = defaultdict(list)
    for standing in standings:
        if standing.lab and standing.choice.counted.effort > Effort.UNREADABLE:
            work[standing.person].append(standing.choice.counted)

    def is_spent(standing: StudentLab) -> bool:
        own, arrived = work[standing.person], standing.choice.counted.runs[0]
        is_void = standing.choice.counted.effort == Effort.NO_FILE
        has_sent_more = any(hand_in.runs[0] > arrived for hand_in in own)
        return bool(own) and (is_void or len(own) == len(labs) or has_sent_more)

    return [standing for standing in standings if standing.lab or not is_spent(standing)]
