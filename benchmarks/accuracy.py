"""Scores the references on the bundled clips, beside other libraries. Needs the `peers` extra."""

from functools import partial
from typing import Any

from common import heading, row

# isort: split
import librosa
import numpy as np
import peers

from labsupport import clip_chords, clip_f0, clip_notes, load_clip, reference, tracks

FS = peers.FS
TRACKS = [track.name for track in tracks()]
CHORD_CLIPS = ["ode_to_joy", "passage_in_tune", "passage_flat"] + [
    f"chords_{instrument}" for instrument in ("brass", "guitar", "organ", "piano")
]


def percent(share: Any) -> str:
    return f"{100 * np.mean(share):.1f}%"


def right_f0(tracker: Any, snr_db: float) -> str:
    """Return the share of the violin's frames within 50 cents, or rightly without a pitch."""
    x = load_clip("violin", FS)[0]
    noise = np.random.default_rng(0).normal(0, x.std() * 10 ** (-snr_db / 20), len(x))
    times, f0 = tracker(x + noise)
    label_times, labels = clip_f0("violin")
    truth = labels[np.searchsorted(label_times, times).clip(max=len(labels) - 1)]
    off = np.abs(reference.hz_to_midi(f0) - reference.hz_to_midi(truth))
    return percent(np.where(truth > 0, off < 0.5, f0 == 0))


def piano_roll(name: str, times: Any) -> Any:
    roll = np.zeros((88, len(times)), bool)
    for note in clip_notes(name):
        roll[note.pitch - 21] |= (note.start <= times) & (times < note.end)
    return roll


def right_class(chroma_of: Any, frame_rate: float) -> str:
    """Return the share of the tracks' frames whose strongest class belongs to a sounding note."""
    hits = []
    for name in TRACKS:
        chroma = chroma_of(load_clip(name)[0])
        frames = np.arange(chroma.shape[1])
        classes = reference.fold_pitch_classes(piano_roll(name, frames / frame_rate)) > 0
        hits += list(classes[chroma.argmax(axis=0), frames][classes.any(axis=0)])
    return percent(hits)


def right_key(finder: Any) -> str:
    return f"{sum(finder(load_clip(track.name)[0]) == track.key for track in tracks())} of 12"


def right_chords() -> str:
    """Return the share of frames with the right chord, in the clips whose chords are labelled."""
    hits = []
    for name in CHORD_CLIPS:
        times, found = reference.find_chords(*load_clip(name))
        for chord in clip_chords(name):
            during = (chord.start <= times) & (times < chord.end)
            hits += list(found[during] == reference.CHORD_NAMES.index(chord.name))
    return percent(hits)


def notes_found(name: str) -> str:
    times, active = reference.transcribe(*load_clip(name))
    truth, notes = piano_roll(name, times), clip_notes(name)
    found = [active[n.pitch - 21, (n.start <= times) & (times <= n.end)].any() for n in notes]
    f_measure = 2 * np.sum(active & truth) / (active.sum() + truth.sum())
    return f"{percent(found)} of the notes; F-measure of the frames {percent(f_measure)}"


def key_under_vibrato(finder: Any, cents: float) -> str:
    """Return in how many of the twelve major keys a tune with a vibrato of `cents` is placed."""
    tune, right = np.repeat([55, 59, 62, 60, 57, 62, 55], FS * 3 // 4), 0
    for shift, rate in enumerate(np.linspace(4.5, 7, 12)):
        swing = cents / 100 * np.sin(2 * np.pi * rate * np.arange(len(tune)) / FS)
        phase = 2 * np.pi * np.cumsum(reference.midi_to_hz(tune + shift + swing)) / FS
        x = sum(0.2 * np.sin(h * phase) / h for h in range(1, 7))
        right += finder(x) == reference.KEY_NAMES[(tune[0] + shift) % 12]
    return f"{right} of 12"


def fft_error(name: str) -> float:
    x = np.pad(load_clip(name)[0], FS)
    exact = reference.pitch_power(x)
    return float(
        np.linalg.norm(reference.pitch_power(x, method="fft") - exact) / np.linalg.norm(exact)
    )


heading("Task", "Ours", "Peers")
ours = partial(reference.track_f0, fs=FS, f_min=peers.F_MIN, f_max=peers.F_MAX)
for task, snr_db in (("Pitch of the violin", np.inf), ("The same in noise 5 dB below it", 5)):
    others = f"Praat {right_f0(peers.praat, snr_db)}, YIN {right_f0(peers.librosa_yin, snr_db)}"
    row(task, f"`track_f0` {right_f0(ours, snr_db)}", others)
chromas = {
    "pcp": (reference.pcp, FS / 250),
    "npcp": (partial(reference.npcp, fs=FS), 11025 / 1024),
    "hpcp": (partial(reference.hpcp, size=12), FS / 512),
    "robust_chroma": (partial(reference.robust_chroma, fs=FS), reference.ROBUST_FRAME_RATE),
}
row(
    "Strongest class is a sounding note, twelve tracks",
    ", ".join(f"`{name}` {right_class(*way)}" for name, way in chromas.items()),
    f"`chroma_cqt` {right_class(lambda x: librosa.feature.chroma_cqt(y=x, sr=FS), FS / 512)}",
)
ours_key = right_key(partial(reference.find_key, fs=FS))
row(
    "Key of the twelve tracks",
    f"`find_key` {ours_key}",
    f"Essentia {right_key(peers.essentia_key)}",
)
for cents in (50, 100):
    row(
        f"Key of a synthetic tune with a vibrato of ±{cents} cents",
        f"`find_key` {key_under_vibrato(partial(reference.find_key, fs=FS), cents)}",
        f"Essentia {key_under_vibrato(peers.essentia_key, cents)}",
    )
row("Chords of seven clips", f"`find_chords` {right_chords()}", "")
row("Notes of the piano run", f"`transcribe` {notes_found('piano_run')}", "")
error = percent(max(map(fft_error, TRACKS)))
row('`method="fft"` against the filters, twelve tracks', f"{error} apart at most", "")
