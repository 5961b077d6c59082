"""The violin clip's labels, and the pictures and sound of a track."""

import importlib.util

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import signal

from labsupport import clip_f0, clip_notes, load_clip
from labsupport.display.tracks import plot_lags, plot_track, sonify_f0
from labsupport.folders import CLIPS, ROOT


def test_the_labels_are_those_of_the_script():
    spec = importlib.util.spec_from_file_location("violin", ROOT / "data/render_violin.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    for kind, rows in script.labels().items():
        lines = (CLIPS / f"violin.{kind}.csv").read_text().splitlines()
        assert lines == [",".join(map(str, row)) for row in rows]


def test_the_labelled_f0_is_that_of_the_sound():
    """Shifted down by the labelled f0, vibrato and all, each harmonic must stand still."""
    x, fs = load_clip("violin", fs=None)
    assert fs == 44100
    f0 = np.interp(np.arange(len(x)) / fs, *clip_f0("violin"))
    for note in clip_notes("violin"):
        # The note before rings on for 0.2 s.
        part = slice(round((note.start + 0.2) * fs), round(note.end * fs))
        phase = 2 * np.pi * np.cumsum(f0[part]) / fs
        window = signal.get_window("hann", 1024)
        drift = weight = 0
        for h in range(1, 9):
            harmonic = signal.fftconvolve(x[part] * np.exp(-1j * h * phase), window, "valid")
            drift += h * (harmonic[1:] * harmonic[:-1].conj()).imag
            weight += h**2 * np.abs(harmonic[1:]) ** 2
        cents = 1200 * np.log2(1 + drift / weight * fs / (2 * np.pi * f0[part].mean()))
        assert np.percentile(np.abs(cents), 95) < 5, note


def test_the_labelled_rests_are_silent():
    x, fs = load_clip("violin", fs=None)
    times, f0 = clip_f0("violin")
    assert 0.1 < np.mean(f0 == 0) < 0.2
    assert not x[np.round(times[f0 == 0] * fs).astype(int)].any()


def test_a_track_sounds_at_its_pitch_and_is_silent_in_its_rests():
    x = sonify_f0([0, 1, 1.01, 2], [300, 300, 0, 0])
    assert np.abs(np.fft.rfft(x[:22050])).argmax() == 300
    assert not x[22500:].any()
    assert sonify_f0([], []).shape == (0,)


@pytest.mark.filterwarnings("error")
def test_plots_leave_gaps_and_name_the_pitch():
    plot_track([0, 1, 2], [440, 0, 880])
    np.testing.assert_allclose(plt.gca().lines[0].get_ydata(), [69, np.nan, 81])
    plot_lags(np.zeros(200), 44100, 441)
    assert (plt.gca().get_title(), plt.gca().lines[-1].get_xdata()[0]) == ("441.0 Hz, A4", 100)
    plot_lags(np.zeros(200), 44100)
    assert plt.gca().get_title() == "no pitch"
    plt.close("all")
