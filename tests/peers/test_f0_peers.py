"""YIN, the tracker and the violin's labels against librosa and Praat."""

import numpy as np
import pytest

from labsupport import clip_f0, clip_notes, load_clip, reference

pytestmark = pytest.mark.peers


def steady(times):
    """Tell which times lie inside a note, after the note before it has died away."""
    notes = clip_notes("violin")
    return np.any([(times > note.start + 0.22) & (times < note.end - 0.03) for note in notes], 0)


def cents(a, b):
    return np.abs(1200 * np.log2(a / b))


@pytest.mark.parametrize("length", [1024, 2048])
def test_yin_agrees_with_librosa_on_every_steady_frame(length):
    librosa = pytest.importorskip("librosa")
    x, fs = load_clip("violin", fs=None)
    ours = reference.process_blocks(x, lambda b: reference.f0_yin(b, fs, 150), length, 512)
    theirs = librosa.yin(
        x, sr=fs, fmin=150, fmax=3000, frame_length=length, hop_length=512, center=False
    )
    frames = steady((np.arange(len(ours)) * 512 + length / 2) / fs)
    assert frames.sum() > 300
    assert cents(ours[frames], theirs[frames]).max() < 5


def test_praat_hears_what_the_labels_and_the_tracker_say():
    parselmouth = pytest.importorskip("parselmouth")
    x, fs = load_clip("violin", fs=None)
    pitch = parselmouth.Sound(x, fs).to_pitch_ac(0.01, pitch_floor=150, pitch_ceiling=2000)
    frames = steady(pitch.xs())
    times, theirs = pitch.xs()[frames], pitch.selected_array["frequency"][frames]
    for track in (clip_f0("violin"), reference.track_f0(x, fs, 150, 2000)):
        assert np.percentile(cents(np.interp(times, *track), theirs), 95) < 5
