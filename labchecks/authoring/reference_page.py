"""The page of the site that lists the helper's functions."""

import inspect
import re
from collections import defaultdict
from typing import Any

import labsupport
from labsupport import reference


def reference_page() -> str:
    """Return a page with each function's arguments and docstring, and none of its code."""
    by_module = defaultdict(list)
    for name in reference.__all__:
        if inspect.isfunction(function := inspect.unwrap(getattr(reference, name))):
            by_module[inspect.getmodule(function)].append(_entry(function))
    loaders = [getattr(labsupport, name) for name in labsupport.__all__ if name.startswith("load_")]
    parts = ["# All functions", inspect.getdoc(reference) or ""]
    parts += ["[The overview](docs/reference.md) tells which one does what."]
    parts += ["## Loading sound", "These come from `labsupport`.", *map(_entry, loaders)]
    for module, entries in sorted(by_module.items(), key=lambda item: str(item[0])):
        title = getattr(module, "__name__", "").rpartition(".")[2]
        parts += [f"## `{title}`", inspect.getdoc(module) or "", *entries]
    return "\n\n".join(parts) + "\n"


def _entry(function: Any) -> str:
    own = inspect.signature(function).parameters.values()
    bare = inspect.Signature([argument.replace(annotation=argument.empty) for argument in own])
    # Markdown would take an example's ">>>" for three nested quotations.
    text = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", inspect.getdoc(function) or "")
    return f"````{{py:function}} {function.__name__}{bare}\n\n{text}\n````"
