"""The stored form of each record: the keys of its JSON object, in their order.

A results folder depends on these keys, and on nothing else about the classes. So a field can be
renamed (`key=field`) or added without a key at no cost, while a change of keys is a new format.
"""

import dataclasses
import json
from typing import Any, TypeVar

import cattrs
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override

from .hand_in import Entry, GradebookEntry, HandIn, History, Published, Roster, Sender
from .mark import ManualGrade, Mark
from .submission import CELL_KEYS, Cell, Submission

T = TypeVar("T")

CONTENT = "lab cells modules"  # of a Submission, in hand-ins/DIGEST.json
# In hand-ins/DIGEST.marks.json, and in DIGEST.regrade.json until the instructor asks for it:
OUTCOME = "status fingerprint text confinement marks challenges repairs flags"
SCHEMA: dict[type, str] = {
    Submission: f"student file notes {CONTENT} {OUTCOME}",
    Cell: f"{CELL_KEYS} points",
    Mark: "exercise=name status points lines mistakes picture code review kind max_points",
    # hand-ins/ledger.json
    History: "runs hand_ins rosters replaced sources",
    HandIn: "key sender lab file download runs status notes effort content typed helpers outputs "
    "time time_source attachment late prefix label replaced",
    Sender: "name platform number login team text section place task",
    Roster: "entries run lab lists_class",
    Entry: "name ids group alias number time due",
    # hand-ins/manual-marks.json and hand-ins/published.json, each a list
    ManualGrade: """score extra comment is_open hand_in content cell answer out_of marker id after
        time""",
    Published: "student lab hand_in auto_score total",
    # entries/RECORD/LAB.json
    GradebookEntry: """record lab student hand_in content pool outcome reopened is_filled answers
        text""",
}


def _keys(kind: Any) -> str:
    return next((SCHEMA[base] for base in getattr(kind, "__mro__", ()) if base in SCHEMA), "")


def _overrides(kind: Any) -> dict[str, Any]:
    stored = {key.split("=")[-1]: key.split("=")[0] for key in _keys(kind).split()}
    return {
        field.name: override(rename=stored[field.name])
        if field.name in stored
        else override(omit=True)
        for field in dataclasses.fields(kind)
    }


_CONVERTER = cattrs.Converter(detailed_validation=False)
_CONVERTER.register_structure_hook_factory(
    lambda kind: bool(_keys(kind)),
    lambda kind: make_dict_structure_fn(kind, _CONVERTER, **_overrides(kind)),
)
_CONVERTER.register_unstructure_hook_factory(
    lambda kind: bool(_keys(kind)),
    lambda kind: make_dict_unstructure_fn(kind, _CONVERTER, **_overrides(kind)),
)


def dumps(value: Any, keys: str = "") -> str:
    """Return a record, or a list of them, as JSON. With `keys` it gets only those."""
    stored = _CONVERTER.unstructure(value)
    return json.dumps({key: stored[key] for key in keys.split()} if keys else stored)


def load(stored: Any, kind: type[T]) -> T:
    """Return the record of this kind that parsed JSON holds. Keys with a default may be absent."""
    return _CONVERTER.structure(stored, kind)
