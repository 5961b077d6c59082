"""What the prose and the model answers of lab 05 say about numbers and pictures."""

import ast
import re

import numpy as np
import pytest
from helpers import answer_from, db, marked, notebook_namespace, read_lab, sine
from scipy import signal

from labchecks.course import COURSE
from labchecks.lab05.npcp_in_noise import room_recording, share_right
from labsupport import clip_notes, load_clip, reference, tracks
from labsupport.reference import hz_to_midi, midi_to_hz


def function_of(lab, cell_id, **names):
    """Return the function that a demonstration defines, with `names` among its globals."""
    cell = next(cell for cell in read_lab(COURSE.solutions, lab).cells if cell.id == cell_id)
    definition, namespace = ast.parse(cell.source).body[0], notebook_namespace(lab) | names
    exec(ast.unparse(definition), namespace)
    return namespace[definition.name]


@pytest.fixture(scope="module")
def study():
    return {track.name: reference.npcp(*load_clip(track.name)) for track in tracks()}


@pytest.fixture(scope="module")
def table(study):
    measures = function_of("05_npcp", "measures", chromagrams=study, frame_rate=11025 / 1024)
    rows = {name: measures(name) for name in study}
    return {column: {name: rows[name][column] for name in rows} for column in rows["jazz_1"]}


def highest(column):
    return sorted(column, key=column.get, reverse=True)


def test_scatter_solos_and_repeats(table):
    change = table["change"]
    assert change["classical_1"] / change["classical_2"] == pytest.approx(3, abs=0.4)
    assert set(highest(change)[:2]) == {"electronic_1", "electronic_2"}
    assert highest(table["sparsest"])[-3:] == ["jazz_1", "jazz_2", "classical_2"]
    assert set(highest(table["repeat"])[:2]) == {"electronic_1", "electronic_2"}


def test_drones_and_dominant_notes(study, table):
    assert highest(table["held"])[:3] == ["world_1", "world_2", "rock_2"]
    assert set(study["world_1"].sum(axis=1).argsort()[-2:]) == {1, 8}
    assert study["world_2"].sum(axis=1).argmax() == 4
    top = table["top 3"]
    assert max(top["rock_1"], top["metal_1"], top["metal_2"]) <= 0.5 < 0.6 < top["rock_2"]
    assert set(highest(table["sparsest"])[:2]) == {"metal_1", "metal_2"}


def test_the_threshold_matters_most_for_the_band_and_above_20_db():
    def changes(name):
        x = load_clip(name, 11025)[0][2 * 11025 : 5 * 11025]
        pictures = [reference.npcp(x, threshold_db=level) for level in (-5, -20, -60)]
        return np.abs(np.diff(pictures, axis=0)).sum(axis=1).mean(axis=1)

    flute, band = changes("classical_2"), changes("metal_1")
    assert band[0] > 2 * flute[0] and flute[0] > 3 * flute[1] and band[0] > 3 * band[1]
    spectra = reference.magnitude_spectra(load_clip("metal_1", 11025)[0][: 6 * 11025])
    assert np.mean([len(reference.spectral_peaks(s, 11025)[0]) for s in spectra.T]) > 24


def experiment_curves(**names):
    """Run the experiment's data and its model answer, and return each curve by its label."""
    cells = {cell.id: cell.source for cell in read_lab(COURSE.solutions, "05_npcp").cells}
    namespace = notebook_namespace("05_npcp") | names
    exec(cells["experiment-data"], namespace)
    code = re.search(r"(?s)```python\n(.*?)plt.show", cells["lab05-q3"])[1]
    exec(code, namespace)
    namespace["plt"].close("all")
    return {line.get_label(): line.get_ydata() for line in namespace["ax"].lines}, namespace


def test_quick_notes_want_a_shorter_frame_and_a_bass_a_longer_one():
    curves, namespace = experiment_curves(fs=11025, play=lambda *sound: None)
    piano, jazz = curves.values()
    assert namespace["lengths"][[piano.argmax(), jazz.argmax()]].tolist() == [1024, 4096]
    assert [*piano[2:4], *jazz[3:5]] == pytest.approx([0.79, 0.77, 0.75, 0.82], abs=0.006)
    limit = 11025 / 1024 / (2 ** (1 / 12) - 1)
    assert limit == pytest.approx(180, abs=2)
    for name, seconds, least, most in [("classical_1", 0.12, 0, 0.25), ("jazz_1", 0.4, 0.5, 1)]:
        notes = [note for note in clip_notes(name) if note.start < 10]
        assert np.median([n.end - n.start for n in notes]) == pytest.approx(seconds, abs=0.01)
        strongest = reference.magnitude_spectra(namespace["excerpts"][name][0]).argmax(axis=0)
        assert least <= np.mean(strongest * 11025 / 2048 < limit) <= most


def test_below_90_hz_a_bin_is_wider_than_a_semitone():
    bin_hz, step = 11025 / 2048, 2 ** (1 / 12) - 1
    assert (round(bin_hz, 1), round(step, 2), int(bin_hz / step)) == (5.4, 0.06, 90)
    for pitch in range(42, 109):  # from 92 Hz
        assert reference.npcp(sine(midi_to_hz(pitch), 0.4, 11025))[:, 2].argmax() == pitch % 12


def test_the_piano_chord_is_nearly_all_c_e_and_g():
    assert reference.npcp(*load_clip("chords_piano"))[[0, 4, 7], 6].sum() > 0.98
    spectrum = reference.magnitude_spectra(load_clip("chords_piano", 11025)[0])[:, 6]
    freqs, _ = reference.spectral_peaks(spectrum, 11025)
    on_f = freqs[np.round(hz_to_midi(freqs)) % 12 == 5]
    assert on_f / midi_to_hz(55) == pytest.approx([7], abs=0.05)


def test_the_brightest_stripe_of_the_ode_is_often_its_tune():
    brightest = reference.npcp(load_clip("ode_to_joy", 11025)[0][: 7 * 11025]).argmax(axis=0)
    notes = clip_notes("ode_to_joy")
    tune = [
        max((note.pitch for note in notes if note.start <= t < note.end), default=0) % 12
        for t in np.arange(len(brightest)) * 1024 / 11025
    ]
    assert 0.5 < np.mean(brightest == tune) < 0.9


def peaks_of_two_sines(f1, f2, phase, length=2048, points=2048):
    t = (np.arange(length) - length // 2) / 11025
    frame = np.cos(2 * np.pi * f1 * t) + np.cos(2 * np.pi * f2 * t + phase)
    spectrum = np.abs(np.fft.rfft(frame * signal.get_window("hann", length), points))
    return len(signal.find_peaks(spectrum, height=spectrum.max() / 10)[0])


def test_padding_does_not_resolve_a_semitone_but_a_longer_frame_does():
    notes = midi_to_hz([45, 46])
    assert np.ptp(notes) == pytest.approx(6.5, abs=0.05)
    sizes = [(2048, 2048), (2048, 8192), (8192, 8192)]
    assert [peaks_of_two_sines(*notes, 0, *size) for size in sizes] == [1, 1, 2]


def test_two_and_a_half_bins_are_resolved_and_semitones_merge_up_to_g3():
    def merge(f1, f2):
        return any(peaks_of_two_sines(f1, f2, phase) < 2 for phase in np.arange(12) * np.pi / 6)

    assert not any(merge(*(np.array([b, b + 2.5]) * 11025 / 2048)) for b in np.arange(40, 41, 0.1))
    assert max(p for p in range(52, 66) if merge(*midi_to_hz([p, p + 1]))) == 55


@pytest.mark.parametrize(
    ("window", "half_width", "side_db"), [("boxcar", 1, -13), ("hann", 2, -31)]
)
def test_the_lobes(window, half_width, side_db):
    curve = np.abs(np.fft.rfft(signal.get_window(window, 256), 256 * 32))
    assert signal.find_peaks(-curve)[0][0] == 32 * half_width
    assert round(db(curve[32 * half_width :].max() / curve[0])) == side_db


def test_the_worked_examples():
    table = np.array([9, 2, 5, 3, 20, 12, 1, 1.5, 1])
    assert reference.spectral_peaks(table, 16)[0].tolist() == [2, 4]
    assert reference.magnitude_spectra(load_clip("chords_piano", 11025)[0])[:, 6].argmax() == 49
    assert hz_to_midi(49 * 11025 / 2048) - 21 == pytest.approx(39.14, abs=0.005)
    assert [note.pitch for note in clip_notes("chords_piano")[:4]] == [48, 55, 60, 64]


def test_only_digital_silence_stays_empty():
    x, npcp, pause = load_clip("chords_piano", 11025)[0], answer_from("npcp"), slice(55, 64)
    hiss = np.random.default_rng(0).standard_normal(len(x)) * x.std() * 10 ** (-100 / 20)
    assert not npcp(x)[:, pause].any() and npcp(x + hiss)[:, pause].all()


def test_the_guitars_low_e_takes_over_and_a_steady_hum_becomes_an_a_sharp():
    x, fs = load_clip("guitar_chord", 11025)
    spectra, chroma = reference.magnitude_spectra(x), reference.npcp(x, fs)
    assert round(spectra[:, 45].argmax() * fs / 2048) == 81 and chroma[4, 35:60].mean() > 0.85
    hum = db(spectra[11])  # at 59 Hz
    assert abs(hum[8:14].mean() - hum[55:61].mean()) < 3
    assert 3 * chroma[10, 20:30].mean() < chroma[10, 50:60].mean()


def test_drums_alone_light_up_nearly_all_classes():
    x, fs = load_clip("rock_band", 11025)
    chroma = reference.npcp(x[: 10 * fs], fs)
    assert np.median((chroma[:, :40] >= 0.01).sum(axis=0)) >= 10
    assert set(chroma[:, 43:].sum(axis=1).argsort()[-3:]) == {0, 2, 7}


def test_the_check_speaks_of_classes():
    said = marked("npcp_frame", lambda freqs, mags: np.arange(12) / 66).message
    assert "class 11 (B)" in said and "bin " not in said


def test_the_challenges_measure_on_a_case_counted_by_hand():
    truth = np.array([0, 0, 4, 4, -1, -1, -1, -2])
    chroma = np.zeros((12, 8))
    chroma[[0, 0, 7, 2, 9], [0, 1, 2, 4, 7]] = 1  # 2 right, 1 wrong, 1 missed, 1 in a pause
    assert share_right(chroma, truth) == 2 / 5


def test_the_challenges_truth_is_what_sounds():
    x, truth = room_recording(np.random.default_rng(0))
    spectra = reference.magnitude_spectra(x)
    loudest = np.where(truth >= 0, spectra.max(axis=0), 0).argmax()
    assert round(hz_to_midi(spectra[:, loudest].argmax() * 11025 / 2048)) % 12 == truth[loudest]


@pytest.mark.parametrize("value", [0, 1])
def test_a_constant_chromagram_is_behind_the_challenges_baseline(value):
    x, truth = room_recording(np.random.default_rng(0))
    assert share_right(np.full((12, 128), value), truth) < share_right(reference.npcp(x), truth)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [np.zeros(5000), np.ones(3)], ids=["silence", "three samples"])
def test_the_explorer_draws_any_excerpt(x):
    draw = function_of("05_npcp", "explorer", fs=11025, frame_rate=11025 / 1024)
    draw.__globals__["profile_of"] = reference.npcp_frame
    sound, _ = draw(x, reference.spectral_peaks)
    draw.__globals__["plt"].close("all")
    assert sound.shape == x.shape and np.isfinite(sound).all()


@pytest.mark.parametrize("position", [20, 20.25, 49.5, 300, 300.8])
def test_a_tone_covers_three_or_four_bins(position):
    x = np.sin(2 * np.pi * position * np.arange(4096) / 2048)
    spectrum = reference.magnitude_spectra(x, 2048, 1024)[:, 2]
    inside = np.abs(np.arange(1025) - position) < 2
    assert inside.sum() == (4 if position % 1 else 3)
    assert spectrum[inside].min() > spectrum[~inside].max()
