"""Runs a student notebook, and turns it into one that reads well as a page."""

import base64
import os
import re
import shutil
import tempfile
from html import escape
from pathlib import Path
from urllib.parse import quote

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4

from ...notebook.lab import Lab
from ...records.mark import FUNCTIONS, Kind
from ...systems import CourseError

MEDIA = "media"
_CELL_SECONDS = 600
_WIDGET = "application/vnd.jupyter.widget-view+json"
_INLINE = re.compile(r'src="data:(?P<kind>audio|image)/(?P<format>[\w-]+);base64,(?P<data>[^"]*)"')
_LIVE = "[open the lab in JupyterLab](docs/students.md#starting)"
_NOTICE = (
    "```{note}\nOn this page the course's own functions stand in for the ones that you would write."
    f" To solve the exercises and have them checked, {_LIVE}.\n```"
)
_STILL = (
    '<img alt="{alt}" src="data:image/png;base64,{png}">'
    '<p class="still">This is a still picture of a widget. To use its controls, '
    '<a href="docs/students.html#starting">open the lab in JupyterLab</a>.</p>'
)


def executed(lab: Lab) -> NotebookNode:
    """Return a lab as it is handed out, after Run All in a scratch folder."""
    notebook = nbformat.read(lab.path, 4)
    # Without folders to look in, "python3" is this Python, whatever kernels the user has.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    environment = {
        k: v for k, v in os.environ.items() if k not in ("NBGRADER_EXECUTION", "MPLBACKEND")
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = shutil.copytree(lab.path.parent, Path(scratch, lab.name))
        client = NotebookClient(notebook, manager, timeout=_CELL_SECONDS, store_widget_state=False)
        client.allow_errors = bool(lab.text.of(Kind.TEST)) or not lab.text.of(*FUNCTIONS)
        client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
        try:
            return client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise CourseError(f"{lab.name} does not run to its end.\n{error}") from None


def write_page(notebook: NotebookNode, lab: Lab, sources: Path, media: Path) -> None:
    """Write a lab and its diagrams among Sphinx's `sources`, and its outputs into `media`."""
    roles = [cell.role for cell in lab.text.cells.values()]
    checks = {item.cell for item in lab.text.items}
    cells = []
    for cell, role in zip(notebook.cells, roles, strict=True):
        if role == "written":
            continue
        if cell.cell_type == "markdown":
            cells.append(v4.new_markdown_cell(_prose(cell, lab, sources)))
            continue
        is_folded = role == "setup" or cell.metadata.get("jupyter", {}).get("source_hidden")
        page_cell = v4.new_code_cell(
            cell.source, metadata={"tags": ["hide-input"] if is_folded else []}
        )
        for number, output in enumerate([] if cell.id in checks else cell.outputs):
            page_cell.outputs += _shown(output, media / MEDIA / f"{lab.name}-{cell.id}-{number}")
        cells.append(page_cell)
    cells.insert(1, v4.new_markdown_cell(_NOTICE))
    metadata = {"language_info": {"name": "python", "pygments_lexer": "python"}}
    nbformat.write(v4.new_notebook(cells=cells, metadata=metadata), sources / f"{lab.name}.ipynb")


def _prose(cell: NotebookNode, lab: Lab, sources: Path) -> str:
    text: str = cell.source
    for name, picture in cell.get("attachments", {}).items():
        (sources / f"{lab.name}-{name}").write_bytes(base64.b64decode(next(iter(picture.values()))))
        text = text.replace(f"(attachment:{name})", f"({quote(lab.name)}-{name})")
    for name, path in lab.data_files(lab.text).items():
        if f"]({name})" in text:
            shutil.copyfile(path, sources / (copy := f"{lab.name}-{path.name}"))
            text = text.replace(f"]({name})", f"]({quote(copy)})")
    text = text.replace("](../start_here.ipynb", "](index.md")
    return re.sub(r"\]\(\.\./(\w+)/\1\.ipynb", r"](\1.ipynb", text)


def _shown(output: NotebookNode, stem: Path) -> list[NotebookNode]:
    """Return what the page shows for one output of a cell."""
    data = output.get("data", {})
    if _WIDGET in data:
        alt = escape(output.metadata.get("image/png", {}).get("alt", ""))
        data = {"text/html": _STILL.format(alt=alt, png=data["image/png"])}
    # The notice says once that the references stand in, and a stub's error tells nothing.
    if output.get("metadata", {}).get("labsupport-stand-in") or output.output_type == "error":
        return []
    if html := data.get("text/html"):
        return [v4.new_output("display_data", {"text/html": _with_files(html, stem)})]
    return [output]


def _with_files(html: str, stem: Path) -> str:
    """Move each picture and sound to a file. A browser loads a sound only when it is played."""

    def moved(found: re.Match[str]) -> str:
        path = stem.with_name(f"{stem.name}-{found.start()}.{found['format']}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(base64.b64decode(found["data"]))
        return 'preload="none" ' * (found["kind"] == "audio") + f'src="{MEDIA}/{path.name}"'

    return _INLINE.sub(moved, html)
