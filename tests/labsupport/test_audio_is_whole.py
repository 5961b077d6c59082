"""`load_audio` returns all the sound in a file, or says what it could not."""

import io
import struct
import sys

import numpy as np
import pytest
import soundfile
from audio_files import encoded, written
from helpers import sine

from labsupport import _audio_layout, load_audio

pytestmark = pytest.mark.filterwarnings("error")

MP3, AAC, FLAC = ("mp3", "libmp3lame"), ("adts", "aac"), ("flac", "flac")
OPUS, VORBIS, OGG_FLAC = ("ogg", "libopus"), ("ogg", "vorbis"), ("ogg", "flac")
WEBM, M4A = ("webm", "libopus"), ("ipod", "aac")
WAV, AIFF = ("wav", "pcm_s16le"), ("aiff", "pcm_s16be")
CAF, W64 = ("caf", "pcm_s16be"), ("w64", "pcm_s16le")
NOISE = np.random.default_rng(0).bytes(40_000)


def each(*formats):
    return pytest.mark.parametrize("form", formats, ids="-".join)


def tagged(data):
    """Return a file between an ID3v2 and an APE tag, each with a picture, and an ID3v1 tag."""
    frame = b"APIC" + struct.pack(">IH", len(NOISE), 0) + NOISE
    id3 = b"ID3\3\0\0" + bytes(len(frame) >> shift & 127 for shift in (21, 14, 7, 0)) + frame
    header, footer = (
        b"APETAGEX" + struct.pack("<4I8x", 2000, len(NOISE) + 32, 1, flags << 29)
        for flags in (5, 4)
    )
    return id3 + data + header + NOISE + footer + b"TAG" + b"A title".ljust(125)


@pytest.fixture
def load(tmp_path):
    def load(data, fs=8000, **options):
        (tmp_path / "mine").write_bytes(data)
        return load_audio(tmp_path / "mine", fs, **options)[0]

    return load


def assert_tones(x, *tones):
    """Assert that `x`, at 8 kHz, is two seconds of each tone, apart from an encoder's padding."""
    assert len(x) / 8000 == pytest.approx(2 * len(tones), abs=0.06 * len(tones))
    for f, part in zip(tones, np.array_split(x, len(tones)), strict=True):
        spectrum = np.abs(np.fft.rfft(part[2000:14000])) / 6000
        assert (spectrum.argmax() / 1.5, spectrum.max()) == (f, pytest.approx(0.5, abs=0.05))


def without_length(x):
    """Return an MP3 of variable bit rate, without the first frame, which states its length."""
    data = written(x, 44100, format="MP3", bitrate_mode="VARIABLE", compression_level=0.2)
    assert b"Xing" in data[:60]
    return data[data.index(b"\xff\xfb", 200) :]


def loud_start():
    x = sine(440, 4, 44100, 0.5)
    x[:22050] += np.random.default_rng(0).uniform(-0.4, 0.4, 22050)
    return x


def test_an_mp3_is_not_measured_by_its_first_frames(load, monkeypatch):
    data = without_length(loud_start())
    assert soundfile.info(io.BytesIO(data)).duration < 3
    for variant in (data, tagged(data), bytes(700) + data):
        x = load(variant)
        assert len(x) / 8000 == pytest.approx(4, abs=0.06)
        assert_tones(x[-16500:-500], 440)

    data = without_length(np.pad(loud_start()[:22050], (4410, 0)))
    assert soundfile.info(io.BytesIO(data)).duration > 1.2
    monkeypatch.setattr("labsupport.audio.LONGEST_MINUTES", 1 / 60)
    assert len(load(data)) / 8000 == pytest.approx(0.6, abs=0.06)


@each(MP3, AAC, FLAC, OPUS, VORBIS, OGG_FLAC, WEBM, WAV, AIFF, CAF, W64)
def test_a_file_that_was_written_as_a_stream_is_whole(load, form):
    assert_tones(load(encoded(form, 440, piped=True)), 440)
    assert_tones(load(tagged(encoded(form, 440, piped=True))), 440)


@each(MP3, AAC, FLAC, OPUS, VORBIS, OGG_FLAC, WEBM, M4A, WAV, AIFF)
@pytest.mark.parametrize("wrap", [bytes, tagged])
def test_joined_files_are_read_in_turn(load, form, wrap):
    other = {"rate": 24000, "layout": "stereo" if form == VORBIS else "mono"}
    files = [encoded(form, 440), encoded(form, 440), encoded(form, 660, **other)]
    assert_tones(load(b"".join(map(wrap, files))), 440, 440, 660)


def test_joined_files_of_different_formats_take_the_highest_rate(load, monkeypatch):
    first = written(sine(440, 2, 8000, 0.5))
    monkeypatch.setattr(_audio_layout, "_SCAN", len(first) + 3)  # a join between two blocks
    data = first + encoded(FLAC, 550) + encoded(OPUS, 660) + encoded(MP3, 770)
    assert_tones(load(data, fs=None)[::6], 440, 550, 660, 770)


def test_the_limit_holds_for_joined_files_together(load):
    with pytest.raises(ValueError, match="longer than 20 minutes"):
        load(written(np.zeros(70_000), 100) * 2)


def test_a_file_inside_another_is_not_a_second_part(load):
    inner, outer = written(np.ones(2000)), written(sine(440, 2, 8000, 0.5))
    chunks = outer[12:36] + b"JUNK" + struct.pack("<I", len(inner)) + inner + outer[36:]
    assert_tones(load(b"RIFF" + struct.pack("<I", len(chunks) + 4) + b"WAVE" + chunks), 440)


@pytest.mark.parametrize("size", [0, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize(
    "options",
    [{}, {"subtype": "PCM_24", "format": "WAVEX"}, {"subtype": "FLOAT"}, {"endian": "BIG"}],
    ids=str,
)
def test_a_wav_whose_length_was_never_written_is_whole(load, size, options):
    whole = written(np.pad(sine(440, 1, 8000, 0.5), (100, 0)), **options)
    data, at = bytearray(whole), whole.index(b"data") + 4
    data[4:8] = data[at : at + 4] = struct.pack(">I" if "endian" in options else "<I", size)
    np.testing.assert_equal(load(data), soundfile.read(io.BytesIO(whole))[0])


@pytest.mark.parametrize(
    ("format", "name", "order"), [("WAV", b"data", "<"), ("AIFF", b"SSND", ">")]
)
def test_a_length_that_is_out_of_date_is_passed(load, format, name, order):
    data = bytearray(written(sine(440, 2, 8000, 0.5), format=format))
    struct.pack_into(f"{order}I", data, data.index(name) + 4, 8008)
    with pytest.warns(UserWarning, match="^mine goes on after the end that it states"):
        assert_tones(load(data), 440)


def test_a_flac_that_understates_its_length_is_whole(load):
    data = bytearray(written(np.random.default_rng(0).uniform(-1, 1, 40_000), format="FLAC"))
    struct.pack_into(">I", data, 22, 5000)
    assert len(load(data)) == 40_000


@pytest.mark.parametrize(
    "tail",
    [b"LIST" + struct.pack("<I", len(NOISE)) + NOISE, bytes(5000), b"junk" * 9, tagged(b"")],
    ids=["chunk", "padding", "junk", "tags"],
)
def test_what_follows_the_sound_of_a_wav_is_not_sound(load, tail):
    assert len(load(written(sine(440, 1, 8000, 0.5)) + tail)) == 8000


@each(MP3, FLAC, OPUS, VORBIS, WEBM, WAV, AIFF)
def test_a_file_that_is_cut_off_gives_its_start_and_a_warning(load, form):
    data = encoded(form, 440, seconds=6)
    with pytest.warns(UserWarning, match="^mine is (cut off|damaged)"):
        x = load(data[: len(data) * 2 // 3])
    assert 2 < len(x) / 8000 < 4.5
    assert_tones(x[:16000], 440)


@each(MP3, AAC, FLAC, OPUS, VORBIS, WEBM, M4A)
def test_damage_in_the_middle_is_skipped_with_a_warning(load, form):
    data = bytearray(encoded(form, 440, seconds=6))
    at, count = len(data) // 3, len(data) // 10
    data[at : at + count] = NOISE[:count]
    with pytest.warns(UserWarning, match="^mine is [^.]*damaged"):
        x = load(data)
    assert 2.5 < len(x) / 8000 < 6.1  # WebM resumes at its next cluster, 5 s in
    assert np.abs(np.fft.rfft(x[-4500:-500]))[220] / 2000 == pytest.approx(0.5, abs=0.05)


@each(MP3, FLAC, OPUS, WEBM, WAV, AIFF, CAF, W64)
@pytest.mark.filterwarnings("ignore:mine ")
def test_a_header_that_is_cut_anywhere_gives_sound_or_a_sentence(load, form):
    data = encoded(form, 440, piped=True)
    for length in range(1, 130, 3):
        try:
            assert 0 < len(load(data[:length], fs=None)) < 2000
        except ValueError as error:
            assert str(error).startswith("mine ")


def test_a_later_part_that_is_unreadable_is_reported(load):
    with pytest.warns(UserWarning, match=r"a part at 2\.0 s that cannot be read"):
        assert_tones(load(encoded(FLAC, 440) + encoded(FLAC, 660)[:30]), 440)


@each(WEBM, M4A)
@pytest.mark.parametrize(("default", "f"), [(None, 440), (1, 550), (2, 660)])
def test_the_default_track_is_taken(load, form, default, f):
    assert_tones(load(encoded(form, 440, 550, 660, default=default)), f)


def test_ogg_streams_side_by_side_are_not_put_in_a_row(load):
    assert_tones(load(encoded(OPUS, 440, 550) + encoded(OPUS, 660, 770)), 440, 660)


@pytest.mark.parametrize("level", [0.4, 1e-6])
@pytest.mark.parametrize("gains", [(1, -1), (1, -0.7), (1, 1, -1, -1)])
def test_channels_that_cancel_are_reported_and_one_can_be_picked(load, level, gains):
    x = sine(440, 1, 8000, level)
    data = written(np.outer(x, gains) + 0.1, subtype="DOUBLE")
    with pytest.warns(UserWarning, match="^mine has channels that cancel") as caught:
        np.testing.assert_allclose(load(data), np.mean(gains) * x + 0.1)
    assert [warning.filename for warning in caught] == [__file__]
    np.testing.assert_allclose(load(data, channel=1), gains[1] * x + 0.1)
    with pytest.raises(ValueError, match=f"no channel 4: its last is {len(gains) - 1}"):
        load(data, channel=4)


def test_channels_that_merely_differ_are_not_reported(load):
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, (8000, 8))
    for channels in (noise, noise * np.eye(8)[0], 0 * noise, noise[:, [0, 0]] + [0.5, -0.5]):
        np.testing.assert_allclose(load(written(channels)), channels.mean(axis=1), atol=1e-4)


def test_without_pyav_what_needs_it_gets_one_sentence(load, monkeypatch):
    whole = [encoded(form, 440) for form in (MP3, FLAC, OPUS, VORBIS, WAV)]
    m4a, mp3 = encoded(M4A, 440), without_length(loud_start())
    monkeypatch.setitem(sys.modules, "av", None)
    for data in whole:
        assert_tones(load(data + data), 440, 440)
    with pytest.raises(ValueError, match=r"^mine cannot be read without PyAV[^.]*\.$"):
        load(m4a)
    with pytest.warns(UserWarning, match="but the rest cannot be read without PyAV"):
        load(mp3)
