"""What the prose and the model answers of lab 10 say about its results."""

import re
from unittest.mock import MagicMock

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import model_answer_to, notebook_namespace, read_lab
from scipy import signal

from diagrams.lab10 import hard_cases, two_matrices
from labchecks.course import COURSE
from labchecks.lab10.follow_version import CHALLENGE
from labgrader.checking import Case, Trial
from labsupport import clip_sections, load_clip, reference, tracks
from labsupport.reference import KEY_NAMES, match_excerpt, robust_chroma

LAB = "10_applications"
RATE = reference.ROBUST_FRAME_RATE
DISCUSSED = {"mystery", "keys", "cover", "solved", "letters", "real", "explorer", "neighbours"}
DISCUSSED |= {"mystery-picture", "proof", "experiment-data"}


@pytest.fixture(scope="module")
def lab():
    """The lesson's variables, after the demonstrations that its prose discusses."""
    names = notebook_namespace(LAB)
    names |= dict.fromkeys(["play", "plot_chroma", "explore", "print"], lambda *_, **__: None)
    names["use"] = lambda name, function: function
    names["from_earlier_lab"] = lambda name: getattr(reference, name)
    names["similarity"] = names["similarity_matrix"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plt, "show", lambda: plt.close("all"))
        for cell in read_lab(COURSE.solutions, LAB).cells:
            if cell.id in DISCUSSED:
                exec(cell.source, names)
    return names


def section_scores(chroma, name):
    """Score the first section against the start of each later one."""
    first, *later = clip_sections(name)
    scores = match_excerpt(chroma[:, round(first.start * RATE) : round(first.end * RATE)], chroma)
    return [scores[round(section.start * RATE)] for section in later]


def test_frame_rate_and_noise_power(lab):
    assert (round(RATE), round(3 / RATE, 1)) == (11, 0.3)
    music = lab["audio"]["jazz_2"][8 * 11025 : 11 * 11025]
    assert np.var(lab["mystery"] - music) / np.var(music) == pytest.approx(4, abs=0.1)


def test_the_tonic_and_its_triad_fit_best():
    major, minor = np.argsort(reference.LISTENER_PROFILES)[:, ::-1][:, :3].tolist()
    assert (major, minor) == ([0, 7, 4], [0, 3, 7])
    outside = np.sort(np.argsort(reference.LISTENER_PROFILES)[:, :5]).tolist()
    assert outside == [[1, 3, 6, 8, 10], [1, 4, 6, 9, 11]]


def test_plain_profiles_err_by_a_fifth_and_harmonics_mend_that(lab):
    errors = []
    for track in tracks():
        chroma, key = lab["chromagrams"][track.name], KEY_NAMES.index(track.key)
        plain, mended = (reference.key_scores(chroma, p).argmax() for p in lab["profiles"].values())
        assert mended == key
        if plain != key:
            errors.append((track.name, (plain - key) % 12))
    assert ("jazz_1", 7) in errors and {step for _, step in errors} == {7}
    scores = reference.key_scores(lab["chromagrams"]["jazz_1"], lab["profiles"]["with harmonics"])
    assert [KEY_NAMES[k] for k in np.argsort(-scores)[:3]] == ["A# major", "G minor", "F major"]


def test_keys_share_their_classes():
    major, minor = np.array([0, 2, 4, 5, 7, 9, 11]), np.array([0, 2, 3, 5, 7, 8, 10])
    assert [len(set(scale) & set((scale + 7) % 12)) for scale in (major, minor)] == [6, 6]
    assert set(major) == set((minor + 9) % 12)


def test_fullness_counts_classes(lab):
    assert set(lab["chromagrams"]["classical_2"].max(axis=0)) == {0, 1}
    assert (lab["describe"](np.eye(12))[0], lab["describe"](np.ones((12, 5)))[0]) == (
        pytest.approx(1),
        12,
    )


def test_the_faster_version_is_found_but_order_is_lost(lab):
    best, second = (lab["by_shift"][name] for name in lab["ranking"][:2])
    assert (lab["ranking"][0], best.argmax()) == ("classical_1", 3)
    assert second.max() > 0.95
    # E minor and C# minor, with their tonics moved to that of F minor.
    assert [lab["by_shift"][name].argmax() for name in ("metal_1", "metal_2")] == [1, 4]
    assert lab["backwards"] == pytest.approx(best, abs=0.005)


def test_the_short_stripe_of_jazz_2(lab):
    chroma = lab["chromagrams"]["jazz_2"]
    scores = match_excerpt(chroma[:, round(11.3 * RATE) : round(13.5 * RATE)], chroma)
    in_a = scores[: round(5 * RATE)]
    assert in_a.max() > 0.85 and in_a.argmax() / RATE == pytest.approx(3, abs=0.2)


def test_the_fiddle_repeats_as_clearly_but_with_less_contrast(lab):
    fiddle, rendered = lab["openings"].values()
    clear, passing = (signal.find_peaks(fiddle, height)[0] / RATE for height in (0.95, 0.8))
    assert clear == pytest.approx([1, 6.5, 23, 28.5], abs=0.15)
    assert {13, 16} <= set(passing.round())
    assert signal.find_peaks(rendered, 0.8)[0] / RATE == pytest.approx([1, 6.8, 18.2], abs=0.15)
    assert sorted(np.argsort(-lab["real"]["fiddle"].mean(axis=1))[:2]) == [2, 9]


def test_the_mystery_is_solved(lab):
    assert (lab["winner"], lab["start"]) == ("jazz_2", pytest.approx(8, abs=0.1))


def test_forms_fail_on_varied_repeats_and_on_drones(lab):
    found = {track: lab["find_form"](track.name) for track in tracks()}
    wrong = {track.name: form for track, form in found.items() if form != track.form}
    assert wrong == {"classical_2": "ABC", "jazz_1": "ABCB", "world_1": "AAAA", "world_2": "AAAA"}


def test_a_drone_flattens_the_scores_until_its_mean_is_removed(lab):
    chroma = lab["chromagrams"]["world_1"]
    excerpt = robust_chroma(lab["audio"]["world_1"][8 * 11025 : 10 * 11025], 11025)
    scores = match_excerpt(excerpt, chroma)
    assert scores.max() - np.median(scores) == pytest.approx(0.05, abs=0.01)
    plain = lab["chromagrams"]["classical_1"]
    scores = match_excerpt(plain[:, round(8 * RATE) : round(10 * RATE)], plain)
    assert scores.max() - np.median(scores) > 0.4
    assert min(section_scores(chroma, "world_1")) > 0.9
    a, b, a_again = section_scores(chroma - chroma.mean(axis=1, keepdims=True), "world_1")
    assert min(a, a_again) > b + 0.4


def test_the_styles_that_find_their_partners(lab):
    hits, styles = lab["hits"], lab["styles"]
    fullness, change = np.sort(lab["points"], axis=0)[[0, -1]].T
    assert (fullness.round(1).tolist(), change.round(2).tolist()) == ([1.5, 4], [0.04, 0.37])
    assert hits[np.isin(styles, ["rock", "metal", "world"])].all()
    assert not hits[np.isin(styles, ["jazz", "classical"])].any()
    partner = {name: lab["names"][i] for name, i in zip(lab["names"], lab["nearest"], strict=True)}
    assert (partner["electronic_2"], partner["electronic_1"]) == ("electronic_1", "jazz_2")
    assert (lab["by_luck"] >= hits.sum()).mean() < 0.01
    for columns in ([0], [1], [2], [0, 2], [1, 2], [0, 1, 2]):
        nearest = reference.nearest_neighbours(lab["table"][:, columns])
        assert (styles[nearest] == styles).sum() < hits.sum()


@pytest.mark.parametrize("count", [8, 10, 12])
@pytest.mark.parametrize("features", [2, 3])
def test_about_half_of_the_slices_find_their_own_track(lab, count, features):
    pieces = [np.array_split(chroma, count, axis=1) for chroma in lab["chromagrams"].values()]
    table = [lab["describe"](piece)[:features] for track in pieces for piece in track]
    own = reference.nearest_neighbours(table) // count == np.arange(12 * count) // count
    assert 0.35 < own.mean() < 0.65


def test_the_search_often_names_a_repeat_in_electronic_2(lab):
    x, track = lab["audio"]["electronic_2"], lab["chromagrams"]["electronic_2"]
    elsewhere = 0
    for start in range(1, 20, 2):
        excerpt = robust_chroma(lab["with_noise"](x[start * 11025 :][:22050], 0), 11025)
        scores = match_excerpt(excerpt, track)
        found = scores.argmax()
        elsewhere += abs(found / RATE - start) > 0.3
        passage = track[:, round(start * RATE) :][:, : excerpt.shape[1]]
        assert match_excerpt(passage, track)[found] > 0.9
    assert elsewhere >= 3


def test_the_figures_of_the_experiment(lab):
    noisy, sharp = MagicMock(), MagicMock()
    names = lab | {"panels": lambda *_, **__: (noisy, sharp), "plt": MagicMock()}
    names["pcp"] = lambda x, fs: reference.pcp(x, fs, method="fft")  # faster, and one hit apart
    exec(re.search(r"(?s)```python\n(.*?)```", model_answer_to("lab10-q3"))[1], names)
    noisy, sharp = (np.round([c.args[1] for c in ax.plot.call_args_list]) for ax in (noisy, sharp))
    assert noisy[0, 2] == pytest.approx(86, abs=3.5)
    assert (noisy[1:, 2].tolist(), sharp[:, 2].tolist()) == ([93, 31], [76, 59, 100])
    assert (noisy[:, -1] == 100).tolist() == [True, True, False] and sharp[2].min() == 100
    power = np.abs(np.fft.rfft(lab["clean"])) ** 2
    assert power[: 5 * 100].sum() > 0.3 * power.sum()


@pytest.mark.parametrize(("snr_db", "cents"), [(-3, 40), (-10, -30)])
def test_the_experiment_has_the_same_winners_at_other_settings(lab, snr_db, cents):
    clean = lab["clean"]
    noisy = clean + np.random.default_rng(1).normal(
        0, clean.std() / 10 ** (snr_db / 20), len(clean)
    )
    mistuned = reference.resample(clean, 22050 * 2 ** (cents / 1200), 22050)
    rates = []
    for method in (lambda x: reference.npcp(x, 22050), lambda x: reference.hpcp(x, 22050, 12)):
        track = method(clean)
        rates += [[lab["hit_rate"](match_excerpt, method(x), track, 1) for x in (noisy, mistuned)]]
    assert np.argmax(rates, axis=0).tolist() == [0, 1]


def test_the_reasons_that_the_model_answer_gives_for_the_hpcp(lab):
    names = notebook_namespace("06_hpcp")
    cells = read_lab(COURSE.solutions, "06_hpcp").cells
    source = next(cell.source for cell in cells if "def hpcp(" in cell.source)

    def rates(copy, old, new):
        assert old in source
        exec(source.replace(old, new), names)
        track, damaged = (names["hpcp"](x, 22050, 12) for x in (lab["clean"], lab["copies"][copy]))
        return np.array([lab["hit_rate"](match_excerpt, damaged, track, s) for s in (0.25, 1, 2)])

    assert rates("sharp", "estimate_tuning(*np.hstack(peaks))", "440").min() > 0.9
    assert rates("noisy", "100 <= f", "40 <= f")[1:].round(2).tolist() == [0.76, 1]
    assert (rates("noisy", "fs, -40", "fs, -20") < [0.2, 0.45, 0.75]).all()


def test_the_two_matrices_of_the_question():
    right, wrong = (ax.images[0].get_array() for ax in two_matrices().axes[:2])
    frames = np.arange(32)  # eight to a second
    assert np.allclose([right[frames, 32 + 2 * frames], right[frames, 127 - frames]], 1)
    assert not np.allclose(wrong, wrong.T) and round(wrong.max()) == 2
    assert np.allclose(wrong, right * wrong.diagonal())


def test_the_three_hard_cases():
    def ranking(method, x):
        return np.argsort(-method(x, 22050).mean(axis=1)).tolist()

    clarinet, low, flat = hard_cases().values()
    low_note = load_clip("octaves")[0][:22050]
    assert (ranking(reference.pcp, clarinet)[0], ranking(robust_chroma, clarinet)[0]) == (7, 0)
    assert ranking(robust_chroma, low)[:2] == [4, 9]
    assert (ranking(reference.pcp, low)[0], ranking(reference.pcp, low_note)[0]) == (9, 4)
    a1, e3 = reference.pitch_power(low_note).sum(axis=1)[[33 - 21, 52 - 21]]
    assert a1 < e3
    assert ranking(reference.pcp, flat)[0] == 11
    assert sorted(ranking(robust_chroma, flat)[:3]) == [0, 4, 7]


def test_what_the_widget_finds(lab):
    def best(x, start, seconds, snr_db):
        excerpt = robust_chroma(
            lab["with_noise"](x[start * 11025 :][: round(seconds * 11025)], snr_db), 11025
        )
        curves = {name: match_excerpt(excerpt, c) for name, c in lab["chromagrams"].items()}
        name = max(curves, key=lambda name: curves[name].max())
        return (name, round(curves[name].argmax() / RATE)), curves[name].max()

    settings = [(0.5, -15), (1, -15), (4, -25)]
    found = [best(lab["audio"]["classical_1"], 13, *setting)[0] for setting in settings]
    assert [place == ("classical_1", 13) for place in found] == [False, True, False]
    assert best(load_clip("minuet", 11025)[0], 8, 0.25, 0)[1] > 0.9
    place, score = best(lab["audio"]["jazz_1"], 14, 2, 0)
    assert place == ("jazz_1", 14) and score < 0.65


@pytest.mark.filterwarnings("error")
def test_the_widget_copes_with_any_excerpt(lab):
    for x in (np.zeros(44100), np.ones(3), load_clip("minuet", 11025)[0][:44100]):
        sound, _ = lab["search"](x, match_excerpt, seconds=4, snr_db=-25)
        assert len(sound) == len(x) and plt.gcf().axes[1].get_title()
        plt.close("all")


def test_the_challenge_follows_a_tape_that_runs_too_fast(lab):
    """Three semitones up, the sound itself takes 2 ** (3 / 12) frames of the track for each."""
    truth = 2 ** (3 / 12) * np.arange(70, 150)
    case = Case(
        lab["faster_chroma"][:, 70:150], lab["chromagrams"]["classical_1"][:, :195], truth=truth
    )

    def score(places):
        return CHALLENGE.score(Trial(CHALLENGE.reference, case, value=places))

    assert score(CHALLENGE.reference(*case.args)) > 0.95
    assert (score(truth - 1.9), score(truth + 2.1)) == (1, 0)
    assert score(CHALLENGE.baseline(*case.args)) < 0.4


def test_the_challenge_is_not_won_without_following_the_music():
    def frame_by_frame(excerpt, track):
        fits = [reference.similarity_matrix(np.roll(excerpt, s, 0), track) for s in range(12)]
        return np.max(fits, axis=0).argmax(axis=1)

    cases = list(CHALLENGE.cases(np.random.default_rng(0)))[:6]

    def score(method):
        trials = [Trial(method, case, value=method(*case.args)) for case in cases]
        return np.mean([CHALLENGE.score(trial) for trial in trials])

    for cheat in (lambda excerpt, track: np.linspace(80, 170, 80), frame_by_frame):
        assert score(cheat) < score(CHALLENGE.baseline) + 0.1
