"""The numbers in the prose of lab 04 that no cell beside them prints, and its challenge."""

import functools
import re

import numpy as np
import pytest
from helpers import notebook_namespace, read_lab
from scipy import signal

from labchecks.course import COURSE
from labchecks.lab04.band import brass_piece
from labchecks.lab04.brass_chords import CHALLENGE
from labgrader.checking import Case, Miss, Trial
from labsupport import clip_chords, clip_notes, load_clip, reference
from labsupport.display import tone
from labsupport.reference import CHORD_NAMES, midi_to_hz


@functools.cache
def power_of(name):
    return reference.pitch_power(load_clip(name)[0], method="fft")


def frames_of(label, speed=1):
    return slice(round(label.start * 88.2 / speed), round(label.end * 88.2 / speed))


def chroma_of(name):
    return reference.normalize_max(reference.fold_pitch_classes(power_of(name)))


def gain_db(band, pitches):
    """Return the gain of a band, forwards and backwards, at these pitches."""
    rate = 22050 / reference.band_factor(band)
    _, gain = signal.sosfreqz(reference.design_band(band), midi_to_hz(pitches), fs=rate)
    return 40 * np.log10(np.abs(gain))


def experiment_curves(**names):
    """Run the experiment's data and its model answer, and return each curve by its label."""
    cells = {cell.id: cell.source for cell in read_lab(COURSE.solutions, "04_pcp").cells}
    namespace = notebook_namespace("04_pcp") | names
    exec(cells["experiment-data"], namespace)
    code = re.search(r"(?s)```python\n(.*?)plt.show", cells["lab04-q3"])[1]
    exec(code, namespace)
    namespace["plt"].close("all")
    return {line.get_label(): line.get_ydata() for line in namespace["ax"].lines}, namespace


def test_smoothing_helps_the_ode_harms_the_piano_and_leaves_the_brass():
    curves, _ = experiment_curves(
        chromagrams={"piano": reference.pcp(load_clip("chords_piano")[0])}
        | {"brass": chroma_of("chords_brass")},
        ode_chroma=chroma_of("ode_to_joy"),
        frames_of=frames_of,
    )
    piano, brass, ode = curves.values()
    assert ode.argmax() == 5 and ode[[0, 5, -1]] == pytest.approx([73, 94, 56], abs=0.6)
    assert piano[[0, 5]] == pytest.approx([99, 88], abs=0.6) and np.diff(piano).max() < 0.5
    assert brass == pytest.approx(40, abs=4)


def test_piano_and_organ_share_the_chords_classes_but_not_their_balance():
    piano, organ = chroma_of("chords_piano"), chroma_of("chords_organ")
    for chord in clip_chords("chords_piano"):
        root = CHORD_NAMES.index(chord.name)
        triad = {(root + step) % 12 for step in (0, 4 if root < 12 else 3, 7)}
        for chroma in (piano, organ):
            assert set(chroma[:, frames_of(chord)].mean(axis=1).argsort()[-3:]) == triad
    piano, organ = piano[:, 22:110].mean(axis=1), organ[:, 22:110].mean(axis=1)
    assert piano[4] < 0.1 and organ[4] > 0.5
    assert piano[[2, 11]].max() < 0.05 and organ[[2, 11]].min() > 0.15


def test_a_is_the_strongest_class_of_all_seven_as():
    folded = reference.fold_pitch_classes(power_of("octaves"))
    assert [folded[:, frames_of(n)].sum(axis=1).argmax() for n in clip_notes("octaves")] == [9] * 7


def test_the_table_of_harmonics():
    steps = np.round(reference.hz_to_midi(440 * np.arange(1, 9)) - 69, 2)
    assert steps.tolist() == [0, 12, 19.02, 24, 27.86, 31.02, 33.69, 36]


def test_the_bank_falls_by_45_db_in_the_pause():
    total = power_of("chords_piano").sum(axis=0)
    assert 10 * np.log10(total[400:547].min() / total.max()) == pytest.approx(-45, abs=1)


def test_the_clarinets_third_harmonic_has_seven_times_the_power_of_its_first():
    mean = power_of("clarinet")[:, 44:177].mean(axis=1)
    assert round(mean[72 + 19 - 21] / mean[72 - 21]) == 7


def test_a_hiss_above_the_threshold_fills_the_pause():
    x, _ = load_clip("chords_piano")
    size = np.sqrt(reference.short_time_power(x, 501, 250).max() / 501) * 10 ** (-55 / 20)
    assert not x[round(4.8 * 22050) : round(6.2 * 22050)].any()
    x = x + size * np.random.default_rng(0).standard_normal(len(x))
    assert set(reference.pcp(x, method="fft")[:, 420:540].max(axis=0)) == {1}


def test_a_note_42_cents_sharp_loses_28_db_and_is_named_by_its_fifth_harmonic():
    for pitch in (72, 74, 76):
        assert gain_db(pitch, [pitch + 0.42]) == pytest.approx(-28, abs=1)
    x = np.pad(sum(tone(h * midi_to_hz(72.42), 0.7) / h for h in range(1, 9)), 2205)
    assert np.argsort(-reference.pcp(x)[:, 40])[:2].tolist() == [4, 10]


def test_a_note_40_to_60_cents_out_of_tune_is_weak_in_both_bands_beside_it():
    between = np.linspace(0.4, 0.6, 21)
    for pitch in range(21, 109, 3):
        assert gain_db(pitch, [*(pitch - between), *(pitch + between)]).max() < -10


def test_a_piano_42_cents_sharp_gives_a_jumble():
    x = signal.resample_poly(load_clip("scale")[0], 41, 42)
    chroma = reference.pcp(x, method="fft")
    errors = [
        (chroma[:, frames_of(note, 42 / 41)].mean(axis=1).argmax() - note.pitch) % 12
        for note in clip_notes("scale")
    ]
    assert errors.count(0) < 6 and len(set(errors) - {0}) >= 3


def test_the_worked_example_of_template_matching():
    frame = np.array([1, 0, 0, 0, 0.5, 0, 0, 0.8, 0, 0.2, 0, 0])
    assert reference.match_chords(frame[:, None]).tolist() == [0]


def test_the_brass_chord_on_c_has_a_strong_b_and_often_reads_as_e_minor():
    folded = reference.fold_pitch_classes(power_of("chords_brass"))
    chroma = reference.normalize_max(folded)[:, 22:110]
    assert chroma[11].mean() > 0.4 and np.sum(chroma.mean(axis=1) > 0.3) >= 5
    assert np.mean(reference.match_chords(chroma) == CHORD_NAMES.index("Em")) > 0.4


@pytest.mark.parametrize("instrument", ["piano", "guitar", "organ", "brass"])
def test_when_the_four_instruments_play_which_chord(instrument):
    chords = [(chord.start, chord.name) for chord in clip_chords(f"chords_{instrument}")]
    assert chords[:4] == [(0.25, "C"), (1.25, "Am"), (2.25, "F"), (3.25, "G")]


def test_the_fiddle_dwells_on_few_classes_and_two_chords():
    chroma = reference.pcp(load_clip("fiddle")[0][: 4 * 22050])[:, :265]
    assert set(np.argsort(-chroma.sum(axis=1))[:3]) == {2, 9, 11}
    assert np.isin(reference.match_chords(chroma), [2, 7]).mean() > 0.7
    assert np.mean(np.sum(chroma > 0.5, axis=0) <= 2) > 0.9


def test_a_second_beyond_the_fiddles_excerpt_keeps_the_cut_out_of_its_chords():
    def changes(seconds):
        chroma = reference.pcp(load_clip("fiddle")[0][: seconds * 22050])[:, :265]
        return np.flatnonzero(np.diff(reference.match_chords(chroma))).tolist()

    assert changes(4) == changes(6) and len(changes(3)) > len(changes(4)) > 9


def score(chords, truth):
    return CHALLENGE.score(Trial(CHALLENGE.reference, Case(truth=truth), value=chords))


def test_the_best_recogniser_also_names_the_chords_of_the_sampled_brass():
    found = CHALLENGE.reference(power_of("chords_brass"))
    for chord in clip_chords("chords_brass"):
        part = found[frames_of(chord)]
        assert score(part, np.full(len(part), CHORD_NAMES.index(chord.name))) > 0.9


def test_no_fixed_chord_scores_and_averaged_chord_numbers_are_refused():
    x, truth = brass_piece(2)
    assert len(x) == 250 * len(truth)
    assert max(score(np.full(len(truth), chord), truth) for chord in range(24)) < 0.15
    assert score([0, 21, 5, -1], np.array([0, 21, 17, 7])) == 0.5
    with pytest.raises(Miss, match="only names"):
        score(np.convolve(truth, np.ones(5) / 5, "same"), truth)


@pytest.mark.parametrize("pitch", range(21, 109, 3))
def test_every_band_takes_about_28_db_from_a_note_42_cents_sharp(pitch):
    assert gain_db(pitch, [pitch + 0.42]) == pytest.approx(-28, abs=2)


@pytest.mark.parametrize(
    ("pitches", "cents", "error"),
    [(range(60, 81, 4), 42, 4), (range(81, 89), 42, 0), (range(48, 73, 6), 50, 10)],
)
def test_the_class_of_a_sharp_note_depends_on_its_pitch_and_its_cents(pitches, cents, error):
    for pitch in pitches:
        x = sum(tone(h * midi_to_hz(pitch + cents / 100), 0.7) / h for h in range(1, 9))
        assert (reference.pcp(np.pad(x, 2205), method="fft")[:, 40].argmax() - pitch) % 12 == error


@pytest.mark.parametrize("name", ["piano", "organ"])
def test_the_first_clips_fade_to_exact_zeros(name):
    assert not load_clip(f"chords_{name}")[0][round(5.7 * 22050) : round(6.2 * 22050)].any()


def test_harmonics_3_and_5_of_e_major_meet_on_d_sharp_and_favour_g_sharp_minor():
    chord = np.array([4, 8, 11])
    assert set((chord + 7) % 12) & set((chord + 4) % 12) - set(chord) == {3}
    transposed = np.roll(chroma_of("chords_brass")[:, 22:110], 4, axis=0)
    assert np.mean(reference.match_chords(transposed) == CHORD_NAMES.index("G#m")) > 0.4
