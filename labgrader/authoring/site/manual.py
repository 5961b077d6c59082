"""Writes the pages that are no labs: the front page, the manual and the reference functions."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from ...course import Course

FUNCTIONS = "functions"
_LINK = re.compile(r"\]\(((?![a-z]+:)[^)#\s]+)")


def write_manual(course: Course, sources: Path) -> None:
    """Write the README as the front page, and each page and file that it leads to."""
    pages, pending = [], [course.root / "README.md"]
    while pending:
        path = pending.pop(0)
        if (target := sources / path.relative_to(course.root)).exists():
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix != ".md":
            shutil.copyfile(path, target)
            continue
        text = re.sub(r"notebooks/(\w+)/\1\.ipynb\)", r"\1.ipynb)", path.read_text("utf-8"))
        links = [link for link in _LINK.findall(text) if not link.endswith(".ipynb")]
        pending += [(path.parent / link).resolve() for link in links]
        target.write_text(text.replace("](../README.md", "](../index.md"), "utf-8")
        pages.append(target.relative_to(sources).as_posix())
    # The README's table of the documentation gives the order.
    front = (sources / pages[0]).read_text("utf-8")
    manual = sorted(pages[1:], key=lambda page: front.rfind(f"]({page})") % (len(front) + 1))
    if course.reference_page:
        (sources / f"{FUNCTIONS}.md").write_text(course.reference_page(), "utf-8")
        manual.append(FUNCTIONS)
    contents = _contents("Labs", course.labs) + _contents("Manual", manual)
    (sources / pages[0]).rename(sources / "index.md").write_text(front + contents, "utf-8")


def _contents(caption: str, pages: Iterable[str]) -> str:
    return "\n".join(["\n```{toctree}", f":caption: {caption}", ":hidden:\n", *pages, "```\n"])
