"""What has come in this term: every hand-in and every roster. It only grows."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Sequence

from ..records.hand_in import Entry, HandIn, History, Roster
from ..records.submission import Submission, digest
from .names import group_key, keys

WORKSHEET = "Moodle's worksheet"


class Ledger(History):
    def add_run(self, arrived: Iterable[HandIn]) -> None:
        """Enter a download. A file that has been seen before keeps its key and its place."""
        self.runs += 1
        seen = {identity: old for old in self.hand_ins for identity in _identities(old)}
        taken = {old.key for old in self.hand_ins}
        migrated = {(h.download, h.file, h.typed): h for h in self.hand_ins if h.label and h.file}
        for new in arrived:
            # Format 1 may have taken a wrapper or a whole folder name for the student.
            same_file = migrated.get((new.download, new.file, new.typed))
            if same_file and same_file.sender.name != new.sender.name:
                same_file.sender, same_file.label = new.sender, ""
            if old := next((seen[i] for i in _identities(new) if i in seen), None):
                old.runs = sorted({*old.runs, self.runs})
                # A roster may have told more of the layout since. The assignment stays the same.
                old.sender = dataclasses.replace(new.sender, task=old.sender.task)
                if new.time and not old.time:
                    old.time, old.time_source = new.time, new.time_source
                continue
            new.runs = [self.runs]
            new.key = digest(repr((_identities(new), self.runs)))[:8]
            while new.key in taken or not new.key[0].isalpha():  # or a spreadsheet sees a number
                new.key = digest(new.key)[:8]
            taken.add(new.key)
            self.hand_ins.append(new)

    def was_replaced(self, submission: Submission, source: str) -> bool:
        texts = [cell.source for cell in submission.cells]
        paths = (source, *self.sources) if self.replaced else ()
        return any(digest(repr((path, submission.file, texts))) in self.replaced for path in paths)

    def add_roster(self, roster: Roster) -> int:
        """Enter a list of students, take its times of handing in, and return its number."""
        if not roster.lab and any(entry.number for entry in roster.entries):
            roster.lab = self.lab_of_worksheet(roster.entries) or self._latest_task()
        self._take_times(roster)
        for number, old in enumerate(self.rosters):
            # Given again, a class list comes back into force, unless it is in force anyway.
            is_spent = old.lists_class and any(r.lists_class for r in self.rosters[number + 1 :])
            if old == dataclasses.replace(roster, run=old.run) and not is_spent:
                return number
        self.rosters.append(roster)
        return len(self.rosters) - 1

    def lab_of_worksheet(self, entries: Sequence[Entry]) -> str:
        """Return the lab whose download has a worksheet's numbers, or ""."""
        by_number = {entry.number: entry for entry in entries}
        senders = dict.fromkeys(h.sender for h in reversed(self.hand_ins))
        votes = Counter(
            sender.task
            for sender in senders
            if sender.platform == "moodle" and (entry := by_number.get(sender.number))
            if not (sender.name and entry.name) or keys(sender.name) & keys(entry.name)
        )
        # A few numbers may agree by chance, so the share counts, and not the size of a download.
        sizes = Counter(sender.task for sender in senders if sender.platform == "moodle")
        return max(votes, key=lambda lab: (votes[lab] / sizes[lab], votes[lab]), default="")

    def _latest_task(self) -> str:
        tasks = Counter(h.sender.task for h in self.hand_ins if self.runs in h.runs)
        return tasks.most_common(1)[0][0] if tasks else ""

    def of_entry(self, entry: Entry, lab: str) -> list[HandIn]:
        """Return what was handed in under a line of the worksheet of a lab's assignment."""
        sent = [h for h in self.hand_ins if h.sender.platform == "moodle" and h.sender.task == lab]
        of_group = [
            h for h in sent if entry.group and group_key(h.sender.name) == group_key(entry.group)
        ]
        return of_group or [h for h in sent if h.sender.number == entry.number]

    def _take_times(self, roster: Roster) -> None:
        for entry in roster.entries:
            sent = self.of_entry(entry, roster.lab) if entry.time else []
            # The time is that of the newest files, unless it is known as that of older ones.
            if sent and all(hand_in.time != entry.time for hand_in in sent):
                newest = max(hand_in.runs[0] for hand_in in sent)
                for hand_in in sent:
                    if hand_in.runs[0] == newest and not hand_in.time:
                        hand_in.time, hand_in.time_source = entry.time, WORKSHEET


def _identities(hand_in: HandIn) -> list[tuple[object, ...]]:
    sender, what = hand_in.sender, (hand_in.file, hand_in.lab, hand_in.content, hand_in.status)
    by_sender = (*what, sender.name, sender.number, sender.login)
    return [by_sender, (*what, hand_in.download)] if hand_in.file else [by_sender]
