"""Works out, from all the rosters and hand-ins of a term, who is who and whose each file is.

Nothing of this is stored, so a later roster or an answer in class.toml sets earlier weeks right.
"""

import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..records.hand_in import Entry, HandIn, Roster, Sender
from .matching import IdentityClaim, Matcher
from .names import LabNames, group_key, plain, spans, without_version
from .people import NUMBERS, Person, unique
from .platforms import by_pattern

Groups = Mapping[str, Sequence[str]]  # the members, by the group's name


class Identities(NamedTuple):
    """What the instructor has said of who is who. The groups of all labs stand under ""."""

    answers: Mapping[str, str] = {}
    groups: Mapping[str, Groups] = {}
    pattern: re.Pattern[str] | None = None


class Owners(NamedTuple):
    people: list[Person]
    group: str = ""


class IdentityResolver:
    def __init__(
        self,
        rosters: Sequence[Roster],
        hand_ins: Sequence[HandIn],
        said: Identities,
        labs: LabNames,
    ) -> None:
        self.labs, self.pattern = labs, said.pattern
        self._rosters, self._said, self._matcher = rosters, said, Matcher(said.answers)
        self.directory = self._matcher.directory
        self.remarks: list[str] = []  # on what the instructor has said
        self._lines: list[list[IdentityClaim]] = []  # for each roster
        self._teams = {group_key(e.group): e.group for r in rosters for e in r.entries if e.group}
        self._teams |= {group_key(name): name for own in said.groups.values() for name in own}
        for number, roster in enumerate(rosters):
            self._enter_roster(number, roster)
        self.hand_ins = [_read_again(hand_in, said.pattern) for hand_in in hand_ins]
        self._sent_by: dict[str, Person] = {}
        self._team_of: dict[str, str] = {}
        by_run = defaultdict(list)
        for hand_in in self.hand_ins:
            for run in hand_in.runs:
                by_run[run].append(hand_in)
        for run in sorted(by_run):
            self._enter_download(run, by_run[run])
        self._apply_answers()
        self._declared = {lab: self._members(groups) for lab, groups in said.groups.items()}
        self._owners = {hand_in.key: self._owners_of(hand_in) for hand_in in self.hand_ins}
        latest = max((n for n, roster in enumerate(rosters) if roster.lists_class), default=None)
        self.listed = [person for person in self.directory.people if latest in person.rosters]
        self._label()

    def owners(self, hand_in: HandIn) -> Owners:
        return self._owners[hand_in.key]

    def of_line(self, roster: int, line: int) -> Person | None:
        """Return the person on a line of a roster."""
        entry = self._rosters[roster].entries[line]
        if entry.name or entry.ids:
            return self._lines[roster][line].person
        return self._matcher.slots.get((self._rosters[roster].lab, entry.number))

    def find(self, text: str, where: str) -> Person | None:
        """Return whom the instructor means by a text, or else leave a remark."""
        found = [p for p in self.directory.people if p.label == text] or self.directory.find(text)
        if len(found) != 1:
            fits = f"{len(found)} people; use an id" if found else "nobody so far"
            self.remarks.append(f'"{text}" under {where} in class.toml fits {fits}.')
        return found[0] if len(found) == 1 else None

    def knows(self, text: str) -> bool:
        """Tell whether the name of a folder or file is a known student's, or holds one."""
        own = self.labs.core(text)
        # Someone whom only a folder has named needs more than a chance word to be recognised.
        whole = self.directory.find(text) or (self.directory.find(own) if own else [])
        if any(person.is_official or len(plain(own)) > 2 for person in whole):
            return not self.knows_group(text)
        return bool(self.directory.inside(text)[0])

    def knows_group(self, text: str) -> bool:
        return group_key(text) in self._teams

    def knows_login(self, text: str) -> bool:
        return bool(self.directory.with_id(text)) or self.knows_group(text)

    def _enter_roster(self, number: int, roster: Roster) -> None:
        lines = [_line(entry, roster.lab) for entry in roster.entries]
        # Several lines of one student, as for several sections, are one claim.
        same: dict[str, IdentityClaim] = {}
        lines = [same.setdefault(repr((m.name, m.ids, m.slot)), m) for m in lines]
        self._lines.append(lines)
        self._matcher.settle([m for m in same.values() if m.name or m.ids], is_roster=True)
        for entry, claim in zip(roster.entries, lines, strict=True):
            if (person := claim.person) and roster.lists_class:
                person.rosters.add(number)
                person.roster_id = person.roster_id or entry.shown_id
                if entry.name != entry.shown_id:
                    person.name = entry.name

    def _in_force(self, run: int) -> int | None:
        given = (n for n, r in enumerate(self._rosters) if r.lists_class and r.run <= run)
        return max(given, default=None)

    def _enter_download(self, run: int, hand_ins: Sequence[HandIn]) -> None:
        by_sender = defaultdict(list)
        for hand_in in hand_ins:
            own = hand_in.key if hand_in.key in self._said.answers else ""
            sender = dataclasses.replace(hand_in.sender, task=_scope(hand_in.sender))
            by_sender[sender, own].append(hand_in)
        batches = defaultdict(list)
        for (sender, answered), sent in by_sender.items():
            team = self._team_named_by(sender)
            self._team_of |= {hand_in.key: team or sender.team for hand_in in sent}
            if team:
                continue
            claim = _claim(sender, sent, run)
            claim.listed = self._in_force(max(hand_in.runs[-1] for hand_in in sent))
            seen = (self._sent_by[h.key] for h in sent if h.key in self._sent_by)
            claim.person = next(seen, None)
            # Those with ids go first, so that a folder's name can be matched with theirs.
            list_of = sender.is_plain, sender.platform, sender.place, sender.task, answered
            batches[list_of].append((claim, sent))
        for _, batch in sorted(batches.items()):
            self._matcher.settle([claim for claim, _ in batch])
            for claim, sent in batch:
                assert claim.person
                self._note_names(claim, sent[0])
                for hand_in in sent:
                    self._sent_by.setdefault(hand_in.key, claim.person)

    def _note_names(self, claim: IdentityClaim, hand_in: HandIn) -> None:
        person = claim.person
        assert person
        if not person.filed_as:
            person.filed_as = hand_in.label or (claim.text if claim.is_plain else claim.name)
            # The name that the instructor gave a folder, or has seen all term, stays in the tables.
            whole = self.directory.named(claim.text) + self.directory.with_id(claim.text)
            is_folder = claim.is_plain and (person in whole or not person.is_official)
            is_answered = bool(self._matcher.used & {claim.name, claim.text, claim.tag})
            if hand_in.label or (is_folder and not is_answered):
                person.name = person.filed_as
                self.directory.learn(person, (), {}, [person.name] * (person.name != claim.name))
        elif person.name != claim.text and claim.name in self._short(person.name):
            person.name = claim.name  # `lab-1-ann` has turned out to be `ann`
        if hand_in.label and hand_in.label != claim.name:
            self.directory.learn(person, (), {}, [hand_in.label])

    def _short(self, name: str) -> tuple[str, str]:
        return self.labs.without_lab(name), without_version(self.labs.without_lab(name))

    def _team_named_by(self, sender: Sender) -> str:
        """Return the known group that stands where a student's name would."""
        if not sender.name or any(p.is_official for p in self.directory.named(sender.name)):
            return ""
        if sender.is_plain and self.directory.with_id(sender.name):
            return ""
        inside = [said for _, said in spans(sender.text) if len(plain(said)) > 4]
        found = (self._teams.get(group_key(text)) for text in (sender.name, *inside))
        return next(filter(None, found), "")

    def _apply_answers(self) -> None:
        postponed = list(self._matcher.postponed)
        for text in self._said.answers.keys() - self._matcher.used:
            if person := self.find(text, "[people]"):
                postponed.append((person, self._said.answers[text]))
        merged: dict[Person, Person] = {}
        for person, who in postponed:
            while person in merged:
                person = merged[person]
            found = self.directory.find(who)
            others = [other for other in found if other is not person]
            if len(others) == 1 and person not in found:
                merged[person] = others[0]
                self.directory.merge(person, others[0])
            elif not found:
                person.name = who
                self.directory.learn(person, [who], {})
            elif others:
                self.find(who, "[people]")

        def now(person: Person) -> Person:
            return now(merged[person]) if person in merged else person

        self._sent_by = {key: now(person) for key, person in self._sent_by.items()}
        self._matcher.slots = {slot: now(person) for slot, person in self._matcher.slots.items()}
        for claim in (claim for lines in self._lines for claim in lines):
            claim.person = claim.person and now(claim.person)

    def _members(self, groups: Groups) -> dict[str, list[Person]]:
        def member(text: str) -> Person | None:
            if not self.directory.find(text):  # they may never hand in a file of their own
                self.directory.learn(self.directory.add(text), [text], {})
            return self.find(text, "groups")

        return {name: unique(filter(None, map(member, texts))) for name, texts in groups.items()}

    def _owners_of(self, hand_in: HandIn) -> Owners:
        sender, team = self._sent_by.get(hand_in.key), self._team_of[hand_in.key]
        if not sender and hand_in.sender.platform == "canvas":  # it gives one member's id
            sender = next(iter(self.directory.with_id(hand_in.sender.number, ["canvas"])), None)
        declared = self._declared.get(hand_in.lab, self._declared.get("", {}))
        named = [name for name in declared if team and group_key(name) == group_key(team)]
        for name in named or [name for name, members in declared.items() if sender in members]:
            if declared[name]:
                return Owners(declared[name], name)
        members = self._team(hand_in, team) if team else []
        if members := unique([*members, *filter(None, [sender])]):
            return Owners(members, team)
        # A group whose members are not known for this lab stands for itself.
        if not (found := self.directory.named(team)):
            self.directory.learn(self.directory.add(team), [team], {})
        return Owners(found[:1] or self.directory.people[-1:])

    def _team(self, hand_in: HandIn, team: str) -> list[Person]:
        """Return a group's members at the time: groups of one name may differ from lab to lab."""
        lists = {
            n: [
                claim.person
                for entry, claim in zip(roster.entries, self._lines[n], strict=True)
                if claim.person and entry.group and group_key(entry.group) == group_key(team)
            ]
            for n, roster in enumerate(self._rosters)
        }

        def aptness(n: int) -> tuple[bool, bool, int]:
            is_its_own = self._rosters[n].lab == hand_in.sender.task != ""
            was_given = self._rosters[n].run <= hand_in.runs[0]
            return is_its_own, was_given, n if was_given or is_its_own else -n

        best = max((n for n in lists if lists[n]), key=aptness, default=None)
        fellows = [
            self._sent_by[other.key]
            for other in (self.hand_ins if hand_in.sender.team else ())
            if other.sender.team == team and hand_in.runs[0] in other.runs
            if other.key in self._sent_by and other.lab in (hand_in.lab, "")
        ]
        return [*lists.get(best, []), *fellows] if best is not None else fellows

    def _label(self) -> None:
        owners = (person for owners in self._owners.values() for person in owners.people)
        shown = unique([*owners, *self.listed])
        counts, taken = Counter(person.name for person in shown), set[str]()
        for person in unique([*shown, *self.directory.people]):
            labels = [person.name] if person.name and counts[person.name] < 2 else []
            labels += [f"{person.name} ({person.roster_id})"] if person.roster_id else []
            labels += person.tags
            labels += [f"{person.name} ({number})" for number in range(1, len(taken) + 2)]
            person.label = next(label for label in labels if label not in taken)
            taken.add(person.label)


def _scope(sender: Sender) -> str:
    return sender.task if sender.platform in ("moodle", "anonymous") else ""


def _line(entry: Entry, lab: str) -> IdentityClaim:
    tag = f"{entry.name} ({entry.number or entry.shown_id})"
    slot = (lab, entry.number) if entry.number else None
    aliases = (entry.alias,) if entry.alias else ()
    return IdentityClaim(entry.name, tag, entry.ids, slot, aliases=aliases)


def _claim(sender: Sender, sent: Sequence[HandIn], run: int) -> IdentityClaim:
    keys = tuple(hand_in.key for hand_in in sent)
    mark = sender.number or sender.login or sender.section or f"run {run}"
    tag = f"{sender.name} ({mark})" if sender.name else f"Participant {mark}"
    claim = IdentityClaim(sender.name, tag, text=sender.text, section=sender.section, hand_ins=keys)
    if sender.is_plain:
        claim.is_plain, claim.text = True, sender.text or sender.name
    elif sender.platform in ("moodle", "anonymous"):
        claim.slot = sender.task, sender.number
    elif sender.platform in NUMBERS:
        claim.ids[sender.platform] = sender.number
    if sender.login:  # in ILIAS's names nothing tells where the login starts
        claim.ids["handle" if sender.platform == "ilias" else "login"] = sender.login
    return claim


def _read_again(hand_in: HandIn, pattern: re.Pattern[str] | None) -> HandIn:
    if not (origin := by_pattern(hand_in.file.split("/"), pattern)):
        return hand_in
    again = dataclasses.replace(hand_in, label="", sender=origin.sender)
    if origin.time:
        again.time, again.time_source = origin.time, "the pattern"
    return again
