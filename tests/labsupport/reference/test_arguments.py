import numpy as np
import pytest

from labgrader import exercises
from labsupport import reference

X = np.ones(100)


@pytest.mark.parametrize(
    ("name", "args", "words"),
    [
        ("decimate", (np.ones((100, 2)), 5), "average the channels"),
        ("decimate", (X, 2.5), "whole number of 1 or more"),
        ("decimate", (X, 0), "whole number of 1 or more"),
        ("decimate", (X * 1j, 2), "must be real"),
        ("band_factor", (109,), "from 21 to 108"),
        ("design_band", (85, 11025), "Resample the audio to 22050"),
        ("frame_signal", (X, 10, -1), "hop must be"),
        ("pcp", (X * np.nan,), "NaN"),
        ("pcp", (X, 0), "fs must be a number above 0"),
        ("pcp", (X, "22050"), "fs must be a number above 0"),
        ("match_chords", (np.ones((5, 12)),), r"\(12, frames\)"),
        ("normalize_max", (X,), r"\(bins, frames\)"),
    ],
)
def test_bad_input_gets_an_error_that_says_what_would_work(name, args, words):
    with pytest.raises(ValueError, match=words):
        getattr(reference, name)(*args)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [0, 1, 251, 700])
def test_short_and_silent_signals(samples):
    count = -(-samples // 250)
    assert reference.subband(np.ones(samples), 21).shape == (-(-samples // 25),)
    assert np.isfinite(reference.pcp(np.ones(samples))).all()
    assert reference.pcp(np.zeros(samples)).tolist() == [[0] * count] * 12


@pytest.mark.parametrize("exercise", exercises.BY_NAME.values(), ids=lambda e: e.name)
def test_no_reference_writes_to_its_arguments_or_hands_them_back(exercise):
    for criterion in exercise.criteria:
        for case in criterion.cases(np.random.default_rng(0)):
            arrays = [arg for arg in case.args if isinstance(arg, np.ndarray)]
            for array in arrays:
                array.flags.writeable = False
            result = exercise.reference(*case.args)
            parts = result if isinstance(result, tuple) else [result]
            assert not any(np.shares_memory(part, array) for part in parts for array in arrays)
