"""The log of all that markers have entered, and the mark that stands for an answer.

Each entry names those that it replaced, as a commit names its parents. So two logs merge by union,
and entries for one answer of which neither replaced the other are two markers' independent marks.
"""

import secrets
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from ..notebook.student_notebook import notebook_of
from ..notebook.written import BLANK, WrittenAnswer, WrittenWork, question_text
from ..records.hand_in import GradebookEntry
from ..records.mark import ManualGrade
from .store import Store

LOG = "hand-ins/manual-marks.json"
FORMGRADER = "the formgrader"  # which does not tell who used it


class ManualMarks:
    def __init__(self, store: Store) -> None:
        self._store, self._answers = store, cache(self._answers_in)
        self._index(store.record(LOG, list[ManualGrade], []))

    def _index(self, entries: Iterable[ManualGrade]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.time)
        self._places: dict[str, list[int]] = defaultdict(list)
        for number, entry in enumerate(self.entries):
            entry.id = entry.id or f"format-2-{number}"
            self._places[entry.hand_in].append(number)

    def save(self) -> None:
        self._store.write(LOG, self.entries)

    def has_marks_for(self, hand_in: str) -> bool:
        return hand_in in self._places

    def standing(self, shown: GradebookEntry, cell: str) -> ManualGrade:
        """Return the mark that this answer was given, or else the last for its cell, as open.

        Its `after` names the entries that it rests on.
        """
        keys = (shown.hand_in, *shown.pool)
        places = sorted(n for key in keys for n in self._places.get(key, ()))
        given = [self.entries[n] for n in places if self.entries[n].cell == cell]
        most = self._most(shown, cell)
        same = [entry for entry in given if not entry.is_open and entry.out_of in (None, most)]
        same = [entry for entry in same if self._is_for(entry, shown.content)]
        replaced = {name for entry in given for name in entry.after}
        # Before format 3 an entry had no time, and replaced all before it.
        replaced.update([entry.id for entry in same if not entry.time][:-1])
        if not (heads := [entry for entry in same if entry.id not in replaced]):
            last = given[-1] if given else ManualGrade()
            return replace(last, is_open=last.score is not None, after=[])
        scored = [entry for entry in heads if entry.score is not None]
        found = replace((scored or heads)[-1], after=[entry.id for entry in heads])
        if len(heads) > 1:
            lines = (line for entry in heads for line in (entry.comment or "").splitlines())
            found.comment = "\n".join(dict.fromkeys(lines)) or None
            found.extra = next((entry.extra for entry in reversed(heads) if entry.extra), None)
        if len({entry.score for entry in scored}) > 1:
            found.is_open, found.rivals = True, scored
            found.comment = given[-1].comment if given[-1].is_open else found.comment
        return found

    def add(self, new: ManualGrade, shown: GradebookEntry, cell: str, after: list[str]) -> None:
        new.hand_in, new.content, new.cell = shown.hand_in, shown.content, cell
        new.answer = None if shown.content else shown.answers.get(cell, "")
        new.out_of = self._most(shown, cell)
        last = self.entries[-1].time if self.entries else 0.0
        new.id, new.after, new.time = new.id or secrets.token_hex(6), after, max(time.time(), last)
        self._places[new.hand_in].append(len(self.entries))
        self.entries.append(new)

    def withdraw(self, ids: Collection[str]) -> None:
        self._index([entry for entry in self.entries if entry.id not in ids])

    def merge(self, others: Iterable[ManualGrade]) -> list[ManualGrade]:
        """Take in another log's entries, and return those that are new here."""
        known = {entry.id: entry for entry in self.entries}
        new = []
        for entry in others:
            if (own := known.get(entry.id)) and not entry.time:
                if own == entry and (own.hand_in, own.cell) == (entry.hand_in, entry.cell):
                    continue
                # The two folders parted before format 3, so the same number is another entry.
                entry = replace(entry, id=f"{entry.id}-{entry.hand_in}-{entry.score}", time=1.0)
            if entry.id not in known or known[entry.id].time < entry.time:
                new.append(entry)
                known[entry.id] = entry
        self._index(known.values())
        return new

    def _most(self, shown: GradebookEntry, cell: str) -> float | None:
        texts = (text for text in self._store.lab(shown.lab).texts if text.digest == shown.text)
        return next((i.max_points for text in texts for i in text.items if i.cell == cell), None)

    def _is_for(self, entry: ManualGrade, content: str) -> bool:
        if entry.content == content:
            return True
        if not (content and (answer := self._answers(content).get(entry.cell))):
            return False
        if not entry.content:
            return entry.answer == answer[0]
        return self._answers(entry.content).get(entry.cell) == answer

    def _answers_in(self, content: str) -> Mapping[str, tuple[str, Any]]:
        """Return the text of each answer, and what else the marker judged it by."""
        s = self._store.load(content)
        if s.status != "graded":
            return {}
        written = WrittenWork(notebook_of(s, self._store.lab(s.lab)))
        items = written.worked.items
        found: dict[str, tuple[str, Any]] = {
            items[m.name].cell: (m.code, (m.points, m.max_points, m.review)) for m in s.marks
        }
        for name in written.answers.keys() & items:
            answer = written.for_marker(name) or WrittenAnswer(BLANK)
            # If it only points elsewhere, then what stands there was marked.
            elsewhere = None if written.answers[name].text else written.others
            asked = question_text(written.prompt(name)).split(), items[name].max_points
            found[name] = answer.text, (answer.pictures, elsewhere, asked)
        return found
