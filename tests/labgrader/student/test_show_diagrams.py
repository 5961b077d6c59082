import base64

import pytest
from helpers import LABS, read_lab

from labchecks.course import COURSE
from labgrader import show_diagrams


def test_every_attached_picture_is_shown(monkeypatch, capsys):
    monkeypatch.setattr("IPython.display.display", (shown := []).append)
    for lab in LABS:
        shown.clear()
        show_diagrams(int(lab[:2]))
        cells = read_lab(COURSE.notebooks, lab).cells
        attached = [p["image/png"] for cell in cells for p in cell.get("attachments", {}).values()]
        assert sorted(image.data for image in shown) == sorted(map(base64.b64decode, attached))
        assert bool(attached) != ("No diagrams" in capsys.readouterr().out)
    with pytest.raises(ValueError, match="The labs are 00_getting_started"):
        show_diagrams("pcp")
