"""Lab 10's steps in librosa, Essentia and SciPy, and the differences that the lesson states."""

import re

import numpy as np
import pytest
from helpers import read_lab

from labchecks.course import COURSE
from labsupport import load_clip, reference, tracks

librosa = pytest.importorskip("librosa")
pytest.importorskip("essentia.standard")
pytestmark = pytest.mark.peers


@pytest.fixture(scope="module")
def block():
    cells = read_lab(COURSE.solutions, "10_applications").cells
    summary = next(cell.source for cell in cells if cell.id == "summary")
    names = {"load_clip": load_clip}
    exec(re.search(r"(?s)```python\n(.*?)```", summary)[1], names)
    return names


def test_essentia_finds_the_key_and_spells_it_with_a_flat(block):
    assert (block["tonic"], block["scale"]) == ("Eb", "major")
    assert {track.name: track.key for track in tracks()}["electronic_2"] == "D# major"


def test_cdist_gives_one_minus_our_cosines_and_nan_for_silence(block):
    sounding = block["chroma"].any(axis=0)
    chroma, distances = block["chroma"][:, sounding], block["distances"][sounding][:, sounding]
    assert distances == pytest.approx(1 - reference.similarity_matrix(chroma, chroma), abs=1e-6)
    assert np.isnan(block["cdist"](np.zeros((1, 12)), chroma.T, "cosine")).all()


def test_dtw_is_lowest_where_the_excerpt_ends_and_its_path_runs_backwards(block):
    chroma = block["chroma"]
    assert reference.match_excerpt(chroma[:, 40:70], chroma).argmax() == 40
    assert block["cost"][-1].argmin() == 69
    assert block["path"][[0, -1]].tolist() == [[29, 69], [0, 40]]


def test_dtw_allows_another_tempo(block):
    slower = block["chroma"][:, 40:70].repeat(2, axis=1)
    _, path = librosa.sequence.dtw(slower, block["chroma"], subseq=True)
    assert path[[0, -1]].tolist() == [[59, 69], [0, 40]]


def test_dtw_measures_the_euclidean_distance(block):
    chroma = block["chroma"]
    assert block["cost"][0] == pytest.approx(np.linalg.norm(chroma.T - chroma[:, 40], axis=1))
