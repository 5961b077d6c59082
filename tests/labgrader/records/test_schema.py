"""The stored keys are those of the files that a release wrote."""

import json
import zipfile
from pathlib import Path

import pytest

from labgrader.records import schema
from labgrader.records.hand_in import GradebookEntry, History, Published
from labgrader.records.mark import ManualGrade
from labgrader.records.submission import Submission

ARCHIVE = Path(__file__).parents[2] / "stored" / "format-3.zip"


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("hand-ins/ledger.json", History),
        ("hand-ins/manual-marks.json", list[ManualGrade]),
        ("hand-ins/published.json", list[Published]),
        ("entries/*/*.json", GradebookEntry),
        ("hand-ins/*.marks.json", Submission),
        (f"hand-ins/{'?' * 24}.json", Submission),
    ],
)
def test_a_stored_file_is_written_back_as_it_was_read(pattern, kind):
    with zipfile.ZipFile(ARCHIVE) as archive:
        files = [archive.read(name) for name in archive.namelist() if Path(name).match(pattern)]
    assert files
    for stored in map(json.loads, files):
        whole = {"student": "", "lab": "", **stored} if kind is Submission else stored
        keys = " ".join(stored) if kind is Submission else ""
        assert json.loads(schema.dumps(schema.load(whole, kind), keys)) == stored
