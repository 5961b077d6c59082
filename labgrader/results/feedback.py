"""Renders the page that tells one student how a lab was marked."""

from collections.abc import Sequence
from pathlib import Path

import jinja2

from ..checking import views
from ..notebook.written import WrittenWork, question_text
from ..records.mark import Mark
from ..records.submission import Submission
from . import markup
from .tables import Row

PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: f"{value:g}" if isinstance(value, float) else value,
)
PAGES.globals["card"] = views.card
PAGES.filters["prose"] = views.inline
PAGES.filters["markdown"] = markup.as_html
PAGES.filters["question"] = question_text


def feedback_page(s: Submission, row: Row, marks: Sequence[Mark], written: WrittenWork) -> str:
    """Return the page as HTML that runs no script and needs no network."""
    return PAGES.get_template("feedback.html").render(s=s, row=row, marks=marks, written=written)
