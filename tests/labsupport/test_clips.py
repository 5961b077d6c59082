import importlib.util
import tomllib

import numpy as np
import pytest

from labsupport import clip_chords, clip_names, clip_notes, clip_sections, load_clip, tracks
from labsupport.folders import CLIPS, ROOT

DATA = ROOT / "data"
CLASSES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
each_track = pytest.mark.parametrize("track", tracks(), ids=lambda track: track.name)


@pytest.fixture(scope="module")
def render():
    spec = importlib.util.spec_from_file_location("render", DATA / "render.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_a_missing_clip_or_label_gets_a_clear_error():
    with pytest.raises(ValueError, match=r"The clips are .*minuet"):
        load_clip("menuet")
    with pytest.raises(ValueError, match="no labelled chords"):
        clip_chords("scale")
    with pytest.raises(ValueError, match="no labelled sections"):
        clip_sections("scale")


@pytest.mark.parametrize("name", clip_names())
def test_a_clip_starts_when_its_labels_say_and_is_not_loud(name):
    x, fs = load_clip(name, fs=None)
    notes = clip_notes(name)
    assert np.argmax(np.abs(x) > 1e-3) / fs == pytest.approx(notes[0].start, abs=0.03)
    assert max(note.end for note in notes) < len(x) / fs
    assert np.abs(x).max() <= 0.51


def test_labels_are_in_step_with_the_scores(render):
    scores = sorted((DATA / "scores").glob("*.toml"))
    assert scores and {path.stem for path in scores} <= set(clip_names())
    for path in scores:
        for kind, rows in render.labels_of(tomllib.loads(path.read_text("utf-8"))).items():
            lines = (CLIPS / f"{path.stem}.{kind}.csv").read_text().splitlines()
            assert lines == [",".join(map(str, row)) for row in rows]


def test_a_form_is_written_out_and_drums_are_no_notes(render):
    flute = {"program": 73, "notes": {"A": "C4:1", "A3": "D4:2"}}
    drums = {"program": 0, "drums": True, "notes": {"B": "kick+hat!:1"}}
    score = {"tempo": 60, "form": "A B A2 A3", "section_beats": 2, "part": [flute, drums]}
    labels = render.labels_of(score)
    notes = [(start - render.LEAD_IN, pitch) for start, _, pitch in labels["notes"][1:]]
    assert notes == [(0, 60), (1, 60), (4, 60), (5, 60), (6, 62)]
    assert [row[2] for row in labels["sections"][1:]] == list("ABAA")
    hits = [m.note for m in render.midi_of(score) if m.type == "note_on" and m.channel == 9]
    assert hits == [36, 42, 36, 42]
    with pytest.raises(ValueError, match="2 beats do not fill the 3 of section A3"):
        render.labels_of(score | {"section_beats": 3})


def test_there_are_two_tracks_of_each_style():
    styles = ["classical", "jazz", "electronic", "rock", "metal", "world"]
    assert [t[:2] for t in tracks()] == [(f"{s}_{i}", s) for s in styles for i in (1, 2)]


@each_track
def test_sections_tile_a_track_and_repeats_are_no_copies(track):
    x, fs = load_clip(track.name)
    sections = clip_sections(track.name)
    assert 20 <= len(x) / fs <= 30
    assert [s.start for s in sections[1:]] == [s.end for s in sections[:-1]]
    assert sections[-1].end == max(note.end for note in clip_notes(track.name))
    first, again = [s for s in sections if s.name == "A"][:2]
    a, b = (x[round(s.start * fs) :][: 5 * fs] for s in (first, again))
    assert np.corrcoef(a, b)[0, 1] < 0.99


@each_track
def test_the_notes_of_a_track_bear_out_its_key(track):
    tonic, mode = track.key.split()
    seconds = np.zeros(12)
    for start, end, pitch in clip_notes(track.name):
        seconds[(pitch - CLASSES.index(tonic)) % 12] += end - start
    scale = {"major": [0, 2, 4, 5, 7, 9, 11], "minor": [0, 2, 3, 5, 7, 8, 10]}[mode]
    assert seconds[scale].sum() > 0.8 * seconds.sum()
    assert seconds[scale[2]] > seconds[7 - scale[2]]  # its own third, not the other mode's
    assert seconds.argmax() in (0, 7)


def test_the_flat_passage_is_40_cents_below_the_other():
    assert clip_notes("passage_flat") == clip_notes("passage_in_tune")
    cents, spectra = np.arange(3600), []
    for name in ("passage_in_tune", "passage_flat"):
        x, fs = load_clip(name)
        freqs = np.fft.rfftfreq(len(x), 1 / fs)
        spectra.append(np.interp(220 * 2 ** (cents / 1200), freqs, np.abs(np.fft.rfft(x))))
    shift = max(range(-99, 100), key=lambda shift: np.roll(spectra[0], shift) @ spectra[1])
    assert shift == pytest.approx(-40, abs=1)


def test_data_stays_under_20_mb():
    assert sum(path.stat().st_size for path in DATA.rglob("*") if path.is_file()) < 20e6
