"""Every exercise accepts right answers, names its known mistakes and explains the rest."""

import json
import math
import os
import re
import sys

import numpy as np
import pinned_marks
import pytest
from answers import RIGHT, SLOW, WRONG
from helpers import answer_from, marked

from labgrader import exercises
from labgrader.checking import Case, views
from labgrader.checking.cases import asked, fingerprint, generator
from labgrader.records.mark import Status
from labsupport import reference

NAMES = list(exercises.BY_NAME)
SEEDS = int(os.environ.get("LABSUPPORT_TEST_SEEDS", "5"))
DRAWN = set()
PINNED = json.loads(pinned_marks.POINTS.read_text("utf-8"))


def seeds(name, count=SEEDS):
    return [None, *(f"seed {n}" for n in range(count // 5 if name in SLOW else count))]


@pytest.mark.parametrize("name", NAMES)
def test_exercise_is_complete(name):
    exercise = exercises.find(name)
    assert exercise.reference is getattr(reference, name)
    assert len(exercise.hints) in (2, 3)
    assert len(exercise.criteria) >= 2
    assert {mistake.key for mistake in exercise.mistakes} <= set(WRONG[name])
    for mistake in exercise.mistakes:
        assert mistake.breaks and all(own in exercise.criteria for own in mistake.breaks)
        # The check has seen behaviour, and not code, so it may not say what "you" wrote.
        assert not re.search(r"(^|[.?] )(You|Your code) ", mistake.advice), mistake.key
        assert not mistake.like or "result is what one gets" in mistake.advice, mistake.key
    assert RIGHT[name]


@pytest.mark.parametrize("name", NAMES)
def test_right_answers_pass_on_many_seeds(name):
    for answer in [answer_from(name), *RIGHT[name]]:
        for seed in seeds(name):
            result = marked(name, answer, seed)
            assert result.passed and not result.substituted, (answer, seed, result.message)


@pytest.mark.parametrize("wrong", list(pinned_marks.wrong_answers()), ids=lambda wrong: wrong[0])
def test_wrong_answer_gets_its_pinned_points_and_its_cause(wrong):
    label, name, key, answer = wrong
    pinned = dict(zip(pinned_marks.SEEDS, PINNED[label], strict=True))
    answer = answer if callable(answer) else answer_from(name, answer)
    known = next((m for m in exercises.find(name).mistakes if m.key == key), None)
    for seed in seeds(name, SEEDS // 5):
        result = marked(name, answer, seed)
        assert result.points < result.max_points and result.causes, (seed, result.message)
        assert result.mistakes == (key,) * bool(known), (seed, result.message)
        assert sum(finding.points for finding in result.findings) + result.credit == result.points
        if known:
            failed = {f.label for f in result.findings if f.problem and f.max_points}
            assert failed == {own.label for own in known.breaks}, (seed, result.message)
            assert known.advice in result.message
        # The search can only raise a mark to a third of the points, so above that it may rest.
        # It takes a second, so it runs on the public inputs, and on a seed only if more are asked.
        if seed in pinned and result.points >= math.ceil(result.max_points / 3):
            assert result.points == pinned[seed], (seed, result.message)
        elif seed in pinned and (SEEDS > 5 if seed else SEEDS):
            assert marked(name, answer, seed, search=True).points == pinned[seed], seed
    plot = next((finding.plot for finding in result.findings if finding.plot), None)
    # Drawing takes longer than checking, so each kind of plot is drawn once for an exercise.
    if plot and (name, plot.__code__) not in DRAWN:
        DRAWN.add((name, plot.__code__))
        assert "<img" in views.as_html(result)


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_itself_earns_nothing(name):
    own = getattr(reference, name)
    for answer in (own, lambda *args: own(*args)):
        result = marked(name, answer)
        assert (result.points, result.status) == (0, Status.USES_REFERENCE)


# All 88 inputs of `band_factor` are public, so there a table is a right answer.
@pytest.mark.parametrize("name", [name for name in NAMES if name != "band_factor"])
def test_a_table_of_the_public_results_earns_next_to_nothing_under_grading(name):
    exercise = exercises.find(name)
    table = {item.key: exercise.reference(*item.case.args) for item in asked(exercise, [None])}
    result = marked(name, lambda *args: table.get(fingerprint(Case(*args))), "a secret")
    # `pitch_power` is too slow for more than one unseen input, which cannot show a table.
    assert result.points <= (3 if name == "pitch_power" else 1), result.message


def test_no_reference_calls_a_later_one():
    """Otherwise an answer that rightly used the earlier reference would earn nothing."""
    codes = {exercise.reference.__code__: name for name, exercise in exercises.BY_NAME.items()}
    for name, exercise in exercises.BY_NAME.items():
        called = set()
        case = next(iter(exercise.criteria[0].cases(np.random.default_rng(0))))
        sys.setprofile(lambda frame, *_, called=called: called.add(codes.get(frame.f_code)))
        try:
            exercise.reference(*case.args)
        finally:
            sys.setprofile(None)
        assert called - {None, *exercises.before(name)} == {name}


JUNK = {
    "none": None,
    "text": "440 Hz",
    "dictionary": {"a": 1},
    "ragged": [[1.0], [1.0, 2.0]],
    "empty": [],
    "nan": np.nan,
    "three-dimensional": np.ones((2, 3, 4)),
    "complex": np.full(7, 1j),
}


@pytest.mark.parametrize("name", NAMES)
def test_junk_earns_nothing_and_gets_a_plain_sentence(name):
    for kind, junk in JUNK.items():
        result = marked(name, lambda *args, junk=junk: junk)
        assert result.points == 0, (kind, result.message)
        assert "too far from" not in result.message, kind
        assert "Not yet" in views.as_html(result)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fill", [0.0, 1.0, np.nan])
def test_a_constant_of_the_right_shape_earns_nothing(name, fill):
    exercise = exercises.find(name)
    shapes = {}
    for criterion in exercise.criteria:
        for case in criterion.cases(generator(name, None)):
            shapes[fingerprint(case)] = np.shape(exercise.reference(*case.args))

    result = marked(name, lambda *args: np.full(shapes[fingerprint(Case(*args))], fill))
    assert result.points == 0, result.message
    assert "KeyError" not in result.message
