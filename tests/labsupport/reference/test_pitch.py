import numpy as np
import pytest

from labsupport import reference


@pytest.mark.parametrize(
    ("pitch", "name", "hz"),
    [(21, "A0", 27.5), (60, "C4", 261.626), (61, "C#4", 277.183), (108, "C8", 4186.009)],
)
def test_piano_keys_have_their_tabulated_frequencies(pitch, name, hz):
    assert reference.midi_to_hz(pitch) == pytest.approx(hz, abs=1e-3)
    assert reference.hz_to_midi(hz) == pytest.approx(pitch, abs=1e-4)
    assert reference.note_name(pitch) == name


def test_intervals_have_their_known_sizes_in_cents():
    assert 100 * (reference.hz_to_midi(660) - 69) == pytest.approx(701.955, abs=1e-3)
    assert reference.midi_to_hz(57, f_ref=415) == 207.5


@pytest.mark.filterwarnings("error")
def test_no_pitch_is_nan_without_a_warning():
    np.testing.assert_array_equal(reference.hz_to_midi([0, 440]), [np.nan, 69])
    assert np.isnan(reference.hz_to_midi(0))


def test_the_two_conversions_undo_each_other():
    pitches = np.random.default_rng(0).uniform(0, 127, (5, 20))
    np.testing.assert_allclose(
        reference.hz_to_midi(reference.midi_to_hz(pitches, 432), 432), pitches
    )
