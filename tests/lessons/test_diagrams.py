"""The diagrams that are attached to the labs."""

import re

import pytest
from helpers import LABS, read_lab

from diagrams.attach import asked_for, is_current
from labchecks.course import COURSE


@pytest.mark.parametrize("lab", LABS)
def test_each_diagram_is_attached_described_and_drawn_from_its_present_source(lab):
    for cell in read_lab(COURSE.notebooks, lab).cells:
        attached = cell.get("attachments", {})
        assert set(asked_for(cell.source)) == set(attached)
        assert len(re.findall(r"!\[[^\]]{30,}\]\(attachment:", cell.source)) == len(attached)
        for name, picture in attached.items():
            assert is_current(picture["image/png"], lab), f"run `python -m diagrams` for {name}"
