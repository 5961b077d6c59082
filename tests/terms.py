"""Made-up terms: downloads in turn, marked by a stand-in that needs no kernel."""

import dataclasses
import io
import json
import re
import zipfile
from functools import cache

from submissions import FIRST, SECOND, table

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.cli import main
from labgrader.execution import marking
from labgrader.records import schema
from labgrader.records.mark import Mark, Status
from labgrader.results.folder import Results
from labgrader.results.grade import take_in
from labgrader.results.rules import read_rules
from labgrader.results.term import Term
from labgrader.submissions.download import open_download
from labgrader.submissions.ledger import Ledger
from labgrader.submissions.roster import read_roster

QUESTIONS = ("lab01-q4", "lab01-q3")  # of the second lab, with 2 points each


@cache
def work(points, lab=FIRST, answers=(), remark=""):
    """Return a short notebook that the stand-in gives these points. None is an untouched one."""
    cells, texts = [], iter(answers)
    for cell in COURSE.labs[lab].text.cells.values():
        source = cell.source
        if cell.role == "answer" and points is not None:
            source = f"def {cell.id.removesuffix('-answer')}():\n    return {points}  # {remark}"
        if cell.role == "written":
            source = next(texts, source)
        if cell.role in ("setup", "answer", "written"):
            cells.append({"cell_type": cell.kind, "id": cell.id, "source": source})
    return json.dumps({"cells": cells}).encode()


SIX, THREE, BLANK, NINE = work(6), work(3), work(None), work(9, SECOND)
BROKEN = SIX[:-40]


def worth(submission):
    found = re.search(r"\(\):\n    return (\d+)  #", "\n".join(c.source for c in submission.cells))
    return int(found[1]) if found else 0


def stand_in(submission, config):
    left, marks = worth(submission), []
    for exercise in exercises.BY_LAB[submission.lab]:
        points = min(left, exercise.max_points)
        left -= points
        code = next(c.source for c in submission.cells if c.id == f"{exercise.name}-answer")
        status = Status.PASSED if points == exercise.max_points else Status.FAILED
        review = "It reads a file." if "# review" in code and not marks else ""
        marks.append(Mark(exercise.name, status, float(points), code=code, review=review))
    fingerprint = marking.fingerprint(submission, config)
    return dataclasses.replace(submission, status="graded", marks=marks, fingerprint=fingerprint)


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return data.getvalue()


def moodle(name, number, file="lab.ipynb"):
    return f"{name}_{number}_assignsubmission_file/{file}"


_LABS, _recognise = {}, type(COURSE).recognise


def _remembered(course, cells):
    key = course, tuple((cell.id, cell.source) for cell in cells)
    return _LABS[key] if key in _LABS else _LABS.setdefault(key, _recognise(course, cells))


class _Downloads:
    def __init__(self, folder, monkeypatch):
        self.folder, self.out = folder, folder / "results"
        monkeypatch.setattr(type(COURSE), "recognise", _remembered)  # the same few files recur

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def rules(self, text):
        self.write(self.out / "class.toml", text)
        return self


class PaperTerm(_Downloads):
    """Who has which mark, without a results folder or a gradebook."""

    def __init__(self, folder, monkeypatch):
        super().__init__(folder, monkeypatch)
        self.ledger, self.contents = Ledger(), {}

    def grade(self, files, roster="", name="submissions.zip"):
        return self.grade_path(self.write(name, zipped(files)), roster)

    def grade_path(self, source, roster=""):
        entries = read_roster(self.write("roster.csv", roster))[0] if roster else []
        download = open_download(COURSE, source)
        rules = read_rules(self.out / "class.toml", COURSE)
        for hand_in, submission in take_in(self.ledger, download, entries, rules):
            self.contents[hand_in.content] = submission
        self.ledger = schema.load(json.loads(schema.dumps(self.ledger)), Ledger)
        return self

    @property
    def term(self):
        return Term(self.ledger, read_rules(self.out / "class.toml", COURSE))

    def marks(self):
        """Return each student's points or status in the first two labs, and in no known lab."""
        term = self.term
        found = {person.label: {FIRST: None, SECOND: None} for person in term.people}
        for standing in term.standings:
            counted = standing.choice.counted
            mark = counted.status or worth(self.contents[counted.content])
            found[standing.person.label][standing.lab] = mark
        return {student: tuple(marks.values()) for student, marks in found.items()}


class Course(_Downloads):
    """The commands themselves, on a results folder."""

    def __init__(self, folder, monkeypatch, capsys):
        super().__init__(folder, monkeypatch)
        self.marked, self.trouble, self.said, self._capsys = [], {}, "", capsys

        def marked(submission, config):
            self.marked.append(submission.student)
            self.config = config
            if trouble := self.trouble.get(submission.student) or self.trouble.get("anyone"):
                return trouble(submission)
            return stand_in(submission, config)

        monkeypatch.setattr(marking, "marked", marked)

    def run(self, *arguments, status=0):
        self.marked.clear()
        found = main(list(map(str, arguments)))
        self.said = "".join(self._capsys.readouterr())
        assert status in (found, None), self.said
        return self

    def grade(self, files, *options, roster="", name="submissions.zip", status=0):
        options += ("--roster", self.write("roster.csv", roster)) if roster else ()
        source = self.write(name, zipped(files))
        usual = ("--out", self.out, "--jobs=1", "--unconfined")
        return self.run("grade", source, *usual, *options, status=status)

    def export(self, *options, status=0):
        return self.run("export", self.out, *options, status=status)

    def mark_by_hand(self, record, cell, score, comment=None, lab=SECOND):
        with Results(self.out, COURSE).gradebook() as gradebook:
            grade = gradebook.find_grade(cell, lab, lab, record)
            grade.manual_score, grade.needs_manual_grade = score, False
            if comment:
                gradebook.find_comment(cell, lab, lab, record).manual_comment = comment
            gradebook.db.commit()
        return self

    def totals(self, lab=FIRST):
        return {row["student"]: row[lab] for row in table(self.out / "totals.csv")}

    def page(self, folder, lab=FIRST):
        return (self.out / "feedback" / folder / lab / f"{lab}.html").read_text("utf-8")

    def key(self, file):
        return next(row["key"] for row in table(self.out / "hand-ins.csv") if row["file"] == file)


def interrupt(submission):
    raise KeyboardInterrupt
