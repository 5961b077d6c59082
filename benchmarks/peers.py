"""The other libraries, called with the settings that are nearest to ours. Audio is at 22,050 Hz."""

from typing import Any

import essentia.standard as es
import librosa
import numpy as np
import parselmouth

FS, HOP, F_MIN, F_MAX = 22050, 256, 50.0, 2200.0


def librosa_iirt(x: Any) -> Any:
    return librosa.iirt(x, sr=FS, win_length=501, hop_length=250)


def essentia_hpcp(x: Any) -> Any:
    limits = {"sampleRate": FS, "minFrequency": 100, "maxFrequency": 5000}
    hann, spectrum = es.Windowing(type="hann"), es.Spectrum()
    peaks = es.SpectralPeaks(maxPeaks=60, orderBy="magnitude", **limits)
    profile = es.HPCP(size=36, harmonics=7, bandPreset=False, windowSize=4 / 3, **limits)
    columns = []
    for frame in es.FrameGenerator(x.astype(np.float32), frameSize=4096, hopSize=512):
        columns.append(profile(*peaks(spectrum(hann(frame)))))
    return np.transpose(columns)


def essentia_key(x: Any) -> str:
    tonic, mode, _ = es.KeyExtractor(sampleRate=FS)(x.astype(np.float32))
    return (
        f"{librosa.midi_to_note(librosa.note_to_midi(tonic), octave=False, unicode=False)} {mode}"
    )


def librosa_yin(x: Any) -> tuple[Any, Any]:
    f0 = librosa.yin(x, fmin=F_MIN, fmax=F_MAX, sr=FS, hop_length=HOP)
    return librosa.times_like(f0, sr=FS, hop_length=HOP), f0


def praat(x: Any) -> tuple[Any, Any]:
    found = parselmouth.Sound(x, FS).to_pitch_ac(HOP / FS, pitch_floor=F_MIN, pitch_ceiling=F_MAX)
    return found.xs(), found.selected_array["frequency"]
