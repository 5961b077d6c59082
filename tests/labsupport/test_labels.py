"""Label files load as people save them, or get a sentence, and find their audio."""

import re
import runpy

import numpy as np
import pytest
import soundfile

from labsupport import load_clip, load_collection, load_labels, performance_f0, reference
from labsupport.folders import PERFORMANCES

pytestmark = pytest.mark.filterwarnings("error")
CHORDS = "0.5 1.25 C:maj\n1.25 3 A:min7\n"
PITCH = "0,0\n0.01,220.5\n0.02,221\n"


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "take.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_labels(path, **options)

    return load


@pytest.fixture
def collect(tmp_path):
    def collect(files, **options):
        for name, text in files.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            if text is None:
                soundfile.write(path, np.zeros(400), 100)
            else:
                path.write_text(text)
        return load_collection(tmp_path, None, **options)

    return collect


@pytest.mark.parametrize(
    "content",
    [
        CHORDS,
        CHORDS.encode("utf-16"),
        CHORDS.encode("utf-8-sig"),
        CHORDS.replace("\n", "\r"),
        CHORDS.replace(".", ","),
        "# 2 chords\n  0.5   1.2500004\tC:maj \n\n1.25\t3e0 A:min7",
        "1.25 3 A:min7\n0.5 1.25 C:maj",
        "0,5\t1,25\tC:maj\r\n\\\t100,0\t900,0\r\n1,25\t3,0\tA:min7\r\n",
        'My song\n"Start","End","Chord"\n"0,5","1,25","C:maj"\n,,\n"1,25","3","A:min7"',
        "chord;end;start;note\nC:maj;1,25;0,5;loud\nA:min7;3;1,25;",
        "0.5\t0.5\tC:maj\n1.25\t1.25\tA:min7\n3\t3\t\n",
        "0.5,C:maj\n1.25,A:min7\n3,",
    ],
)
def test_segments_load_however_they_were_saved(load, content):
    intervals, labels = load(content)
    assert (intervals.tolist(), labels) == ([[0.5, 1.25], [1.25, 3]], ["C:maj", "A:min7"])


@pytest.mark.parametrize(
    "content",
    [
        PITCH,
        "0,0,\n0.01, 220.5,\n0.02,221,",
        "Zeit;Tonhöhe\n0;0\n0,01;220,5\n0,02;221".encode("cp1252"),
        "0,00 0,0\n0,01 220,5\n0,02 221,0",
        "0\t-220\n0.01\t220.5\n0.02\t221",
        "Time_s   F0_Hz\n0   --undefined--\n0.01   220.5\n0.02   221",
        "time,frequency,confidence\n0,0,0.1\n0.01,220.5,0.9\n0.02,221,0.9",
        ",time,f0\n0,0,0\n1,0.01,220.5\n2,0.02,221",
    ],
)
def test_pitch_loads_however_it_was_saved(load, content):
    times, f0 = load(content)
    assert (times.tolist(), f0.tolist()) == ([0, 0.01, 0.02], [0, 220.5, 221])


def test_a_missing_frequency_is_unscored(load):
    np.testing.assert_equal(load("0,\n1,NaN\n2,110").f0, [np.nan, np.nan, 110])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no line holds"),
        (b"PK\3\4\0\0", "no table in plain text"),
        ('{"time": 1}', "no table in plain text"),
        ("O.5 1 C\n1 2 G", "line 1 has 'O.5'"),
        ("0 1 C\n1 0:02 G", "line 2 has '0:02'"),
        ("0 1 C\n2 1.5 G", "line 2 starts before 0 s or after its end"),
        ("0 1 Stück".encode("cp1252"), "line 1 is not saved as UTF-8"),
        ("0,220\n0.1,220\n0.1,330", "line 3 has a time"),
        ("0;220.5\n1;1,046", "line 2 has '1,046'"),
        ("0,01,220,5\n0,02,221,5", "line 1 has too many numbers"),
        ("time_ms,f0\n0,220\n10,220", "the column 'time_ms'"),
        ("time,midi\n0,60\n1,62", "the column 'midi'"),
        ("start,duration,chord\n0,2,C\n2,3,G", "the column 'duration'"),
        ("0.5,220,0.3\n1,247,0.3\n1.5,262,0.3", "second column seems to be Hz"),
        ("1\t2\t\n3\t4\t\n", "no text for any label"),
        ("1\t1\t\n3\t3\t\n", "no text for any label"),
        ("time,f0\n0,\n1,", "no frequency"),
        ("#VALUE!,220\n1,220", "line 1 has '#VALUE!'"),
        ("1\t1\tverse", "give the sound's `duration`"),
    ],
)
def test_a_faulty_file_gets_its_cause(load, content, cause):
    with pytest.raises(ValueError, match=rf"^take.txt cannot be .*{re.escape(cause)}.*\.$"):
        load(content)


def test_the_last_point_lasts_to_the_end_or_is_reported(load):
    points = "0\t0\tverse 1\n2\t2\tverse 2"
    assert load(points, duration=5).intervals.tolist() == [[0, 2], [2, 5]]
    with pytest.warns(UserWarning, match="'verse 2', which is left out"):
        assert load(points).labels == ["verse 1"]


@pytest.mark.parametrize(
    ("label", "hz"),
    [("A4", 440), ("c#4", 277.18), ("B♭3", 233.08), ("57", 220), ("98,5 Hz", 98.5), ("rest", 0)],
)
def test_notes_become_a_melody_if_asked(load, label, hz):
    times, f0 = load(f"0.1\t0.3\t{label}", melody=True)
    assert f0 == pytest.approx(np.where((times > 0.095) & (times < 0.295), hz, 0), abs=0.01)
    assert (times[0], times[-1]) == (0, 0.3)


@pytest.mark.parametrize("label", ["220", "A", "verse"])
def test_what_is_no_note_is_no_melody(load, label):
    with pytest.raises(ValueError, match=f"'{label}' is not like F#4"):
        load(f"0 1 {label}", melody=True)


@pytest.mark.parametrize(
    ("sound", "table"),
    [
        ("a.wav", "a.lab"),
        ("Song [1].WAV", "song [1].wav.txt"),
        ("Audio/a_1.flac", "Annotations/Chords/a_1_chords.csv"),
        ("audio/a_MIX.wav", "labels/a_MELODY1.csv"),
    ],
)
def test_labels_find_their_audio(collect, sound, table):
    [recording] = collect({sound: None, table: CHORDS, "__MACOSX/._a.wav": "", "README.txt": "Hi"})
    assert (len(recording.x), recording.fs, recording.labels.labels[0]) == (400, 100, "C:maj")


def test_labels_do_not_go_to_a_similar_name(collect):
    sounds = dict.fromkeys(["x/a.wav", "x/a_1.wav", "x/a_slow.wav", "y/a.wav"])
    tables = {f"labs/{name}.lab": f"0 1 {name}" for name in ("x/a", "x/a_10", "x/a_slow", "y/a")}
    found = [item.labels and item.labels.labels for item in collect(sounds | tables)]
    assert found == [["x/a"], None, ["x/a_slow"], ["y/a"]]


def test_pitch_comes_first_unless_a_kind_is_named(collect):
    files = {"a.wav": None, "F0/a.csv": PITCH, "a_chords.lab": CHORDS, "a_lyrics.txt": "la la"}
    assert collect(files)[0].labels.f0[1] == 220.5
    assert collect(files, kind="chords")[0].labels.labels[0] == "C:maj"


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"Labels 1.txt": CHORDS}, "No label file is named after"),
        ({"a.txt": "la la"}, "a.txt cannot be read"),
        ({"a_ann.lab": CHORDS, "a_bob.lab": CHORDS}, "a_ann.lab is read, not a_bob.lab"),
        ({"a.lab": "0 500 C\n500 4000 G"}, "a.lab goes on long after"),
    ],
)
def test_a_collection_loads_but_tells_its_doubts(collect, tables, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert len(collect({"a.wav": None} | tables)) == 1


def test_a_missing_file_or_folder_is_named(tmp_path):
    for loader in (load_labels, load_collection):
        with pytest.raises(FileNotFoundError, match="nowhere"):
            loader(tmp_path / "nowhere")


@pytest.mark.parametrize("name", ["voice_high", "voice_low"])
def test_a_singer_is_labelled_throughout_and_a_fourth_tracker_agrees(name):
    (x, fs), (times, f0) = load_clip(name), performance_f0(name)
    assert times == pytest.approx(np.arange(0, len(x) / fs - 1e-3, 0.01))
    assert 0.1 < np.isnan(f0).mean() < 0.2 and (f0 == 0).any()
    tracked = np.interp(times, *reference.track_f0(x, fs))
    assert np.mean(np.abs(tracked[f0 > 0] / f0[f0 > 0] - 1) < 0.03) > 0.95


def test_a_frame_is_labelled_only_where_all_trackers_agree():
    consensus = runpy.run_path(PERFORMANCES.parent / "label_voices.py")["consensus"]
    frames = np.array([[0, 0, 0], [220, 221, 226], [220, 220, 227], [220, 220, 0]], dtype=float)
    np.testing.assert_equal(consensus(frames.T), [0, 221, np.nan, np.nan])
