"""Writes what people read: the tables, the feedback pages and the class report."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from sqlalchemy.exc import OperationalError

from ..execution import marking
from ..files import notebook_path, write_whole
from ..notebook.lab import Text
from ..notebook.student_notebook import notebook_of
from ..notebook.written import WrittenWork
from ..records.hand_in import Published
from ..records.mark import Kind, Mark, Status
from ..records.submission import Submission
from ..submissions.names import plain
from ..submissions.people import Person
from ..systems import CourseError
from . import changes
from .folder import Results
from .gradebook import GradebookSync, Work
from .lateness import Deadlines
from .markup import PAGES
from .overview import lab_overview
from .similar import Comparison
from .tables import Row, write_tables
from .term import StudentLab, Term


@dataclass
class Report:
    """How a class stands, and what the instructor should know of it."""

    term: Term
    rows: list[Row] = field(default_factory=list)
    pages: dict[tuple[str, str], Path] = field(default_factory=dict)  # by student and lab
    changes: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)  # marks that wait for a second look
    held_back: list[str] = field(default_factory=list)  # files of the last run that do not count
    remarks: list[str] = field(default_factory=list)
    absent: set[tuple[str, str]] = field(default_factory=set)  # students and labs with no hand-in
    unlisted: set[str] = field(default_factory=set)  # who is not on the roster
    on_earlier_texts: dict[str, list[str]] = field(default_factory=dict)  # the students, by lab
    regrades: list[str] = field(default_factory=list)  # the changes that the instructor may ask for

    @property
    def to_mark(self) -> int:
        """How many marks wait for a marker. A group's are given once."""
        return sum({row.hand_in: row.to_mark or 0 for row in self.rows}.values())

    @property
    def earlier_texts(self) -> list[str]:
        return [f"{lab}: {'; '.join(students)}" for lab, students in self.on_earlier_texts.items()]


def publish(results: Results, term: Term, *, is_whole: bool = True) -> Report:
    """Bring the gradebook, the tables and the pages up to date.

    After a run that is not whole, the next one tells of the changes again.
    """
    with results.gradebook() as gradebook:
        return _Publisher(results, term, gradebook).publish(is_whole)


class _Publisher:
    def __init__(self, results: Results, term: Term, gradebook: Gradebook) -> None:
        self.results, self.term, self.gradebook = results, term, gradebook
        self.sync, self.deadlines = GradebookSync(results, gradebook), Deadlines(term)
        self.report = Report(term, questions=term.questions())
        self.marks: list[tuple[Row, Mark]] = []
        self.graded: list[Submission] = []
        self.alike = Comparison()
        self.asked: set[tuple[str, str]] = set()  # the students and labs whose deadline is in doubt

    def publish(self, is_whole: bool) -> Report:
        results, term, report = self.results, self.term, self.report
        by_record = defaultdict(list)
        for standing in sorted(term.standings, key=lambda s: (s.person.label, s.lab)):
            by_record[standing.record, standing.lab].append(standing)
        contents = {key: own[0].choice.counted.content for key, own in by_record.items()}
        self.sync.keep_only({k for k, c in contents.items() if c and results.has_marks(c)})
        for lab in map(results.lab, term.labs):
            own = (results.load(c) for (_, name), c in contents.items() if c and name == lab.name)
            begun = {lab.text_of(s.cells, s.text) for s in own}
            self.sync.enter_lab(lab, [text for text in lab.texts if text in begun | {lab.text}])
        # First, or a page would be lost whose folder has only changed its case.
        pages = {self._page(s) for s in term.standings if contents[s.record, s.lab]}
        for page in list(results.root.glob("feedback/*/*/*.html")):
            if page.stem == page.parent.name and page not in pages:
                results.remove(page)
        for standings in by_record.values():
            self._add_record(standings)
        self._add_missing()
        report.rows.sort(key=lambda row: (row.student, row.lab))
        self._ask_of_times()
        report.remarks += list(dict.fromkeys(term.remarks))

        before = results.record(changes.MEMO, list[Published], [])
        owners = {
            h.key: [p.label for p in term.identities.owners(h).people] for h in term.ledger.hand_ins
        }
        report.changes, memo = changes.compare(before, report.rows, owners)
        names = {person.label: _other_names(person) for person in term.people}
        write_tables(results.root, report.rows, self.marks, self._hand_ins(), names)
        labs = [lab_overview(results.lab(lab), self.graded, report.rows) for lab in term.labs]
        html = PAGES.get_template("report.html").render(
            labs=labs, rows=report.rows, report=report, pairs=self.alike.pairs()
        )
        write_whole(results.root / "report.html", html)
        if is_whole:
            results.write(changes.MEMO, memo)
        return report

    def _page(self, standing: StudentLab) -> Path:
        folder = self.results.root / "feedback" / self.term.folders[standing.person]
        return notebook_path(folder, standing.lab).with_suffix(".html")

    def _add_record(self, standings: list[StudentLab]) -> None:
        """Add the rows of those who share one hand-in: one student, or a group."""
        first = standings[0]
        counted, name = first.choice.counted, first.group or first.person.label
        s = Submission(name, first.lab, counted.status)
        if counted.content:
            s = self.results.load(counted.content, name)
        s.record, s.file, s.notes = first.record, counted.file, counted.notes + first.choice.notes
        marks, written = list[Mark](), None
        if s.status == "graded":
            pool = {h.key for own in standings for h in self.term.received[own.person, own.lab]}
            try:
                written = WrittenWork(notebook_of(s, self.results.lab(s.lab)))
                marks = self.sync.show(Work(s, written, counted.key, counted.content, pool))
            except (OSError, CourseError, OperationalError):
                raise
            except Exception as error:  # one submission must not stop the class
                self.gradebook.db.rollback()
                s, written = marking.failed(s, error), None
        for mark in marks:
            mark.weight = self.term.rules.weight(s.lab, mark, marks)
        marks = [mark for mark in marks if mark.weight or not _is_untried_challenge(mark)]
        for standing in standings:
            self._add_row(standing, s, marks, written)
        if written:
            self.graded.append(dataclasses.replace(s, cells=[]))
            self.alike.add(name, marks, written)
            if found := changes.by_regrade(s, self.results.outcome(counted.content, proposed=True)):
                self.report.regrades.append(f"{name}, {s.lab}: {found}")
        for mark in marks:
            why = mark.manual.why_open if mark.manual.is_open else mark.review
            if mark.weight and mark.is_open and why:
                self.report.decisions.append(f"{name}, {s.lab}, {mark.name}: {why}")
        self.report.held_back += [
            f"{name}, {s.lab}: {hand_in} ({hand_in.key})"
            for hand_in in first.choice.held_back
            if hand_in.runs[-1] == self.term.ledger.runs
        ]

    def _add_row(
        self, standing: StudentLab, s: Submission, marks: list[Mark], written: WrittenWork | None
    ) -> None:
        person, counted = standing.person, standing.choice.counted
        late = self.deadlines.lateness(standing)
        row = self._row(person, s.lab, s.status, written.worked.marked_on if written else None)
        row.confinement = s.confinement
        if late.unread:
            self.report.questions.append(
                f'When is {s.lab} due for {person.label}? The worksheet says "{late.unread}". In '
                f"class.toml, give the date, or 0 days, as their extension under [labs.{s.lab}]."
            )
            self.asked.add((person.label, s.lab))
        row.notes, row.flags = [*s.notes, *s.repairs], s.flags
        row.file, row.lms_id = s.file, counted.sender.number
        row.group, row.hand_in = standing.group, counted.key
        row.handed_in = f"{late.time:%Y-%m-%d %H:%M}" if late.time else ""
        row.time_source, row.days_late = late.source, late.days
        if standing.choice.first.late:
            row.notes.append("Canvas marks it as late.")
        if person.could_be:
            row.notes.append("It is not known who this is. See the report's questions.")
        elif self.term.identities.listed and not person.rosters:
            row.notes.append("Not on the roster.")
            self.report.unlisted.add(person.label)
        if not written:
            if s.lab:
                self.results.remove(self._page(standing))
            return
        row.add_up(marks, late)
        self.marks += [(row, mark) for mark in marks]
        self.report.pages[row.student, s.lab] = self._page(standing)
        page = PAGES.get_template("feedback.html").render(
            s=s, row=dataclasses.replace(row, student=s.student), marks=marks, written=written
        )
        write_whole(self._page(standing), page)

    def _row(self, person: Person, lab: str, status: str, marked_on: Text | None = None) -> Row:
        """Add a row with the maxima of a text, or else of the present one, and return it."""
        row = Row(person.label, lab, status, roster_id=person.roster_id)
        if lab:
            present, weight = self.results.lab(lab).text, self.term.rules.weight
            text = marked_on or present
            if marked_on:
                row.text = "present" if text is present else f"earlier ({text.digest})"
            if text is not present:
                self.report.on_earlier_texts.setdefault(lab, []).append(person.label)
            row.auto_max, row.written_max = text.max_points(), text.max_points(Kind.QUESTION)
            row.total_max = sum(weight(lab, item) * item.max_points for item in text.items)
        self.report.rows.append(row)
        return row

    def _add_missing(self) -> None:
        """Add a row for each student on the roster who has none for a lab."""
        have = {(standing.person, standing.lab) for standing in self.term.standings}
        for person in self.term.identities.listed:
            for lab in (lab for lab in self.term.labs if (person, lab) not in have):
                maybe = [p.label for p, own in have if own == lab and person in p.could_be]
                unless = f", unless as {' or '.join(sorted(maybe))}" if maybe else ""
                self._row(person, lab, "missing").notes = [f"Nothing was handed in{unless}."]
                self.report.absent |= set() if maybe else {(person.label, lab)}

    def _ask_of_times(self) -> None:
        rules, unknown = self.term.rules, Counter[str]()
        late = defaultdict(list)
        for row in self.report.rows if rules.percent_per_day else ():
            if row.status == "graded" and rules.of(row.lab).deadline and row.days_late is None:
                if (row.student, row.lab) in self.asked:
                    continue
                if row.time_source:
                    late[row.lab].append(row.student)
                else:
                    unknown[row.lab] += 1
        self.report.questions += [
            f"How late is {lab} of {'; '.join(students)}? Canvas does not say. In class.toml, give "
            f"the times as handed_in under [labs.{lab}], or canvas_days for all under [late]."
            for lab, students in late.items()
        ]
        self.report.remarks += [
            f"No time is known for {count} of the hand-ins of {lab}, so they have no late penalty."
            for lab, count in unknown.items()
        ]

    def _hand_ins(self) -> Iterator[list[Any]]:
        counted = {(s.person, s.choice.counted.key) for s in self.term.standings}
        outcome = cache(self.results.outcome)
        received = sorted(self.term.received.items(), key=lambda e: (e[0][0].label, e[0][1]))
        for (person, lab), hand_ins in received:
            for h in hand_ins:
                counts = "ignored" if h.key in self.term.rules.ignored else "no"
                s = outcome(h.content) if h.content else Submission("", lab, h.status)
                status, points = s.status, s.points if s.status == "graded" else None
                yield [
                    *(person.label, lab, h.key, "yes" if (person, h.key) in counted else counts),
                    *(status, points, h.time.replace("T", " "), h.runs[0], h.download, h.file),
                ]


def _is_untried_challenge(mark: Mark) -> bool:
    return mark.kind is Kind.CHALLENGE and mark.status is Status.NOT_STARTED


def _other_names(person: Person) -> str:
    known = [*person.names, *(value for values in person.ids.values() for value in values)]
    distinct = {plain(text): text for text in reversed([person.name, person.roster_id, *known])}
    others = (t for t in reversed(distinct.values()) if t not in (person.name, person.roster_id))
    return "; ".join(others)
