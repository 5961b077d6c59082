"""A student can get the input on which their function fails."""

import io

import numpy as np
import pytest
from helpers import answer_from

from labgrader import check, failing_case
from labsupport import reference


def halved(block, threshold):
    print("called")
    return np.where(np.abs(block) >= threshold, block / 2, 0)


def test_the_call_on_the_card_gives_the_arguments_and_both_results(capsys):
    card = check("center_clip", halved).message
    names = {"center_clip": halved}
    exec(card.partition("the expected one, run `")[2].partition("`")[0], names)
    case = names["case"]
    assert case.call in card and case["block"] is case.args[0]
    np.testing.assert_array_equal(case.expected, reference.center_clip(*case.args))
    capsys.readouterr()
    np.testing.assert_array_equal(case.yours, case.run())
    assert capsys.readouterr().out == "called\n"
    with pytest.raises(KeyError, match="block, threshold"):
        case["x"]


def test_the_debugger_steps_through_the_case(capsys, monkeypatch):
    case = failing_case("center_clip", halved)
    monkeypatch.setattr("sys.stdin", io.StringIO("p ('seen', threshold)\nq\n"))
    case.debug()
    assert repr(("seen", case["threshold"])) in capsys.readouterr().out


def test_each_input_on_the_card_has_a_number():
    calls = [failing_case("midi_to_hz", lambda *a: np.sum(a[0]), n).call for n in (1, 2)]
    assert calls[0] != calls[1]
    with pytest.raises(ValueError, match="between 1 and"):
        failing_case("midi_to_hz", lambda *a: 0, 99)


def test_unseen_inputs_stay_unseen(monkeypatch):
    seen = []
    check("alias_frequency", lambda *args: seen.append(args))
    public = set(seen)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")

    def answer(f, fs):
        seen.append((f, fs))
        return min(f % fs, -f % fs) if (f, fs) in public else -1

    assert failing_case("alias_frequency", answer).args in public
    assert set(seen) == public
    graded = check("alias_frequency", answer)
    assert not graded.passed and "failing_case" not in graded.message


def test_a_cell_that_plots_the_case_still_runs_once_the_answer_passes(capsys):
    case = failing_case("center_clip", answer_from("center_clip"))
    np.testing.assert_array_equal(case.yours, case.expected)
    assert "No input shows a mistake" in capsys.readouterr().out


def test_changing_the_case_changes_no_later_check():
    first = failing_case("center_clip", halved)
    first["block"][:] = first.expected[:] = 99
    assert 99 not in failing_case("center_clip", halved)["block"]


def test_bad_calls_get_a_sentence():
    with pytest.raises(TypeError, match="without brackets"):
        failing_case("center_clip", 3.0)
    with pytest.raises(ValueError, match="is a challenge"):
        failing_case("two_voices", halved)
