"""Small edits find an answer's faulty line, and do no harm."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from helpers import cell, marked

from labgrader import check, exercises, use, yours_or_reference
from labgrader.checking import Case, Criterion, Exercise, close_to, diagnose, mark
from labgrader.checking.repair import isolation, search

EXCERPT = """
def match_excerpt(excerpt, track):
    alike = reference.similarity_matrix(excerpt, track)
    frames = excerpt.shape[1]
    starts = range(track.shape[1] - frames + 1)
    fits = [np.trace(alike[:, start : start + frames]) for start in starts]
    return np.array(fits) / frames
"""
TUNING = """
def deviations(freqs):
    semitones = 12 * np.log2(freqs / 440)
    return semitones - np.round(semitones)

def estimate_tuning(freqs, mags):
    arrow = 0j
    for deviation, mag in zip(deviations(freqs), mags):
        turned = mag * np.exp(2j * np.pi * deviation)
        arrow += turned
    mean = np.angle(arrow) / (2 * np.pi)
    return 440 * 2 ** (mean / 12)
"""
FOLD = """
def fold_pitch_classes(power, lowest_pitch=21):
    rows = [power[first::12].sum(axis=0) for first in range(12)]
    return np.roll(rows, lowest_pitch, axis=0)
"""
HZ = "def midi_to_hz(pitch, f_ref=440.0):\n{}\n    return f_ref * 2 ** ((pitch - 69) / 12.5)"


def searched(name, answer, seed=None, search=True):
    """Mark on an exercise's cases alone, so that only the search can explain anything."""
    whole = exercises.find(name)
    criteria = [replace(own, judge=close_to(of_peak=1e-6)) for own in whole.criteria]
    exercise = Exercise(whole.reference, criteria, constants=whole.constants)
    return mark(exercise, answer, exercises.before(name), seed, search=search)


def pointer(result):
    return "".join(cause.text for cause in result.explanations if cause.key == "one-line")


@pytest.mark.parametrize(
    ("source", "right", "wrong", "line", "look_at"),
    [
        (EXCERPT, "frames + 1", "frames", 5, "off by one"),
        (EXCERPT, "(excerpt, track)\n", "(track, excerpt)\n", 3, "change places"),
        (EXCERPT, "excerpt.shape[1]", "excerpt.shape[0]", 4, "another axis"),
        (EXCERPT, "return np.array", "np.array", 7, "is returned at once"),
        (EXCERPT, ") / frames", ") / frame", 7, "`frames` in place of `frame`"),
        (TUNING, "np.log2", "np.log10", 3, "`np.log2` in place of `np.log10`"),
        (TUNING, "np.angle", "angle", 11, "lacks its module"),
        (TUNING, "2j", "-2j", 9, "opposite sign"),
        (TUNING, "2 ** (mean / 12)", "2 ** mean / 12", 12, "a bracket is missing"),
        (TUNING, "arrow += turned", "arrow = turned", 10, "throws away what was collected"),
        (TUNING, "        arrow += turned", "    arrow += turned", 10, "indented too little"),
        (TUNING, "np.log2(freqs / 440)", "np.log(freqs / 440, 2)", 3, "takes no base"),
        (TUNING, "2 ** (mean / 12)", "2 ^ (mean / 12)", 12, "A power is written"),
        (TUNING, "12 * np.log2(freqs / 440)", "12(np.log2(freqs / 440))", 3, "needs its `*`"),
        (FOLD, "    rows =", "    raise NotImplementedError()\n    rows =", 3, "without that line"),
        (FOLD, "lowest_pitch, axis=0", "lowest_pitch, axis=1", 4, "`axis=1` is not what"),
        (FOLD, "rows, lowest_pitch", "rows, 21", 4, "21 is a fixed number"),
    ],
    ids=lambda value: str(value)[:24].strip(),
)
@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_a_slip_is_placed_and_keeps_a_third(source, right, wrong, line, look_at):
    name = source.rpartition("def ")[2].partition("(")[0]
    assert searched(name, cell(source)[name]).passed and source.count(right) == 1
    faulty = source.replace(right, wrong)
    result = searched(name, cell(faulty)[name])
    assert f"line {line}, `{faulty.splitlines()[line - 1].strip()}`" in pointer(result)
    assert look_at in pointer(result)
    assert source.splitlines()[line - 1].strip() not in result.message or right.strip() in wrong
    assert result.max_points / 3 <= result.points < result.max_points
    assert pointer(result) in result.causes
    assert result.message.count("Tried") == 1, "what one edit mends has one reason"


def test_a_slip_that_is_repeated_is_one_slip():
    source = "def band_factor(p):\n    if p < 56:\n        return 25\n    return 5 if p < 92 else 1"
    result = searched("band_factor", cell(source)["band_factor"])
    assert "The same small change in line 2" in pointer(result) and "line 4" in pointer(result)


def test_a_line_whose_change_does_nothing_is_not_named_with_the_slip():
    source = HZ.format("    unused = pitch + 1").replace("12.5", "12").replace("- 69", "+ 69")
    text = pointer(searched("midi_to_hz", cell(source)["midi_to_hz"]))
    assert "line 3" in text and "line 2" not in text


def test_an_edit_that_only_makes_up_for_a_named_mistake_is_not_shown():
    source = """
def normalize_max(features):
    out = np.zeros(features.shape)
    for k in range(features.shape[1]):
        low, high = features[:, k].min(), features[:, k].max()
        if high > 0:
            out[:, k] = (features[:, k] - low) / high
    return out
"""
    answer = cell(source)["normalize_max"]
    assert pointer(searched("normalize_max", answer))
    told = marked("normalize_max", answer, search=True)
    assert told.causes and "in place of" not in pointer(told)


def test_two_slips_get_neither_a_line_nor_the_credit():
    source = HZ.format("").replace("12.5", "13").replace("- 69", "+ 69")
    result = searched("midi_to_hz", cell(source)["midi_to_hz"])
    assert (pointer(result), result.points) == ("", 0)


def test_rows_that_are_one_list_are_named():
    source = """
def frame_signal(x, length, hop):
    padded, starts = np.pad(x, (length // 2, length)), range(0, len(x), hop)
    rows = [[]] * len(starts)
    for row, start in zip(rows, starts):
        row[:] = padded[start : start + length]
    return np.array(rows)
"""
    assert "the same list" in pointer(searched("frame_signal", cell(source)["frame_signal"]))


def test_an_edit_must_pass_further_inputs_too():
    exercise = exercises.find("midi_to_hz")
    seen = []
    mark(exercise, lambda pitch, *_: seen.append(np.ravel(pitch).tolist()), {})
    source = HZ.format("    assert np.ravel(pitch).tolist() in seen").replace("12.5", "13")
    result = searched("midi_to_hz", cell(source, seen=seen)["midi_to_hz"])
    assert not pointer(result) and not result.credit
    assert pointer(searched("midi_to_hz", cell(source.replace("in seen", ""))["midi_to_hz"]))


@pytest.mark.parametrize("body", ["pass", "return 0.0", "return block", "return block * 0"])
def test_a_stub_earns_nothing(body):
    answer = cell(f"def center_clip(block, threshold):\n    {body}")["center_clip"]
    assert searched("center_clip", answer).points == 0


def test_the_result_depends_neither_on_the_clock_nor_on_the_seed(monkeypatch):
    source = TUNING.replace("np.log2", "np.log").replace("arrow = 0j", "arrow = 0j; wait(0)")
    first = searched("estimate_tuning", cell(source, wait=abs)["estimate_tuning"])
    slow = cell(source, wait=lambda _: threading.Event().wait(0.003))["estimate_tuning"]
    assert pointer(searched("estimate_tuning", slow, "a seed")) == pointer(first) != ""
    monkeypatch.setattr(search, "MOST_STEPS", 1000)
    assert not pointer(searched("estimate_tuning", slow))


@pytest.mark.parametrize(
    "hazard",
    [
        "n = 3\n    while n > 0:\n        n -= 1",
        "n = 3\n    while n > 0:\n        try:\n            n -= 1\n        except: pass",
        "big = np.ones(30000 * 2)[:1]",  # `**` for `*` asks for 7 GB
        "big = 7 ** (9000 * 2)",  # and here for minutes in a single step
    ],
)
@pytest.mark.slow
def test_an_edit_that_runs_away_costs_nothing(hazard, monkeypatch):
    monkeypatch.setattr(isolation, "STALLED_SECONDS", 0.5)
    source = HZ.format(f"    {hazard}").replace("12.5", "13")
    result = searched("midi_to_hz", cell(source)["midi_to_hz"])
    assert "/ 13)`" in pointer(result) and result.points == 1


def test_edits_leave_the_students_variables_alone():
    source = HZ.format("    calls.append(1)\n    table[0] *= 1").replace("12.5", "13")
    namespace = cell(source, calls=[], table=np.array([5.0]))
    searched("midi_to_hz", namespace["midi_to_hz"], search=False)
    before, count = dict(namespace), len(namespace["calls"])
    assert pointer(searched("midi_to_hz", namespace["midi_to_hz"]))
    assert len(namespace["calls"]) == 2 * count and namespace["table"] == 5
    assert all(namespace[name] is value for name, value in before.items())


@pytest.mark.parametrize(
    "writing",
    ["print(1, file=open(path, 'a'))", "np.save(path, [1])", "np.ones(1).tofile(path)"],
)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_function_that_writes_files_is_not_edited(writing, tmp_path):
    source = HZ.format(f"    {writing}").replace("12.5", "13")
    answer = cell(source, path=str(tmp_path / "log.npy"))["midi_to_hz"]
    searched("midi_to_hz", answer, search=False)
    unsearched = (tmp_path / "log.npy").read_bytes()
    (tmp_path / "log.npy").unlink()
    assert not pointer(searched("midi_to_hz", answer))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [unsearched]


@pytest.mark.parametrize(
    "source",
    [
        "midi_to_hz = lambda p, f=440: f * 2 ** ((p + 69) / 12)",
        "@np.vectorize\ndef midi_to_hz(p: float, f=440):\n    return f * 2 ** ((p + 69) / 12)",
        "def make(a):\n    return lambda p, f=440: f * 2 ** ((p + a) / 12)\nmidi_to_hz = make(69)",
    ],
)
def test_other_kinds_of_function_are_searched(source):
    assert "adds, and works if it subtracts" in pointer(
        searched("midi_to_hz", cell(source)["midi_to_hz"])
    )


@pytest.mark.slow
def test_without_a_fork_a_new_python_finds_the_same(monkeypatch):
    answer = cell(EXCERPT.replace("frames + 1", "frames"))["match_excerpt"]
    forked = pointer(marked("match_excerpt", answer, search=True))
    monkeypatch.setattr(isolation, "FORKS", False)
    assert pointer(marked("match_excerpt", answer, search=True)) == forked != ""


def test_only_check_searches(monkeypatch):
    searches = []
    monkeypatch.setattr(diagnose, "find_slip", lambda *args: searches.append(args) or [])
    answer = cell(HZ.format(""))["midi_to_hz"]
    use("midi_to_hz", answer)
    yours_or_reference("midi_to_hz", answer)
    assert not searches
    check("midi_to_hz", answer)
    assert len(searches) == 1


def test_the_budget_counts_neither_the_judges_work_nor_a_librarys(monkeypatch):
    def steps_with(detours):
        """Return the steps at each edit, if a judge and a library make so many further calls."""
        library = {"__name__": "numpy.example", "__file__": np.__file__, "n": detours}
        exec("def twice(x):\n    [(lambda: 0)() for _ in range(n)]\n    return 2 * x", library)

        def judge(trial):
            for _ in range(detours):
                trial.answer(1.0)
            close_to()(trial)

        def cases(rng):
            return [Case(3.0), Case(5.0), Case(8.0)]

        exercise = Exercise(lambda x: 2 * x + 1, [Criterion("all", 3, cases, judge)], [], [])
        answer = cell("def f(x):\n    return twice(x) + 7", twice=library["twice"])["f"]
        notes = []

        def run(job):
            notes.extend(new := isolation.run_isolated(job))
            return new

        monkeypatch.setattr(search, "run_isolated", run)
        assert pointer(mark(exercise, answer, {}, search=True))
        return [note["spent"] for note in notes if "spent" in note]

    assert steps_with(0) == steps_with(50) != []
