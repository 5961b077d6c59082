import numpy as np
import pytest
from helpers import sine

from labsupport import clip_chords, clip_notes, load_clip, reference


def frames(span):
    return slice(round(span.start * 88.2), round(span.end * 88.2))


def test_folding_counts_the_keys_of_a_piano():
    # A piano has eight each of A, A#, B and C, and seven of the rest.
    assert reference.fold_pitch_classes(np.ones((88, 1)))[:, 0].tolist() == [8] + [7] * 8 + [8] * 3


def test_normalising_written_out():
    assert reference.normalize_max([[1, 0, 8], [4, 0, 2]]).tolist() == [[0.25, 0, 1], [1, 0, 0.25]]


@pytest.mark.parametrize(
    ("notes", "chord"), [("C E G", "C"), ("A C E", "Am"), ("B D# F#", "B"), ("F G# C", "Fm")]
)
def test_chords_spelt_out(notes, chord):
    chroma = np.isin(reference.CLASS_NAMES, notes.split())[:, None] * [1.0, 0.0]
    found, silent = reference.match_chords(chroma)
    assert (reference.CHORD_NAMES[found], silent) == (chord, -1)


@pytest.mark.parametrize("clip", ["scale", "octaves", "saxophone"])
def test_pcp_names_the_class_of_labelled_notes(clip):
    chroma = reference.pcp(*load_clip(clip))
    for note in clip_notes(clip):
        assert chroma[:, frames(note)].mean(axis=1).argmax() == note.pitch % 12


@pytest.mark.parametrize("instrument", ["piano", "guitar", "organ"])
def test_labelled_chords_are_recognised(instrument):
    found = reference.match_chords(reference.pcp(*load_clip(f"chords_{instrument}")))
    for chord in clip_chords(f"chords_{instrument}"):
        assert np.mean(found[frames(chord)] == reference.CHORD_NAMES.index(chord.name)) > 0.85


@pytest.mark.parametrize("fs", [8000, 11025, 44100])
def test_pcp_does_not_depend_on_rate_or_level_and_keeps_a_rest_silent(fs):
    chroma = reference.pcp(np.pad(sine(440, 1, fs, 1e-7), (0, fs)), fs)
    assert chroma.shape == (12, 177)
    assert (chroma[9, :88] == 1).all()
    assert not chroma[:, 91:].any()
