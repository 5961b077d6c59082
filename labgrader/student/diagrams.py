"""Shows a lab's diagrams where pictures that are attached to text cells do not show: on Colab."""

import base64
import re

from .. import default
from ..notebook.cells import read_cells
from ..submissions.names import LabNames
from .remarks import say

_HEADING_OR_PICTURE = re.compile(r"(?m)^#+ (.+)|!\[(?s:(.*?))\]\(attachment:([^)]+)\)")


def show_diagrams(lab: str | int) -> None:
    """Show the diagrams of a lab, given by its name or number, each under its section's title."""
    from IPython.display import Image, display

    labs = default.course().labs
    numbers = LabNames(labs).numbers
    found = [n for n in labs if n == lab or (str(lab).isdecimal() and numbers.get(n) == int(lab))]
    if not found:
        raise ValueError(f"There is no lab {lab!r}. The labs are {', '.join(labs)}.")
    cells, _ = read_cells(labs[found[0]].files[0])
    section, count = found[0], 0
    for cell in (cell for cell in cells if cell.kind == "markdown"):
        for heading, description, name in _HEADING_OR_PICTURE.findall(cell.source):
            section = heading or section
            if png := cell.pictures.get(name, {}).get("image/png"):
                say(f"{section}:", description)
                display(Image(base64.b64decode(png), width=900, alt=description))
                count += 1
    if not count:
        say("No diagrams:", f"`{found[0]}` has none.")
