"""The rules that hold for every check."""

import functools
import math
import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import answer_from, marked, notebook_namespace

from labgrader import check, hint, use
from labgrader.checking import views
from labgrader.records.mark import Status
from labgrader.student import hints
from labsupport import reference
from labsupport.reference import midi_to_hz as under_another_name

HALVED = "design_antialias = lambda factor, order=1000: signal.firwin(order + 1, 0.5 / factor)"


def lab01(*cells):
    namespace = notebook_namespace("01_decimation")
    for cell in cells:
        exec(cell, namespace)
    return namespace


def hz(pitch, f_ref=440.0):
    return f_ref * 2 ** ((pitch - 69) / 12)


def stub(*args):
    raise NotImplementedError()


def test_feedback_says_what_was_measured_and_expected_and_why(capsys):
    result = check("design_antialias", lab01(HALVED)["design_antialias"])
    assert (result.passed, result.points, result.max_points) == (False, 2, 3)
    assert re.search(r"half of its gain at 1,10\d Hz. Its cutoff should be 2,205", result.message)
    assert "fractions of the Nyquist frequency" in result.message
    assert capsys.readouterr().out.strip() == result.message


def test_two_mistakes_in_one_answer_are_both_named():
    answer = answer_from("design_antialias", ("order + 1, cutoff=1 /", "order, cutoff=0.5 /"))
    result = marked("design_antialias", answer)
    assert (result.points, result.mistakes) == (1, ("order-as-taps", "cutoff-halved"))


def test_an_unknown_mistake_gets_the_input_the_first_difference_and_a_plot():
    result = marked("decimate", answer_from("decimate", ("aligned[::", "1.01 * aligned[::")))
    assert (result.points, result.mistakes) == (3, ())
    assert "`decimate(x, 5)`, where x is a click at sample 602" in result.message
    assert "peaks at 0.1529, where 0.15138 is expected" in result.message
    assert "<img" in views.as_html(result)


def test_not_started_differs_from_wrong():
    result = marked("midi_to_hz", stub)
    assert (result.status, result.points) == (Status.NOT_STARTED, 0)
    assert result.message.startswith("midi_to_hz: not started")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda *args: None, "returned None"),
        (lambda *args: np.nan, "is NaN"),
        (lambda *args: np.inf, "is infinity"),
        (lambda *args: [1, 2], "an array of length 2, but it should be a single number"),
        (lambda *args: sys.exit(1), "SystemExit"),
        (lambda: 1, "takes 0 positional arguments"),
        (440.0, "the function itself"),
    ],
)
def test_plain_sentences(answer, words):
    result = marked("midi_to_hz", answer)
    assert result.points == 0
    assert words in result.message


def test_an_exception_shows_the_students_own_line():
    def answer(x, factor):
        print("about to fail")
        return np.pad(x, -factor)

    message = marked("decimate", answer).message
    assert "`return np.pad(x, -factor)`, with ValueError" in message
    assert "about to fail" in message
    assert "site-packages" not in message and "labsupport" not in message


def test_an_interrupt_gets_through():
    def answer(*args):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        marked("midi_to_hz", answer)
    assert sys.getprofile() is None


def test_a_changed_argument_costs_one_point():
    edits = ("return features / largest", "features /= largest; return features")
    result = marked("normalize_max", answer_from("normalize_max", edits))
    assert result.points == result.max_points - 1
    assert "changed its argument `features`" in result.message


def test_prints_warnings_figures_and_strict_settings_do_no_harm(capsys):
    def answer(pitch, f_ref=440.0):
        print("noise", file=sys.stderr)
        plt.figure()
        return hz(pitch, f_ref) + 1 / (np.float64(1) / 0)

    figures = plt.get_fignums()
    with warnings.catch_warnings(), np.errstate(all="raise"):
        warnings.simplefilter("error")
        assert check("midi_to_hz", answer).passed
    assert capsys.readouterr().err == ""
    assert plt.get_fignums() == figures


def test_the_students_text_stays_text():
    def answer(*args):
        print("<script>printed</script>")
        raise ValueError("`<img src=x onerror=alert(1)>`")

    html = views.as_html(marked("midi_to_hz", answer))
    assert "<script" not in html and "<img src=x" not in html
    assert "&lt;script&gt;printed" in html


def in_a_thread(*args):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(reference.midi_to_hz, *args).result()


@pytest.mark.parametrize(
    "answer",
    [
        lambda *args: under_another_name(*args),
        functools.partial(reference.midi_to_hz),
        np.vectorize(reference.midi_to_hz),
        lambda pitch, f_ref=440: np.mean(reference.band_edges(pitch), axis=0) * f_ref / 440,
        lambda p, f_ref=440: reference.midi_to_hz(p, f_ref) if np.ndim(p) else hz(p, f_ref),
        in_a_thread,
    ],
)
def test_the_own_reference_is_noticed_by_any_route(answer):
    result = marked("midi_to_hz", answer)
    assert result.points == 0
    assert "`reference.midi_to_hz`" in result.message


def test_an_earlier_answer_that_is_its_reference_does_not_spoil_the_next():
    namespace = lab01("design_antialias = reference.design_antialias")
    assert marked("decimate", namespace["decimate"]).passed


THROUGH_A_CACHED_HELPER = """
import functools
@functools.cache
def helper(factor):
    return design_antialias(factor)
def decimate(x, factor):
    return signal.convolve(x, helper(factor), "same")[::factor]
"""
THROUGH_AN_ALIAS = """
def design_antialias(factor):
    return signal.firwin(1001, 0.5 / factor)
lowpass = design_antialias
decimate = lambda x, factor: signal.convolve(x, lowpass(factor), "same")[::factor]
"""


@pytest.mark.parametrize(
    "cells",
    [
        [HALVED],
        ["def design_antialias(factor, order=1000): raise NotImplementedError()"],
        ["def design_antialias(factor, order=1000): pass"],
        ["del design_antialias"],
        [HALVED, THROUGH_A_CACHED_HELPER],
        [THROUGH_AN_ALIAS],
    ],
)
def test_a_mistake_costs_once(cells):
    namespace = lab01(*cells)
    before = dict(namespace)
    result = marked("decimate", namespace["decimate"])
    assert result.passed
    assert "reference in place of your `design_antialias`" in result.message
    assert namespace == before


def test_a_mistake_costs_once_through_a_closure():
    def midi_to_hz(pitch):
        return 0.0

    def band_edges(pitch, q=25.0):
        return midi_to_hz(pitch) * (1 + np.array([-0.5, 0.5]) / q)

    assert marked("band_edges", band_edges).substituted == ("midi_to_hz",)
    assert midi_to_hz(69) == 0


def test_a_second_mistake_still_costs_and_is_named():
    answer = answer_from("decimate", ("len(taps) // 2", "0"))
    exec(HALVED, answer.__globals__)
    result = marked("decimate", answer)
    assert result.points == 3 and "500 input samples late" in result.causes[0]
    assert result.substituted == ("design_antialias",)


def test_only_the_faulty_earlier_function_is_replaced():
    namespace = notebook_namespace("02_elliptic_bank")
    exec("def band_factor(pitch): return 5", namespace)
    result = marked("subband", namespace["subband"])
    assert result.passed
    assert "band_factor" in result.substituted and "band_edges" not in result.substituted


def test_an_error_is_not_hidden_by_a_more_forgiving_reference():
    namespace = notebook_namespace("03_short_time_power")
    code = "def short_time_power(x, n, hop): return (frame_signal(x, n / 1, hop) ** 2).sum(axis=1)"
    exec(code, namespace)
    result = marked("short_time_power", namespace["short_time_power"])
    assert (result.points, result.substituted) == (0, ())
    assert "TypeError" in result.message


def inputs_seen():
    seen = []
    check("alias_frequency", lambda *args: seen.append(args))
    return seen


def test_unseen_inputs_follow_the_seed_and_appear_only_under_grading(monkeypatch):
    monkeypatch.setenv("LABSUPPORT_SEED", "one")
    public = inputs_seen()
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    first, again = inputs_seen(), inputs_seen()
    monkeypatch.setenv("LABSUPPORT_SEED", "two")
    assert first == again != inputs_seen()
    assert set(public) < set(first)


def test_a_table_of_the_public_answers_fails_under_grading():
    table = {args: reference.alias_frequency(*args) for args in inputs_seen()}

    def answer(*args):
        return table.get(args, math.pi)

    assert marked("alias_frequency", answer).passed
    graded = marked("alias_frequency", answer, seed="a secret")
    assert graded.points == 0
    assert "unseen input" in graded.message and "secret" not in graded.message


def test_hints_come_one_at_a_time(capsys, monkeypatch):
    monkeypatch.setattr(hints, "_hints_given", hints.Counter())
    counts = []
    for _ in range(4):
        hint("decimate")
        counts.append(capsys.readouterr().out.count("Hint "))
    assert counts == [1, 2, 3, 3]


def test_a_misspelt_exercise_gets_the_nearest_name():
    with pytest.raises(ValueError, match="'decimate'"):
        check("decimation", hz)


def test_use_takes_the_students_function_once_it_passes(capsys):
    assert use("midi_to_hz", stub) is reference.midi_to_hz
    assert "Using the reference `midi_to_hz`: yours is not started" in capsys.readouterr().out

    calls = []
    chosen = use("midi_to_hz", lambda p, f=440.0: calls.append(p) or np.array(hz(p, f)).tolist())
    assert "Using your `midi_to_hz`" in capsys.readouterr().out
    calls.clear()
    assert (2 * chosen(np.array([69, 81]), f_ref=400)).tolist() == [800, 1600]
    assert len(calls) == 1


def test_use_keeps_a_faulty_earlier_function_out_of_the_demonstrations(capsys):
    assert use("decimate", lab01(HALVED)["decimate"]) is reference.decimate
    assert "your `design_antialias` needs another look" in capsys.readouterr().out
