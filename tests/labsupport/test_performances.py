"""The recorded clips, their credits, and the script that cuts them."""

import re
import runpy
import tomllib

import numpy as np
import pytest
from audio_files import written
from helpers import sine

from labsupport import clip_names, clip_notes, load_clip, performances, reference, tracks
from labsupport.folders import PERFORMANCES, ROOT

INDEX = tomllib.loads((PERFORMANCES / "index.toml").read_text("utf-8"))
each = pytest.mark.parametrize("performance", performances(), ids=lambda item: item.name)


def test_performances_stand_apart_from_the_labelled_clips():
    names = {performance.name for performance in performances()}
    assert names == {path.stem for path in PERFORMANCES.glob("*.flac")}
    assert not names & {*clip_names(), *(track.name for track in tracks())}
    with pytest.raises(ValueError, match="'fiddle' has no labelled notes"):
        clip_notes("fiddle")
    with pytest.raises(ValueError, match=r"The clips are .*voice_low"):
        load_clip("voice")


@each
@pytest.mark.filterwarnings("error")
def test_a_performance_is_cut_as_listed_and_neither_loud_nor_clicking(performance):
    x, fs = load_clip(performance.name, fs=None)
    start, end = INDEX[performance.name]["seconds"]
    assert len(x) / fs == pytest.approx(end - start, abs=1e-3)
    assert (np.abs(x).max(), x[0], x[-1]) == pytest.approx((0.5, 0, 0), abs=1e-3)


@each
def test_a_performance_has_its_credit_and_its_licence_is_declared(performance):
    notices = (ROOT / "data" / "performances-LICENSE.txt").read_text("utf-8").split("\n\n")
    [notice] = [text for text in notices if f"{performance.name}.flac" in text]
    assert f"Licence: {performance.licence}" in notice and "Source: http" in notice
    assert all(name in notice for name in re.findall(r"\b(?!The)[A-Z]\w+", performance.credit))
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["license"]
    assert performance.licence.replace(" ", "-") in [*declared.split(" AND "), "Public-domain"]


@pytest.mark.parametrize(
    ("name", "low", "high"), [("voice_low", 90, 160), ("voice_high", 200, 400)]
)
def test_a_voice_lies_in_its_range(name, low, high):
    _, f0 = reference.track_f0(*load_clip(name, 11025))
    assert np.mean(f0 > 0) > 0.5 and low < np.median(f0[f0 > 0]) < high


def test_the_script_cuts_mixes_and_levels():
    excerpt = runpy.run_path(ROOT / "data" / "cut_performances.py")["excerpt"]
    tune = np.concatenate([sine(f, 1, 8000, 0.1) for f in (220, 330, 440)])
    x = excerpt(written(np.outer(tune, [0, 1])), 1, 2, 4000)
    np.testing.assert_allclose(x[50:3200], sine(330, 1, 4000, 0.5)[50:3200], atol=0.02)
    assert len(x) == 4000 and x[0] == x[-1] == 0
