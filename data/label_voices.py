"""Label the singers' pitch where three trackers agree: SwiftF0, Praat and pYIN.

The course needs none of them, so use an environment of its own:

    pip install swift-f0==0.3.0 praat-parselmouth==0.4.7 librosa==0.11.0
    python data/label_voices.py                            # writes performances/*.f0.csv
    python data/label_voices.py --against AUDIO LABELS     # measures the method
"""

import argparse
import importlib
from pathlib import Path

import numpy as np
import soundfile

PERFORMANCES = Path(__file__).resolve().parent / "performances"
VOICES = ("voice_high", "voice_low")
STEP = 0.01  # seconds
LOWEST, HIGHEST = 65.0, 1000.0  # Hz
AGREEMENT = 50  # cents between the highest and the lowest estimate


def on_grid(times: np.ndarray, f0: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Return a track at other times, voiced where its nearest frame is."""
    voiced = f0 > 0
    if not voiced.any():
        return np.zeros(len(grid))
    pitch = np.exp(np.interp(grid, times[voiced], np.log(f0[voiced])))
    return np.where(np.interp(grid, times, voiced) >= 0.5, pitch, 0.0)


def estimates(x: np.ndarray, fs: int, grid: np.ndarray) -> np.ndarray:
    """Return one row of Hz for each tracker, with 0 where it hears no pitch."""
    import librosa
    import parselmouth

    model = importlib.import_module("swift_f0").SwiftF0(threads=1)
    swift = model.detect(x, fs, LOWEST, HIGHEST)
    praat = parselmouth.Sound(x, fs).to_pitch_ac(
        time_step=STEP, pitch_floor=LOWEST, pitch_ceiling=HIGHEST
    )
    y = librosa.resample(x, orig_sr=fs, target_sr=16000)
    pyin, _, _ = librosa.pyin(
        y, fmin=LOWEST, fmax=HIGHEST, sr=16000, frame_length=768, hop_length=160, fill_na=0.0
    )
    tracks = [
        (swift.timestamps, np.where(swift.confidence >= 0.5, swift.pitch_hz, 0.0)),
        (praat.xs(), praat.selected_array["frequency"]),
        (np.arange(len(pyin)) * 160 / 16000, pyin),
    ]
    return np.array([on_grid(times, f0, grid) for times, f0 in tracks])


def consensus(rows: np.ndarray) -> np.ndarray:
    """Return the median where all rows agree, 0 where none is voiced, and NaN elsewhere."""
    agreed = rows.max(axis=0) <= rows.min(axis=0) * 2 ** (AGREEMENT / 1200)
    return np.where(agreed, np.median(rows, axis=0), np.nan)


def label(audio: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return `(times, f0)` for a recording of one voice."""
    channels, fs = soundfile.read(audio, always_2d=True)
    times = np.arange(0, len(channels) / fs, STEP)
    return times, consensus(estimates(channels.mean(axis=1), fs, times))


def compare(f0: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """Return how much of a track is scored, and how well that part agrees with the truth."""
    scored, both = ~np.isnan(f0), (f0 > 0) & (truth > 0)
    cents = np.abs(1200 * np.log2(f0[both] / truth[both]))
    right = (f0 == 0) & (truth == 0)
    right[both] = cents < 50
    return {
        "% of all frames scored": 100 * scored.mean(),
        "% of truly voiced frames scored": 100 * scored[truth > 0].mean(),
        "% of scored frames right": 100 * right[scored].mean(),
        "% of frames labelled voiced right": 100 * right[f0 > 0].mean(),
        "% of frames labelled unvoiced right": 100 * right[f0 == 0].mean(),
        "% within 50 cents where both are voiced": 100 * (cents < 50).mean(),
        "median difference in cents": float(np.median(cents)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Label the pitch of the course's two singers.")
    parser.add_argument(
        "--against",
        nargs=2,
        type=Path,
        metavar=("AUDIO", "LABELS"),
        help="write nothing, and compare with a CSV file of seconds and Hz",
    )
    if against := parser.parse_args().against:
        times, f0 = label(against[0])
        table = np.genfromtxt(against[1], delimiter=",")
        table = table[~np.isnan(table[:, 0])]  # a header
        for measure, value in compare(f0, on_grid(table[:, 0], table[:, 1], times)).items():
            print(f"{value:5.1f} {measure}")
        return
    for name in VOICES:
        times, f0 = label(PERFORMANCES / f"{name}.flac")
        lines = [f"{time:.2f},{hz:.2f}\n" for time, hz in zip(times, f0, strict=True)]
        path = PERFORMANCES / f"{name}.f0.csv"
        path.write_text("time,f0\n" + "".join(lines), encoding="utf-8", newline="\n")
        print(f"{name}: {len(f0)} frames, {(f0 > 0).sum()} voiced, {np.isnan(f0).sum()} unscored")


if __name__ == "__main__":
    main()
