"""Render the note lists in scores/ to the clips and labels in clips/.

    python data/render.py [NAME ...] [--soundfont FILE]

Needs FluidSynth, the FluidR3 General MIDI soundfont and mido. README.md here gives the format.
"""

import argparse
import csv
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mido
import numpy as np
import soundfile
from scipy.signal import resample_poly

HERE = Path(__file__).resolve().parent
SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
SYNTH_RATE, CLIP_RATE = 44100, 22050
LEAD_IN, TAIL, FADE = 0.25, 1.0, 0.2  # seconds
PEAK = 0.5
STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}

Score = dict[str, Any]


class Note(NamedTuple):
    start: float
    end: float
    pitch: int
    part: int


def pitch_of(name: str) -> int:
    """Return the MIDI number of a name such as C4, F#3 or Bb2."""
    match = re.fullmatch(r"([A-G])([#b]?)(\d)", name)
    if not match:
        raise ValueError(f"{name!r} is not a note. Write C4, F#3 or Bb2, or r for a rest.")
    letter, accidental, octave = match.groups()
    return 12 * (int(octave) + 1) + STEPS[letter] + {"#": 1, "b": -1, "": 0}[accidental]


def events(text: str, tempo: float) -> Iterator[tuple[float, float, str]]:
    """Yield `(start, end, symbol)` in seconds for each `symbol:beats` that is not a rest."""
    beat, beats = 0.0, 1.0
    for word in text.replace("|", " ").split():
        symbol, _, length = word.partition(":")
        beats = float(length or beats)
        if symbol != "r":
            yield LEAD_IN + beat * 60 / tempo, LEAD_IN + (beat + beats) * 60 / tempo, symbol
        beat += beats


def notes_of(score: Score) -> list[Note]:
    return sorted(
        Note(round(start, 3), round(end, 3), pitch_of(name), number)
        for number, part in enumerate(score["part"])
        for start, end, symbol in events(part["notes"], score["tempo"])
        for name in symbol.split("+")
    )


def labels_of(score: Score) -> dict[str, list[list[Any]]]:
    """Return the rows of each label file, header first."""
    labels: dict[str, list[list[Any]]] = {
        "notes": [["start", "end", "pitch"], *(list(note[:3]) for note in notes_of(score))]
    }
    if "chords" in score:
        spans = events(score["chords"], score["tempo"])
        rows = [[round(start, 3), round(end, 3), name] for start, end, name in spans]
        labels["chords"] = [["start", "end", "chord"], *rows]
    return labels


def midi_of(score: Score) -> mido.MidiFile:
    """Return the score with one tick to the millisecond, and a channel for each part."""
    parts, notes = score["part"], notes_of(score)
    timed = [
        (0.0, mido.Message("program_change", channel=channel, program=part["program"]))
        for channel, part in enumerate(parts)
    ]
    # The sort is stable, so a repeated key is let go before it is struck again.
    timed += [(n.end, mido.Message("note_off", channel=n.part, note=n.pitch)) for n in notes]
    for start, _, pitch, part in notes:
        velocity = parts[part].get("velocity", 80)
        timed.append((start, mido.Message("note_on", channel=part, note=pitch, velocity=velocity)))
    timed.append((max(note.end for note in notes) + TAIL, mido.MetaMessage("end_of_track")))

    track, now = mido.MidiTrack(), 0
    for seconds, message in sorted(timed, key=lambda item: item[0]):
        tick = round(seconds * 1000)
        track.append(message.copy(time=tick - now))
        now = tick
    return mido.MidiFile(ticks_per_beat=500, tracks=[track])  # the default beat lasts 500 ms


def synthesise(score: Score, soundfont: Path) -> np.ndarray:
    """Return the score as mono audio at CLIP_RATE, without reverberation or chorus."""
    midi = midi_of(score)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "score.mid"), Path(folder, "score.wav")
        midi.save(source)
        options = ["-niq", "-R0", "-C0", "-O", "float", "-r", str(SYNTH_RATE)]
        subprocess.run(["fluidsynth", *options, "-F", target, soundfont, source], check=True)
        stereo, _ = soundfile.read(target)
    x = resample_poly(stereo.mean(axis=1), CLIP_RATE, SYNTH_RATE)[: round(midi.length * CLIP_RATE)]
    fade = round(FADE * CLIP_RATE)
    x[-fade:] *= np.linspace(1, 0, fade)
    return x * PEAK / np.abs(x).max()


def main() -> None:
    known = sorted(path.stem for path in (HERE / "scores").glob("*.toml"))
    parser = argparse.ArgumentParser(description="Render the course's clips and their labels.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every score")
    parser.add_argument("--soundfont", type=Path, default=SOUNDFONT)
    args = parser.parse_args()
    if unknown := set(args.names) - set(known):
        parser.error(f"no score {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    if not (shutil.which("fluidsynth") and args.soundfont.is_file()):
        parser.error("install fluidsynth and fluid-soundfont-gm, or name the file with --soundfont")

    for name in args.names or known:
        score = tomllib.loads((HERE / "scores" / f"{name}.toml").read_text(encoding="utf-8"))
        x = synthesise(score, args.soundfont)
        soundfile.write(HERE / "clips" / f"{name}.flac", x, CLIP_RATE, "PCM_16")
        for kind, rows in labels_of(score).items():
            with (HERE / "clips" / f"{name}.{kind}.csv").open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
        print(f"{name}: {len(x) / CLIP_RATE:.1f} s")


if __name__ == "__main__":
    main()
