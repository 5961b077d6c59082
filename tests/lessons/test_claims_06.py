"""What the prose and the model answers of lab 06 say about numbers and pictures."""

import ast

import numpy as np
import pytest
from helpers import db, marked, notebook_namespace, read_lab
from scipy import signal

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
    assert as_it_is[0] < as_it_is[1] < as_it_is[2:].min() < 0.98 <= retuned.min()
    piano, guitar, organ, brass = printed("chords")
    assert np.ptp([piano[:3], guitar[:3], organ[:3]]) <= 5 and brass[:3].max() < 55
    assert brass[3] > brass[2] + 15 and piano[3] < piano[2] - 5


def test_the_deviations_spread_from_the_rendered_passage_to_the_fiddle_and_the_tenor():
    def mean_arrow(name):
        freqs, mags, _ = reference.interpolated_peaks(load_clip(name)[0][: 5 * 22050])
        return abs(np.average(np.exp(2j * np.pi * hz_to_midi(freqs)), weights=mags))

    assert mean_arrow("passage_flat") > mean_arrow("fiddle") > 0.5
    assert mean_arrow("tenor") == pytest.approx(1 / 5, abs=0.02)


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


def test_the_check_speaks_of_slots():
    said = marked("hpcp_frame", lambda freqs, mags, size=36, *rest: np.linspace(0, 1, size)).message
    assert "slot 35 (C -33 cents)" in said and "bin " not in said


def test_the_flat_c_wraps_round_to_the_last_slots():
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


def test_a_slow_tape():
    freqs = midi_to_hz(np.array([60, 72]) - 0.7)
    f_ref = reference.estimate_tuning(freqs, [1, 1])
    assert f_ref == pytest.approx(447.7, abs=0.05)
    assert reference.hpcp_frame(freqs, [1, 1], 12, f_ref).argmax() == 11


def test_the_ghost_of_a_sine():
    profile = reference.hpcp_frame([midi_to_hz(72)], [1], 12)
    assert profile.argsort()[-2] == 5
    assert profile[5] == pytest.approx(0.24, abs=0.005)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [np.zeros(5000), np.ones(3)], ids=["silence", "three samples"])
def test_the_explorer_draws_any_excerpt(x):
    draw = function_of("06_hpcp", "explorer", fs=11025, frame_rate=11025 / 1024)
    sound, _ = draw(x, reference.hpcp_frame)
    draw.__globals__["plt"].close("all")
    assert sound.shape == x.shape and np.isfinite(sound).all()
