"""Pairs of unusually alike answers."""

import random
import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers import model_answer_to

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.notebook.written import WrittenAnswer
from labgrader.records.mark import Status
from labgrader.results.similar import Comparison

QUESTION = (
    "Filtering at 4,410 Hz would be five times cheaper than at 22,050 Hz. Why can we not keep "
    "every fifth sample first and filter afterwards? Use two tones as your example."
)
TEXT = (
    "When we drop samples first the high tone folds down and sits right on top of the real one, "
    "and after that no filter in the world can pull the two apart, as they are the same numbers."
)
CODE = '''
def decimate(x, factor):
    """Lower the rate."""
    kernel = design_antialias(factor)
    half = (kernel.size - 1) // 2
    padded = np.concatenate([np.zeros(half), x, np.zeros(half + factor)])
    out = []
    for start in range(0, len(x), factor):
        piece = padded[start : start + kernel.size]
        out.append(float(np.dot(piece, kernel[::-1])))
    return np.array(out)
'''
OTHER_CODE = """
def decimate(x, factor):
    taps = design_antialias(factor)
    size = len(x) + len(taps) - 1
    smooth = np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(taps, size), size)
    first = int((len(taps) - 1) / 2)
    return np.array([smooth[first + n] for n in range(len(x)) if n % factor == 0])
"""


def pairs(answers, honest=20, code=False):
    """Compare answers in a class of others, who shuffle the words of TEXT or write the model."""
    rng, comparison, lab = random.Random(0), Comparison(), COURSE.labs["01_decimation"]
    others = [" ".join(rng.choices(TEXT.split(), k=40)) for _ in range(honest)]
    others = [model_answer_to("decimate")] * honest if code else others
    for number, text in enumerate([*answers, *others]):
        question = "lab01-q4"
        written = SimpleNamespace(worked=SimpleNamespace(lab=lab), prompt=lambda name: QUESTION)
        written.answers = {question: WrittenAnswer(text, typed=text)}
        mark = lab.text.named["decimate" if code else question].mark(Status.PASSED)
        comparison.add(f"{number:02}", [replace(mark, code=text)], written)
    return {tuple(map(int, pair.students)) for pair in comparison.pairs()}


@pytest.mark.parametrize("honest", [0, 20, 200])
@pytest.mark.parametrize(
    "copy",
    [
        TEXT,
        TEXT.upper().replace(",", ";"),
        TEXT.replace("right", "exactly").replace("pull", "tell"),
        f"I think this. {TEXT} {QUESTION[::-1]}",
    ],
    ids=["same", "capitals", "reworded", "padded"],
)
def test_a_copied_text_is_found(copy, honest):
    assert pairs([TEXT, copy], honest) == {(0, 1)}


def test_three_who_share_a_text_are_three_pairs_and_many_are_none():
    assert pairs([TEXT] * 3) == {(0, 1), (0, 2), (1, 2)}
    assert pairs([TEXT] * 8) == pairs([TEXT] * 4, honest=1) == set()


@pytest.mark.parametrize("text", ["It aliases to 440 Hz, and no filter can undo that.", QUESTION])
def test_a_short_answer_or_the_question_repeated_is_no_sign(text):
    assert pairs([text, text]) == set()


def test_copied_code_is_found_under_other_names_and_comments():
    disguised = re.sub(r"\b(kernel|half|out|piece)\b", r"my_\1", CODE).replace("Lower", "Cut")
    disguised = disguised.replace("    return", "    # done\n\n    return")
    assert pairs([CODE, disguised, OTHER_CODE, "def decimate(:"], code=True) == {(0, 1)}


def test_code_that_many_have_or_that_is_the_models_is_no_sign():
    assert pairs([CODE] * 8, code=True) == pairs([], honest=2, code=True) == set()


def test_the_report_lists_a_pair_but_not_a_group(graded, tmp_path):
    pair = "example-c and example-d"
    listed = (graded / "report.html").read_text("utf-8").partition("Unusually alike")[2]
    assert pair in listed and listed.count("<tr><td>") == 1

    out = shutil.copytree(graded, tmp_path / "results")
    (out / "class.toml").write_text('[groups]\nduo = ["example-c", "example-d"]\n')
    assert main(["export", str(out)]) == 0
    assert "Unusually alike" not in (out / "report.html").read_text("utf-8")
