"""What the prose and the model answers of lab 06 say about numbers and pictures."""

import ast
import re

import numpy as np
import pytest
from helpers import db, marked, notebook_namespace, read_lab
from scipy import signal

from diagrams.lab06 import faulty_profiles
from labchecks.course import COURSE
from labchecks.lab06.tuning_curve import choir_recording
from labsupport import clip_notes, load_clip, reference
from labsupport.reference import hz_to_midi, midi_to_hz


def function_of(lab, cell_id, **names):
    """Return the function that a demonstration defines, with `names` among its globals."""
    cell = next(cell for cell in read_lab(COURSE.solutions, lab).cells if cell.id == cell_id)
    definition, namespace = ast.parse(cell.source).body[0], notebook_namespace(lab) | names
    exec(ast.unparse(definition), namespace)
    return namespace[definition.name]


def test_the_flat_c4_is_counted_as_a_b():
    for clip, notes in [("passage_in_tune", {57, 60, 64}), ("passage_flat", {57, 59, 64})]:
        spectrum = reference.magnitude_spectra(load_clip(clip)[0], 4096, 512)[:, 75]
        freqs, _ = reference.spectral_peaks(spectrum * (np.arange(2049) < 90), 22050)
        assert set(np.round(hz_to_midi(freqs))) & set(range(56, 66)) == notes
    assert 6 not in {note.pitch % 12 for note in clip_notes("passage_flat")}


def test_harmonics_5_and_7_are_flat():
    assert np.round(1200 * np.log2([5, 7]) - [2800, 3400]).tolist() == [-14, -31]


def test_the_worked_examples():
    assert reference.interpolate_peak(1, 4, 3) == (0.25, 4.125)
    assert round(100 * (hz_to_midi(20 * 22050 / 4096) - 45)) == -37
    three = midi_to_hz(69 - np.array([0.4, 0.45, 0.56]))
    assert round(100 * (hz_to_midi(reference.estimate_tuning(three, [1, 1, 1])) - 69)) == -47
    assert reference.hpcp_frame([784.0], [1], harmonics=1).argmax() == 21
    vote = reference.hpcp_frame([midi_to_hz(59.8)], [1], harmonics=1)[[34, 35, 0, 1]]
    assert np.round(2 * vote / vote.sum(), 2).tolist() == [0.21, 0.9, 0.79, 0.1]
    assert 3.5 < np.ptp(hz_to_midi(100 + np.array([-2, 2]) * 22050 / 4096)) < 4


def test_what_the_contest_is_said_to_show(capsys):
    cells = {cell.id: cell.source for cell in read_lab(COURSE.solutions, "06_hpcp").cells}
    in_tune, flat = (load_clip(f"passage_{name}")[0] for name in ("in_tune", "flat"))
    f_ref = reference.estimate_tuning(*reference.interpolated_peaks(flat)[:2])
    given = {"in_tune": in_tune, "flat": flat, "fs": 22050, "f_ref": f_ref}
    namespace = notebook_namespace("06_hpcp") | given

    def printed(cell_id):
        exec(cells[cell_id], namespace)
        rows = capsys.readouterr().out.replace("%", "").splitlines()[1:]
        return np.array([row[34:].split() for row in rows], dtype=float).T

    as_it_is, retuned = printed("contest")
    assert as_it_is[0] < as_it_is[1] < as_it_is[2] < 0.98 <= retuned.min()


def experiment_curves(**names):
    """Run the experiment's data and its model answer, and return each curve by its label."""
    cells = {cell.id: cell.source for cell in read_lab(COURSE.solutions, "06_hpcp").cells}
    namespace = notebook_namespace("06_hpcp") | names
    exec(cells["experiment-data"], namespace)
    code = re.search(r"(?s)```python\n(.*?)plt.show", cells["lab06-q3"])[1]
    exec(code, namespace)
    namespace["plt"].close("all")
    return {line.get_label(): line.get_ydata() for line in namespace["ax"].lines}, namespace


def test_subharmonics_help_the_brass_and_harm_the_piano_and_the_ode():
    curves, namespace = experiment_curves(
        fs=22050, from_earlier_lab=lambda name: getattr(reference, name)
    )
    piano, brass, ode = curves.values()
    ends = np.round([curve[[0, 7]] for curve in (piano, brass, ode)])
    assert ends.tolist() == [[100, 89], [44, 69], [73, 44]]
    assert piano[0] == piano[1] and brass[0] == brass[1] and ode[0] == ode[1]
    assert brass[2] - brass[1] > (brass[7] - brass[0]) / 2
    assert piano[3] - piano[4] > (piano[0] - piano[7]) / 2
    peaks, truth = namespace["pieces"]["chords_piano"]
    found = reference.match_chords(
        np.transpose([reference.hpcp_frame(*p, 12, 440, 5) for p in peaks])
    )
    assert reference.CHORD_NAMES.index("Cm") in found[truth == 0]


def test_the_three_faulty_profiles_differ_from_the_right_one_as_the_answer_says():
    right = reference.hpcp_frame([midi_to_hz(72)], [1])
    up, unwrapped, unweighted = faulty_profiles().values()
    assert up == pytest.approx(right[-np.arange(36)])
    assert unwrapped[:35] == pytest.approx(right[:35]) and unwrapped[35] == 0
    assert right[[1, 35, 15]] == pytest.approx([0.5, 0.5, 0.24], abs=0.005)
    assert unweighted[[0, 15, 24, 7]] == pytest.approx([1, 0.5, 0.25, 0.25], abs=0.03)


def test_the_example_of_broadcasting():
    cell = next(c for c in read_lab(COURSE.solutions, "06_hpcp").cells if c.id == "hpcp_frame-task")
    names = {"np": np}
    exec(re.search(r"(?s)```python\n(.*?)```", cell.source)[1], names)
    assert names["gaps"].shape == (2, 3, 4) and names["gaps"][1, 2, 0] == 250
    assert names["hits"].tolist() == [1, 2, 0, 0]


def test_the_deviations_spread_from_the_rendered_passage_to_the_fiddle_and_the_tenor():
    def mean_phasor(name):
        freqs, mags, _ = reference.interpolated_peaks(load_clip(name)[0][: 4 * 22050])
        return abs(np.average(np.exp(2j * np.pi * hz_to_midi(freqs)), weights=mags))

    assert mean_phasor("passage_flat") > mean_phasor("fiddle") > 0.5
    assert mean_phasor("tenor") < 1 / 4


@pytest.mark.parametrize("rising", [False, True])
def test_the_choirs_truth_is_its_tuning_and_keeps_the_challenges_promises(rising):
    x, truth = choir_recording(np.random.default_rng(0), rising)
    assert abs(truth[0]) < 25 and np.abs(np.diff(truth)).max() * 22050 / 512 < 20
    assert truth[-1] * (1 if rising else -1) > 50
    f_ref = reference.estimate_tuning(*reference.interpolated_peaks(x[400 * 512 : 500 * 512])[:2])
    assert abs((1200 * np.log2(f_ref / 440) - truth[400:500].mean() + 50) % 100 - 50) < 10


def test_guessing_that_choirs_sink_earns_nothing_in_the_challenge():
    assert marked("tuning_curve", lambda x, fs: np.linspace(0, -110, 600)).points == 0


def test_a_tuning_curve_in_hertz_is_told_so():
    assert "in cents from 440 Hz" in marked("tuning_curve", lambda x, fs: np.full(600, 431)).message


def test_the_check_speaks_of_bins():
    said = marked("hpcp_frame", lambda freqs, mags, size=36, *rest: np.linspace(0, 1, size)).message
    assert "Your largest value is in bin 11 (B), but it should be in bin 9 (A)" in said


def test_the_flat_c_wraps_round_to_the_last_bins():
    profile = reference.hpcp(*load_clip("passage_flat"), f_ref=440).mean(axis=1)
    assert profile[35] > 2 * profile[0]


def test_a_flat_note_lies_on_the_slope_of_its_filter():
    response = signal.sosfreqz(reference.design_band(69), midi_to_hz([68.58, 68.62]), fs=4410)[1]
    assert 2 * np.ptp(db(response)) > 6


def test_votes_for_the_fundamentals_help_the_clarinet_and_give_the_saxophone_an_f():
    def mean(clip, harmonics):
        return reference.hpcp(*load_clip(clip), 12, harmonics=harmonics)[:, 22:86].mean(axis=1)

    assert 2 * mean("clarinet", 1)[0] < mean("clarinet", 8)[0] < mean("clarinet", 8)[7]
    assert mean("saxophone", 1)[5] < 0.01 < 0.2 < mean("saxophone", 8)[5]


def test_70_cents_flat_is_the_deviation_of_30_cents_sharp():
    f_ref = reference.estimate_tuning(midi_to_hz(np.array([60, 72]) - 0.7), [1, 1])
    assert hz_to_midi(f_ref) == pytest.approx(69.3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [np.zeros(5000), np.ones(3)], ids=["silence", "three samples"])
def test_the_explorer_draws_any_excerpt(x):
    draw = function_of("06_hpcp", "explorer", fs=11025, frame_rate=11025 / 1024)
    sound, _ = draw(x, reference.hpcp_frame)
    draw.__globals__["plt"].close("all")
    assert sound.shape == x.shape and np.isfinite(sound).all()


@pytest.mark.parametrize("cents", [-40, -35, 35, 40])
def test_refined_peaks_cross_into_the_next_class_less_often(cents):
    rough = refined = 0
    for pitch in range(45, 82):
        x = np.sin(2 * np.pi * midi_to_hz(pitch + cents / 100) * np.arange(8192) / 22050)
        spectrum = reference.magnitude_spectra(x, 4096, 4096)[:, 1]
        b = spectrum.argmax()
        offset, _ = reference.interpolate_peak(*np.log(spectrum[b - 1 : b + 2]))
        rough += np.round(hz_to_midi(b * 22050 / 4096)) != pitch
        refined += np.round(hz_to_midi((b + offset) * 22050 / 4096)) != pitch
    assert refined == 0 < rough


@pytest.mark.parametrize("cents", [-49, -47, -45, 45, 47, 49])
def test_near_50_cents_a_soft_vote_is_split_between_two_classes(cents):
    for pitch in range(48, 84, 5):
        profile = reference.hpcp_frame([midi_to_hz(pitch + cents / 100)], [1], 12, harmonics=1)
        assert profile[pitch % 12] == 1 and profile[(pitch + np.sign(cents)) % 12] > 0.25
