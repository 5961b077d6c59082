"""Times the redraws of the labs' widgets: `python benchmarks/widgets.py [OTHER_CHECKOUT]`.

Another checkout needs its own `.venv`. The two then take turns, redraw by redraw.
"""

import ast
import contextlib
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

from common import heading, row

SETTINGS = 5  # of each control, spread over its range


def needed_by_widgets(statements: list[ast.stmt]) -> list[ast.stmt]:
    """Return the imports, the calls of `explore`, and whatever sets a name that those read."""
    wanted: set[str] = set()
    kept: list[ast.stmt] = []
    for statement in reversed(statements):
        nodes = list(ast.walk(statement))
        reads = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
        stored = [n for n in nodes if isinstance(getattr(n, "ctx", None), ast.Store)]
        sets = {ast.unparse(node).partition("[")[0] for node in stored}
        if isinstance(statement, ast.FunctionDef):
            reads -= sets | {node.arg for node in nodes if isinstance(node, ast.arg)}
            sets = {statement.name}
        if sets & wanted or ast.unparse(statement).startswith(("explore(", "import ", "from ")):
            kept.insert(0, statement)
            wanted = (wanted - sets if isinstance(statement, ast.Assign) else wanted) | reads
    return kept


class Widgets:
    """The widgets of one checkout's solved labs. This runs in that checkout's Python."""

    def open(self, path: str) -> dict[str, dict[str, list[int]]]:
        """Make a lab's widgets, and return the settings to try for each of their controls."""
        import labsupport.display
        from labsupport.display.explorer import Explorer

        def explore(draw: Any, **choices: Any) -> None:
            self.explorers[draw.__name__] = Explorer(draw, choices)

        self.explorers: dict[str, Any] = {}
        labsupport.display.explore = explore
        os.chdir(Path(path).parent)
        cells = json.loads(Path(path).read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        module = ast.Module(needed_by_widgets(ast.parse(code).body), [])
        exec(compile(module, path, "exec"), {"__name__": "__main__"})
        return {
            name: {key: _settings(control.parts[0]) for key, control in explorer.controls.items()}
            for name, explorer in self.explorers.items()
        }

    def move(self, name: str, control: str, setting: int) -> float | None:
        """Return the processor time of a change, or None if the control was there already."""
        explorer = self.explorers[name]
        widget = explorer.controls[control].parts[0]
        trait, value = ("index", setting) if hasattr(widget, "index") else ("value", bool(setting))
        if getattr(widget, trait) == value:
            return None
        start = time.process_time()
        setattr(widget, trait, value)
        taken = time.process_time() - start
        assert "cannot be drawn" not in explorer.below.value, explorer.below.value
        return taken


def _settings(widget: Any) -> list[int]:
    last = len(getattr(widget, "options", (False, True))) - 1
    spread = {round(last * step / (SETTINGS - 1)) for step in range(SETTINGS)}
    return [*sorted(spread), int(getattr(widget, "index", widget.value))]


def serve() -> None:
    widgets = Widgets()
    for line in sys.stdin:
        method, *arguments = json.loads(line)
        with contextlib.redirect_stdout(io.StringIO()):
            answer = getattr(widgets, method)(*arguments)
        print(json.dumps(answer), flush=True)


class Checkout:
    """A process that holds the `Widgets` of a checkout."""

    def __init__(self, folder: Path, python: str | Path) -> None:
        self.labs = {path.stem: str(path) for path in sorted(folder.glob("solutions/*/*.ipynb"))}
        self.process: Any = subprocess.Popen(
            [python, __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"MPLBACKEND": "agg", "PYTHONPATH": str(folder)},
        )

    def ask(self, *request: Any) -> Any:
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def compare(others: list[Path]) -> None:
    checkouts = [Checkout(Path(__file__).resolve().parents[1], sys.executable)]
    python = ".venv/Scripts/python.exe" if os.name == "nt" else ".venv/bin/python"
    checkouts += [Checkout(folder, folder / python) for folder in others]

    def report(lab: str, name: str, times: list[list[float]]) -> None:
        ours, *theirs = zip(*times, strict=True)
        cells = [f"{1000 * median(ours):.0f} ms", f"{1000 * max(ours):.0f} ms"]
        for other in theirs:
            cells += [f"{1000 * median(other):.0f} ms", f"{median(other) / median(ours):.2f}"]
        row(lab, name, len(ours), *cells)

    compared = ["Other's median", "Times faster"] * len(others)
    heading("Lab", "Widget", "Redraws", "Median", "Slowest", *compared)
    everything = []
    for lab in (lab for lab in checkouts[0].labs if all(lab in c.labs for c in checkouts)):
        ours, *theirs = [checkout.ask("open", checkout.labs[lab]) for checkout in checkouts]
        for name in (name for name in ours if all(name in other for other in theirs)):
            moves = [(key, setting) for key, own in ours[name].items() for setting in own]
            times = [[c.ask("move", name, *move) for c in checkouts] for move in moves]
            times = [turn for turn in times if None not in turn]
            report(lab, f"`{name}`", times)
            everything += times
    report("All", "", everything)
    for checkout in checkouts:
        checkout.process.communicate()


if sys.argv[1:] == ["--serve"]:
    serve()
else:
    compare([Path(folder).resolve() for folder in sys.argv[1:]])
