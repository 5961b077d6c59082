"""What lab 11 says about its data, its measures and its results, and how its tasks count."""

import functools
import itertools
import re
import sys
from unittest.mock import MagicMock

import numpy as np
import pytest
import soundfile
from helpers import PROJECT, marked, model_answer_to, notebook_namespace, read_lab, sine
from scipy import stats

from labchecks.course import COURSE
from labchecks.lab11 import changes, melody_examples, melody_scores, reciprocal_ranks
from labchecks.lab11.follow_melody import yin_track
from labgrader.records.mark import Status
from labgrader.results.rules import LabRules, Rules
from labsupport import load_clip, reference

FS = changes.RATE
CELLS = {cell.id: cell.source for cell in read_lab(COURSE.solutions, PROJECT).cells}
TASKS = ("follow_melody", "find_sources")


@pytest.fixture(scope="module")
def lab():
    """The lesson's variables, after the demonstrations that its prose discusses."""
    names = notebook_namespace(PROJECT)
    names |= {name: MagicMock() for name in ("panels", "plt", "show_melody", "print")}
    names["from_earlier_lab"] = lambda name: getattr(reference, name)
    analysed = functools.cache(lambda samples, fs: reference.npcp(np.frombuffer(samples), fs))
    names["npcp"] = lambda x, fs: analysed(x.tobytes(), fs)  # several systems share the sounds
    violin = [f"violin-{part}" for part in ("sets", "baseline", "worst", "sweep", "test")]
    for cell in ("by-hand", *violin, "three-clips", "search-baseline"):
        exec(CELLS[cell], names)
    return names


def test_the_worked_examples(lab):
    assert list(lab["by_hand"].values()) == [3 / 6, 2 / 4, 3 / 4, 3 / 4, 1 / 2]
    lab["print_gain"]([0.01, 0.05, 0.09], 0)
    lab["print"].assert_called_with(
        "Gain +0.050 ± 0.099: better on 3 and worse on 0 of 3 excerpts."
    )
    assert stats.t.ppf(0.975, [2, 19]).round(1).tolist() == [4.3, 2.1]
    assert round(1 - (7 / 8) ** 30, 2) == 0.98
    assert reciprocal_ranks([[4, 3, 2, 1]] * 3, [0, 0, 3]).mean() == 0.75
    assert round(reciprocal_ranks([range(8)] * 8, range(8)).mean(), 2) == 0.34
    assert reciprocal_ranks(np.ones((1, 8)), [0]) == 1 / 8


def test_the_round_on_the_violin(lab):
    worst = melody_scores(lab["worst"].truth, lab["violin_system"](0.1)(lab["worst"].x, FS))
    assert worst["recall"] == 0 and np.isnan(worst["false alarm"])
    assert lab["worst"].description.endswith(" 7 dB") and lab["before"].max() > 0.75
    assert lab["development"][-1].truth[0].max() < 1 and lab["chosen"] == 0.3
    gains, developed = lab["new"] - lab["old"], lab["sweep"][1]
    assert gains.mean() > 4 * stats.sem(gains)
    assert lab["new"].mean() < developed.mean() and gains.mean() < np.mean(
        developed - lab["before"]
    )
    assert len(lab["of_three"]) == 220 and 0.3 < np.mean(lab["of_three"] > 0) < 0.7


def test_the_violins_threshold_is_overfitted_to_mild_noise(lab):
    def noise(examples):
        return np.mean([float(e.description.split()[-2]) for e in examples])

    assert noise(lab["development"]) > noise(lab["test"]) + 1
    # With other noise, a looser threshold wins on the very notes that chose this one.
    for seed in (2, 5):
        examples = lab["violin_examples"](0, lab["half"] - 1, seed)
        strict, loose = (
            lab["score_melodies"](lab["violin_system"](t), examples) for t in (0.3, 0.5)
        )
        assert loose.mean() > strict.mean()


def test_what_costs_the_search_baseline_most(lab):
    slowed, transposed, noisy, _ = lab["baseline_ranks"].reshape(4, -1).mean(axis=1)
    assert transposed < 0.4 and noisy < 0.5 and slowed > 0.9


def test_the_model_report_has_the_figures_of_its_code(lab):
    report = model_answer_to("lab11-report")
    exec(re.search(r"(?s)```python\n(.*?)```", report)[1], lab)
    for name, scores in lab["results"].items():
        stated = re.search(rf"\| {name} \|(.*)\|", report)[1].split("|")
        means = [*scores.reshape(4, -1).mean(axis=1), scores.mean()]
        assert list(map(float, stated)) == pytest.approx(means, abs=0.006)
    final, baseline = lab["tested"]["final"], lab["tested"]["baseline"]
    assert round(np.mean(final - baseline), 2) == 0.44 and 0.3 < np.mean(baseline == 1) < 0.37
    assert sorted(1 / final[final < 1]) == pytest.approx([2, 2, 2, 3, 6, 7])
    assert all("noise" in e.description for e in itertools.compress(lab["unseen"], final < 1))
    assert (
        np.mean(lab["found"].argmax(axis=1) == list(lab["collection"]()).index("rock_band")) > 0.5
    )
    assert lab["queries"][lab["baseline_ranks"].argmin()].description.startswith("guitar_chord")
    assert 400 <= len(re.findall(r"\w\S*", report.split("```")[2].split("**Rubric")[0])) <= 600


@pytest.mark.parametrize(("tempo", "speed"), [(0.6, 1), (0.8, 0.79), (1, 1.26)])
def test_tempo_and_pitch_change_apart(tempo, speed):
    x = np.concatenate([sine(300, 1, FS), sine(500, 1, FS)])
    y = changes.at_speed(changes.at_tempo(x, tempo / speed), speed)
    assert len(y) / FS == pytest.approx(2 / tempo, abs=0.05)
    for part, f in zip(np.array_split(y, 2), (300, 500), strict=True):
        assert np.abs(np.fft.rfft(part, 2 * FS)).argmax() / 2 == pytest.approx(f * speed, abs=1)


def test_the_labels_follow_the_changed_sound(monkeypatch):
    monkeypatch.setattr("labchecks.lab11.follow_melody._changed", lambda rng, x, *_: (x, ""))
    examples = melody_examples(seed=1)[:8]
    assert np.mean([melody_scores(e.truth, yin_track(e.x, FS))["pitch"] for e in examples]) > 0.9
    assert not {e.description for e in examples} & {e.description for e in melody_examples()}


def test_unscored_frames_do_not_count_wherever_the_labels_start():
    for times in (np.arange(4) / 100, 0.5 + np.arange(4) / 100):
        found = melody_scores((times, [np.nan, 200, 200, 0]), (times, [90, 200, 400, 0]))
        assert (found["overall"], found["pitch"]) == pytest.approx((2 / 3, 1 / 2))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x, fs: np.ones(100), "a pair of arrays"),
        (lambda x, fs: (np.arange(9), np.ones(8)), "equally long"),
        (lambda x, fs: (np.full(9, 200), np.arange(9)), "changed places"),
        (lambda x, fs: (np.arange(300), np.ones(300)), "Give seconds"),
        (lambda x, fs: reference.track_f0(x, fs), "`track_f0`"),
        (lambda x, fs: load_clip("voice_low"), "`load_audio`"),
    ],
)
def test_a_melody_that_cannot_count_gets_a_sentence(answer, words):
    result = marked("follow_melody", answer)
    assert result.points == 0 and words in result.message


def test_mir_eval_is_needed_only_to_score_and_its_absence_gets_a_sentence(monkeypatch):
    for package in COURSE.package_folders.values():
        for path in package.rglob("*.py"):
            assert not re.search(r"(?m)^(import|from) mir_eval", path.read_text("utf-8")), path
    monkeypatch.setitem(sys.modules, "mir_eval.melody", None)
    assert "pip install mir_eval" in marked("follow_melody", lambda *a: yin_track(*a)).message


def test_the_code_for_other_recordings_runs(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    triad = sum(sine(f, 1, amplitude=0.2) for f in (220, 261.6, 329.6))
    for name, x, suffix, text in [
        ("my-melodies/a", sine(220, 1, amplitude=0.5), "txt", "0\t1\tA3\n"),
        ("my-melodies/b", sine(370, 1, amplitude=0.5), "csv", "0,370\n0.4,370\n0.8,370\n"),
        ("my-chords/c", triad, "lab", "0 1 A:min\n"),
        ("my-chords/d", triad, "chords.csv", "start,end,label\n0,1,A:min/C\n"),
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        soundfile.write(f"{name}.wav", x, 22050)
        (tmp_path / f"{name}.{suffix}").write_text(text)
    for block in re.findall(r"(?s)```python\n(.*?)```", CELLS["own-answers"]):
        exec(block, lab)
    assert lab["score_melodies"](lab["yin_track"], lab["others"]).min() > 0.9
    shares = dict(call.args for call in lab["print"].call_args_list[-2:])
    assert min(shares["c"], shares["d"]) > 0.8


@pytest.mark.parametrize(
    ("points", "given", "weights"),
    [
        ((None, None), {}, [1, 0]),
        ((None, 0), {}, [0, 1]),
        ((1, 3), {}, [0, 1]),
        ((2, 2), {}, [1, 0]),
        ((3, 1), dict.fromkeys(TASKS, 2), [2, 0]),
        ((3, None), {"follow_melody": 0}, [0, 1]),
        ((3, 3), dict.fromkeys(TASKS, 0), [0, 0]),
    ],
)
def test_only_the_better_task_counts(points, given, weights):
    rules, text = Rules(COURSE, labs={PROJECT: LabRules(weights=given)}), COURSE.labs[PROJECT].text
    marks = [
        text.named[name].mark(Status.NOT_STARTED if own is None else Status.FAILED, own or 0)
        for name, own in zip(TASKS, points, strict=True)
    ]
    assert [rules.weight(PROJECT, mark, marks) for mark in marks] == weights
    most = sum(rules.weight(PROJECT, item) * item.max_points for item in text.items)
    assert most == 15 + 3 * max(weights)
