"""The HPCP against Essentia's, whose bin 0 is A."""

import numpy as np
import pytest

from labsupport import load_clip, reference

essentia = pytest.importorskip("essentia.standard")
pytestmark = pytest.mark.peers


def lists_of_peaks():
    rng = np.random.default_rng(0)
    for count in (1, 2, 10, 60):
        yield np.sort(rng.uniform(100, 5000, count)), rng.uniform(0.1, 1, count)
    freqs, mags, starts = reference.interpolated_peaks(*load_clip("passage_flat"))
    for k in range(20, 380, 40):
        yield freqs[starts[k] : starts[k + 1]], mags[starts[k] : starts[k + 1]]


@pytest.mark.parametrize("f_ref", [440.0, 430.0])
@pytest.mark.parametrize("size", [12, 24, 36])
def test_one_harmonic_agrees_with_essentia(size, f_ref):
    theirs = essentia.HPCP(
        size=size,
        referenceFrequency=f_ref,
        weightType="squaredCosine",
        windowSize=4 / 3,
        bandPreset=False,
    )
    for freqs, mags in lists_of_peaks():
        expected = np.roll(theirs(freqs.astype("f4"), mags.astype("f4")), 9 * size // 12)
        ours = reference.hpcp_frame(freqs, mags, size, f_ref, harmonics=1)
        assert ours == pytest.approx(expected, abs=1e-4)
