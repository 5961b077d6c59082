"""Nothing hangs in silence: not a check, a demonstration, a widget or a debugger."""

import pdb
import signal
import sys

import pytest
from helpers import cell

from labgrader import check, failing_case, use, yours_or_reference
from labgrader.student import checks, patience
from labsupport import reference

ENDLESS = """
def midi_to_hz(pitch, f_ref=440.0):
    print("counting")
    while True: calls.append(1) if len(calls) < 5 else act()
"""


@pytest.fixture(autouse=True)
def _short_limits(monkeypatch):
    monkeypatch.setattr(patience, "TELLS_AFTER", 0.1)
    monkeypatch.setattr(checks, "_stopped", {})
    for limit in ("SECONDS", "QUIET_SECONDS"):
        monkeypatch.setattr(checks, limit, 0.6)


def endless(act=int):
    return cell(ENDLESS, calls=[], act=act)["midi_to_hz"]


def test_a_check_says_where_it_is_and_stops_at_the_limit(capsys):
    result = check("midi_to_hz", endless())
    waiting, card = capsys.readouterr().out.split("\n", 1)
    assert waiting.startswith("Still running") and "Interrupt Kernel" in waiting
    for text in (waiting, card):
        assert "line 4, `while True:" in text and "`midi_to_hz(" in text
    assert "stopped after 0.6 seconds" in card and "It printed: counting" in card
    assert result.points == 0 and sys.getprofile() is None


def test_an_interrupt_shows_the_same_and_ends_the_cell(capsys, monkeypatch):
    monkeypatch.setattr(checks, "SECONDS", 60)
    with pytest.raises(KeyboardInterrupt):
        check("midi_to_hz", endless(lambda: signal.raise_signal(signal.SIGINT)))
    card = capsys.readouterr().out
    assert "was interrupted" in card and "counting" in card and "`midi_to_hz(" in card


def test_a_loop_that_fills_the_memory_is_stopped_early(monkeypatch):
    monkeypatch.setattr(checks, "SECONDS", 60)
    monkeypatch.setattr(patience, "MOST_MEMORY", 20_000_000)
    source = "def f(*args):\n    rows = []\n    while len(rows) < 5e6: rows.append([0.0] * 9)"
    assert (
        "after taking 20 MB of memory, in line 3" in check("midi_to_hz", cell(source)["f"]).message
    )


def test_the_endless_input_can_be_handed_over():
    assert failing_case("midi_to_hz", endless()).yours is None


def test_demonstrations_fall_back_say_why_and_wait_only_once(capsys, monkeypatch):
    answer = cell("def midi_to_hz(pitch, f_ref=440.0):\n    while True: pass")["midi_to_hz"]
    assert use("midi_to_hz", answer) is reference.midi_to_hz
    assert "yours did not come to an end" in capsys.readouterr().out
    monkeypatch.setattr(checks, "mark", None)
    yours_or_reference("midi_to_hz", answer)
    assert "Using the reference `midi_to_hz`: yours did not come" in capsys.readouterr().out


def test_a_quick_check_says_nothing_of_waiting(capsys, monkeypatch):
    monkeypatch.setattr(patience, "TELLS_AFTER", 60)
    monkeypatch.setattr(checks, "SECONDS", 60)
    assert check("midi_to_hz", lambda p, f=440.0: f * 2 ** ((p - 69) / 12)).passed
    assert "Still running" not in capsys.readouterr().out and not patience.Watch.active


@pytest.mark.parametrize("pause", ["breakpoint()", "pdb.Pdb().set_trace()"])
def test_a_breakpoint_costs_nothing_and_the_card_says_how_to_debug(pause, monkeypatch):
    monkeypatch.setattr(checks, "SECONDS", 60)
    source = f"def f(p, f=440.0):\n    {pause}\n    return f * 2 ** ((p - 69) / 12)"
    hook = sys.breakpointhook
    result = check("midi_to_hz", cell(source, pdb=pdb)["f"])
    assert result.passed and "does not stop at a breakpoint" in result.message
    assert sys.breakpointhook is hook
