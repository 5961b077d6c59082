"""Render the note lists in scores/ to the clips and labels in clips/.

    python data/render.py [NAME ...] [--soundfont FILE]

Needs FluidSynth, the FluidR3 General MIDI soundfont and mido. README.md here gives the format.
"""

import argparse
import csv
import random
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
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
DRUM_CHANNEL = 9
DRUMS = {  # keys of the General MIDI kits
    "kick": 36,
    "rim": 37,
    "snare": 38,
    "clap": 39,
    "floor": 43,
    "hat": 42,
    "pedal": 44,
    "open": 46,
    "tom": 47,
    "crash": 49,
    "ride": 51,
    "tambourine": 54,
    "bongo": 60,
    "slap": 62,
    "conga": 63,
    "tumba": 64,
    "shaker": 70,
}
ACCENT = 18  # what "!" adds to a velocity
BEND_PER_CENT = 8192 / 200

Score = dict[str, Any]


class Note(NamedTuple):
    start: float
    end: float
    pitch: int
    part: int
    accent: bool


def pitch_of(name: str) -> int:
    """Return the MIDI number of a name such as C4, F#3 or Bb2."""
    match = re.fullmatch(r"([A-G])([#b]?)(\d)", name)
    if not match:
        raise ValueError(f"{name!r} is not a note. Write C4, F#3 or Bb2, or r for a rest.")
    letter, accidental, octave = match.groups()
    return 12 * (int(octave) + 1) + STEPS[letter] + {"#": 1, "b": -1, "": 0}[accidental]


def words(text: str) -> Iterator[tuple[str, float]]:
    """Yield `(symbol, beats)` for each word of a note list."""
    beats = 1.0
    for word in text.replace("|", " ").split():
        symbol, _, length = word.partition(":")
        beats = float(length or beats)
        yield symbol, beats


def written_out(notes: str | dict[str, str], score: Score) -> list[tuple[str, float]]:
    """Return a part's words from first to last, following the form if it is given by section."""
    if isinstance(notes, str):
        return list(words(notes))
    whole, beats = [], score["section_beats"]
    for section in score["form"].split():
        pattern = list(words(notes.get(section, notes.get(section[0], "r"))))
        length = sum(length for _, length in pattern)
        if beats % length:
            raise ValueError(f"{length:g} beats do not fill the {beats} of section {section}.")
        whole += pattern * round(beats / length)
    return whole


def seconds_at(beat: float, score: Score) -> float:
    """Return the time of a beat, to the millisecond. Swing delays the middle of every beat."""
    whole, fraction = divmod(beat, 1)
    swung = float(np.interp(fraction, [0, 0.5, 1], [0, score.get("swing", 0.5), 1]))
    return round(LEAD_IN + (whole + swung) * 60 / score["tempo"], 3)


def events(notes: str | dict[str, str], score: Score) -> Iterator[tuple[float, float, str]]:
    """Yield `(start, end, symbol)` in seconds for each word that is not a rest."""
    beat = 0.0
    for symbol, beats in written_out(notes, score):
        if symbol != "r":
            yield seconds_at(beat, score), seconds_at(beat + beats, score), symbol
        beat += beats


def notes_of(score: Score) -> list[Note]:
    """Return every key that is struck, those of the drums too."""
    return sorted(
        Note(start, end, DRUMS[name] if part.get("drums") else pitch_of(name), i, "!" in symbol)
        for i, part in enumerate(score["part"])
        for start, end, symbol in events(part["notes"], score)
        for name in symbol.removesuffix("!").split("+")
    )


def labels_of(score: Score) -> dict[str, list[Sequence[Any]]]:
    """Return the rows of each label file, header first."""
    pitched = [note[:3] for note in notes_of(score) if not score["part"][note.part].get("drums")]
    labels: dict[str, list[Sequence[Any]]] = {"notes": [("start", "end", "pitch"), *pitched]}
    if "chords" in score:
        labels["chords"] = [("start", "end", "chord"), *events(score["chords"], score)]
    if "form" in score:
        letters = [section[0] for section in score["form"].split()]
        spans = " ".join(f"{letter}:{score['section_beats']}" for letter in letters)
        labels["sections"] = [("start", "end", "section"), *events(spans, score)]
    if "style" in score:
        labels["track"] = [("style", "key"), (score["style"], score["key"])]
    return labels


def midi_of(score: Score) -> mido.MidiFile:
    """Return the score with one tick to the millisecond, and a channel for each part."""
    parts, notes = score["part"], notes_of(score)
    channels = [DRUM_CHANNEL if part.get("drums") else i for i, part in enumerate(parts)]
    bend = round(score.get("cents", 0) * BEND_PER_CENT)
    timed = [
        (0.0, mido.Message(kind, channel=channel, **values))
        for channel, part in zip(channels, parts, strict=True)
        for kind, values in [
            ("program_change", {"program": part["program"]}),
            ("control_change", {"control": 7, "value": part.get("volume", 100)}),
            ("pitchwheel", {"pitch": bend}),
        ]
    ]
    # The sort is stable, so a repeated key is let go before it is struck again.
    timed += [
        (n.end, mido.Message("note_off", channel=channels[n.part], note=n.pitch)) for n in notes
    ]
    chance = random.Random(0)
    for start, _, pitch, part, accent in notes:
        touch = round(score.get("unevenness", 0) * (2 * chance.random() - 1))
        velocity = min(parts[part].get("velocity", 80) + ACCENT * accent + touch, 127)
        strike = mido.Message("note_on", channel=channels[part], note=pitch, velocity=velocity)
        timed.append((start, strike))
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
