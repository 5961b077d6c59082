"""Random terms against a simple model, which knows who really sent what and when."""

import itertools
import os
import random
from datetime import datetime, timedelta

import pytest
from helpers import in_gradebook
from submissions import FIRST, SECOND, table
from terms import QUESTIONS, interrupt, moodle, work, worth

from labchecks.course import COURSE
from labgrader.results.folder import Results

pytestmark = pytest.mark.slow

LABS = (FIRST, SECOND)
SEEDS = int(os.environ.get("LABSUPPORT_TEST_SEEDS", "20"))
FIRST_NAMES, LAST_NAMES = ("Ann", "ann", "Zoë", "Bo Jin"), ("Example", "van Sample")
PLATFORMS = ("canvas", "moodle", "blackboard", "brightspace")


class Model:
    """A class that hands in at random. `downloads` has the files, the roster and what was sent."""

    def __init__(self, seed, size):
        self.rng, self.platform = random.Random(seed), PLATFORMS[seed % len(PLATFORMS)]
        self.names = {f"u{n}x": self._name() for n in range(size)}
        self.clock, self.sent, self.downloads = itertools.count(1), [], []
        self.by_mail = self.rng.random() < 0.5
        for lab in LABS:
            numbers = dict(zip(self.names, self.rng.sample(range(10, 20), size), strict=True))
            for _ in range(2):
                self._download(lab, numbers)
                if self.by_mail:
                    self._mail(lab)
            for login in self.rng.sample(list(self.names), 2):
                self.names[login] = self._name()
        if not self.by_mail and self.platform != "moodle":  # then every file has a time
            self.rng.shuffle(self.downloads)
        self.downloads += self.rng.sample(self.downloads, 2)

    def _name(self):
        return self.rng.choice(FIRST_NAMES), self.rng.choice(LAST_NAMES)

    def _send(self, login, lab, kinds=("new", "new", "again", "blank", "damaged")):
        time, kind = next(self.clock), self.rng.choice(kinds)
        points, answer = self.rng.randint(1, 6), self.rng.choice(["Yes.", "No."])
        data = work(points, lab, (answer,) * (lab == SECOND), str(time))
        earlier = [s for s in self.sent if s[1:3] == (login, lab) and s[3]]
        if kind == "again" and earlier:
            *_, points, answer, data = self.rng.choice(earlier)
        elif kind != "new":
            points, data = 0, data[:-30] if kind == "damaged" else work(None, lab)
        self.sent.append((time, login, lab, points, answer, data))
        return self.sent[-1]

    def _download(self, lab, numbers):
        files, sent = {}, []
        for login, (first, last) in self.names.items():
            own = [self._send(login, lab)] if self.rng.random() < 0.8 else []
            if own and own[0][3] and lab == SECOND and self.rng.random() < 0.5:
                own.append(self._send(login, FIRST, ("again", "blank", "damaged")))
            for time, *_, data in own:
                when, user = datetime(2026, 2, 1) + timedelta(hours=7 * time), 100 + int(login[1])
                joined = f"{last}{first}".lower().replace(" ", "")
                path = {
                    "canvas": f"{joined}{'_LATE' * (time % 2)}_{user}_{980 + time}_a.ipynb",
                    "moodle": moodle(f"{first} {last}", numbers[login], f"{time}.ipynb"),
                    "blackboard": f"Lab_{lab}_{login}_attempt_{when:%Y-%m-%d-%H-%M-%S}_a.ipynb",
                    "brightspace": f"{user}-8 - {first} {last} - {when:%b %d, %Y %I%M %p}/a.ipynb",
                }[self.platform]
                files[path] = data
            sent += own
        lines = ["Student,ID,SIS Login ID,Section"]
        if self.platform in ("moodle", "brightspace"):
            lines = [
                "Name,ID,Username,Note" if self.platform != "moodle" else "Identifier,Name,Email"
            ]
        for login, (first, last) in self.names.items():
            line = f'"{last}, {first}",{100 + int(login[1])},{login},'
            if self.platform == "moodle":
                line = f"Participant {numbers[login]},{first} {last},{login}@example.org"
            lines.append(line)
        if files:
            self.downloads.append((files, "\n".join(lines), sent))

    def _mail(self, lab):
        if self.downloads:
            sent = self._send(self.rng.choice(list(self.names)), lab)
            self.downloads.append(({f"{sent[1]}/a.ipynb": sent[-1]}, "", [sent]))

    def expected(self, downloads):
        """Return the points and answer of the last work that each one sent for the first time."""
        seen, found = set(), {}
        for _, login, lab, points, answer, data in sorted(
            s for *_, sent in downloads for s in sent
        ):
            if points and (login, data) not in seen:
                found[login, lab] = points, answer
            seen.add((login, data))
        return found


def login_in(text):
    (login,) = {f"u{n}x" for n in range(10) if f"u{n}x" in text}
    return login


@pytest.mark.parametrize("seed", sorted({*range(SEEDS), 65}))  # in 65, numbers agree by chance
def test_each_person_has_one_row_and_their_latest_work(paper, seed):
    model = Model(seed, size=5)
    for count, (files, roster, _) in enumerate(model.downloads, 1):
        term = paper.grade(files, roster).term
        logins = {person: login_in(str(person.ids)) for person in term.people}
        assert sorted(logins.values()) == list(model.names) and not term.questions()
        assert len({folder.casefold() for folder in term.folders.values()}) == len(logins)
        counted = {(logins[s.person], s.lab): s.choice.counted for s in term.standings}
        points = {key: worth(paper.contents[h.content]) for key, h in counted.items() if h.content}
        expected = model.expected(model.downloads[:count])
        assert {k: p for k, p in points.items() if p} == {k: p for k, (p, _) in expected.items()}


@pytest.mark.parametrize("seed", range(100, 100 + max(1, SEEDS // 20)))
def test_no_mark_is_lost_through_interruptions_and_marking_by_hand(course, seed):
    model, by_hand = Model(seed, size=3), {}
    for count, (files, roster, _) in enumerate(model.downloads, 1):
        if model.rng.random() < 0.4:
            course.trouble["anyone"] = interrupt
            course.grade(files, roster=roster, status=None)
            course.trouble.clear()
        course.grade(files, roster=roster)
        rows = {login_in(str(row)): row for row in table(course.out / "totals.csv")}
        assert len(rows) == len(table(course.out / "totals.csv")) == len(model.names)
        records = in_gradebook(Results(course.out, COURSE))
        for (login, lab), (points, answer) in model.expected(model.downloads[:count]).items():
            given = by_hand.get((login, answer)) if lab == SECOND else 0
            assert rows[login][lab] == ("" if given is None else f"{points + given:g}")
            if given is None and model.rng.random() < 0.8:
                by_hand[login, answer] = given = model.rng.choice([0.5, 1, 2])
                course.mark_by_hand(records[rows[login]["student"], lab], QUESTIONS[0], given)
