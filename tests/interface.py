"""Describes the public names of an installed release.

`python tests/interface.py > tests/stored/interface-N.json` records them for later releases.
"""

import importlib
import inspect
import json

MODULES = {
    "labsupport": None,  # all that it exports
    "labsupport.reference": None,
    "labsupport.display": None,
    "labsupport.checking": None,
    "labgrader": None,
    "labgrader.checking": None,
    "labgrader.cli": ["main"],
    "labgrader.nbgrader_settings": ["configure"],
    "labgrader.exercises.lab03.plucked": ["plucked_piece"],
    "labgrader.exercises.lab04.band": ["brass_piece"],
    "labgrader.exercises.lab05.npcp_in_noise": ["room_recording", "share_right"],
    "labgrader.exercises.lab06.tuning_curve": ["choir_recording"],
    "labgrader.exercises.lab07.melodies": ["noisy_melody"],
    "labgrader.exercises.lab08.notes": ["KINDS", "hard_notes"],
    "labchecks.lab02.quickest_band": ["least_ripple"],
    "labchecks.lab03.plucked": ["plucked_piece"],
    "labchecks.lab04.band": ["brass_piece"],
    "labchecks.lab05.npcp_in_noise": ["room_recording", "share_right"],
    "labchecks.lab06.tuning_curve": ["choir_recording"],
    "labchecks.lab07.melodies": ["duet"],
    "labchecks.lab08.notes": ["KINDS", "hard_notes"],
    "labchecks.lab11": None,
    "labsupport.cli": ["main"],
    "labsupport.grading.config": ["configure"],
    "labsupport.display.bounded_q": ["FRAME_RATE", "plot_levels", "plot_notes", "plot_tree"],
    "labsupport.display.shares": ["plot_shares"],
    "labsupport.display.similarity": ["plot_similarity"],
    "labsupport.display.tracks": ["plot_lags", "plot_track", "sonify_f0"],
}


def parameters(value):
    """Return the name, kind and default of each parameter of a function or class."""
    if not (inspect.isfunction(inspect.unwrap(value)) or inspect.isclass(value)):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(value).parameters.values()
    ]


def members(value):
    return [name for name in dir(value) if name[0] != "_"] if inspect.isclass(value) else []


def describe():
    found = {}
    for path, names in MODULES.items():
        module = importlib.import_module(path)
        for name in sorted(names or module.__all__):
            value = getattr(module, name)
            found[f"{path}.{name}"] = {"parameters": parameters(value), "members": members(value)}
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in describe().items())
    print("{\n" + ",\n".join(rows) + "\n}")
