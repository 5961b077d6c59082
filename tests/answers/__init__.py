"""Answers as students might write them, in a module `labNN` for each lab.

`RIGHT` maps an exercise to right answers that are written unlike the model solution.
`WRONG` maps an exercise and a mistake's key to an answer that makes the mistake. If the check has
no known mistake of that key, its criteria, probes or general means must find a cause. An answer is
a function, or edits to the model solution, as a tuple of old and new text in turn. A list holds
several such answers. None of them is the faulty model by which the check knows the mistake.
`SLOW` names the exercises whose cases run a whole analysis; they get a fifth of the seeds.
"""

import importlib
import pkgutil

RIGHT, WRONG, SLOW = {}, {}, set()
for _found in pkgutil.iter_modules(__path__):
    _module = importlib.import_module(f"{__name__}.{_found.name}")
    RIGHT |= _module.RIGHT
    WRONG |= _module.WRONG
    SLOW |= getattr(_module, "SLOW", set())
