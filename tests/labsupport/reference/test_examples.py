"""The examples in the docstrings of the references."""

import builtins
import doctest
import inspect
import re

import pytest

from labchecks.authoring.reference_page import reference_page
from labsupport import reference

FUNCTIONS = {
    name: function
    for name in reference.__all__
    if inspect.isfunction(function := inspect.unwrap(getattr(reference, name)))
}
WITH_EXAMPLE = [name for name, function in FUNCTIONS.items() if ">>>" in function.__doc__]


def test_each_analysis_of_a_whole_signal_has_an_example():
    take_audio = {
        name
        for name, function in FUNCTIONS.items()
        if list(inspect.signature(function).parameters)[:2] == ["x", "fs"]
    }
    return_audio = {"resample", "split_octaves"}
    assert {"pitch_power", "pcp", "npcp", "hpcp", "track_f0", "bqffb_pitches"} <= take_audio
    assert {"transcribe", "find_key", "robust_chroma"} <= take_audio
    assert take_audio - return_audio <= set(WITH_EXAMPLE)


@pytest.mark.parametrize("name", WITH_EXAMPLE)
def test_an_example_gives_what_it_shows(name):
    names = {}
    for statement in re.findall("`(from .*?)`", reference.__doc__):  # what the examples assume
        exec(statement, names)
    example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    vars(builtins).pop("_", None)  # or IPython would not set its own, in later tests
    assert attempted and not failed


def test_the_site_shows_the_examples_as_code():
    page, block = reference_page(), r"(?s)```pycon\n>>> .*?\n```\n"
    assert len(re.findall(block, page)) == len(WITH_EXAMPLE)
    assert ">>>" not in re.sub(block, "", page)
