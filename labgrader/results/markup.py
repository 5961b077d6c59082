"""Renders the pages, as HTML that runs no script of a user's and needs no network.

Users' Markdown is parsed as the formgrader parses it. Tags stay text, a link shows its address,
maths becomes MathML, and only attached pictures are shown.
"""

import contextlib
import html
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import jinja2
from markupsafe import Markup
from mistune import HTMLRenderer
from nbconvert.filters.markdown_mistune import MarkdownWithMath, MathInlineParser

from ..checking import views
from ..notebook.pictures import Pictures
from ..notebook.written import PICTURE_TYPES, question_text

LONGEST_TEXT, LONGEST_FORMULA = 50_000, 3_000  # characters; beyond them it is shown as typed
_HARMLESS = re.compile(r"<(br ?/?|/?su[bp])>")  # Markdown has no other way to write these
_PRODUCT = r"(?<=[\w)\]])\*+(?=[\w(\[.-])"  # the stars of 55*2**(1/12) are no emphasis
# LaTeX can ask for links, styles and any size too.
_ELEMENTS = re.compile(
    "math|m(row|i|n|o|text|space|frac|sqrt|root|sub|sup|subsup|over|under|underover|table|tr|td"
    "|style|phantom)"
)
_ATTRIBUTES = re.compile(
    "display(style)?|mathvariant|stretchy|fence|form|accent(under)?|movablelimits|columnalign"
    "|linethickness|width|(min|max)size|[lr]space"
)
_VALUE = re.compile(r"[a-z -]+|\d(\.\d+)?(em|px)?")


def as_html(text: str, pictures: Pictures | None = None, *, keep_lines: bool = False) -> Markup:
    """Return Markdown as HTML. `keep_lines` breaks a line wherever the text does."""
    if len(text) <= LONGEST_TEXT:
        inline = MathInlineParser(hard_wrap=keep_lines)
        inline.register("product", _PRODUCT, _as_text, before="emphasis")
        parser = MarkdownWithMath(_Inert(pictures or {}), inline=inline)
        parser.block.rules.remove("raw_html")  # the Markdown between tags is still Markdown
        with contextlib.suppress(RecursionError):
            return Markup(parser.render(text))
    return Markup("<pre>{}</pre>").format(text)


PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: f"{value:g}" if isinstance(value, float) else value,
)
PAGES.globals["card"] = views.card
PAGES.filters.update(prose=views.inline, markdown=as_html, question=question_text)


def _as_text(parser: Any, found: re.Match[str], state: Any) -> int:
    state.append_token({"type": "text", "raw": found[0]})
    return found.end()


class _Inert(HTMLRenderer):
    def __init__(self, pictures: Pictures) -> None:
        super().__init__(escape=True)
        self.pictures = pictures

    def inline_html(self, html: str) -> str:
        return html if _HARMLESS.fullmatch(html) else super().inline_html(html)

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return f"<p><b>{text}</b></p>\n"  # a real one would pass for a part of the page

    def link(self, text: str, url: str, title: str | None = None) -> str:
        address = html.escape(unquote(html.unescape(url)))
        return text if text == address else f"{text} ({address})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        kinds = self.pictures.get(url.removeprefix("attachment:"), {})
        if kind := next((kind for kind in PICTURE_TYPES if kind in kinds), ""):
            alt = Markup(text).striptags() or "A picture"
            return Markup('<img alt="{}" src="data:{};base64,{}">').format(alt, kind, kinds[kind])
        return self.link("A picture that was not handed in", url[:200])

    def inline_math(self, body: str) -> str:
        return _formula(body, "inline")

    def block_math(self, body: str) -> str:
        return _formula(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        if not name.startswith("equation"):
            body = rf"\begin{{{name}}}{body}\end{{{name}}}"
        return _formula(body, "block")


def _formula(latex: str, display: str) -> str:
    from latex2mathml.converter import convert_to_element

    if len(latex) <= LONGEST_FORMULA and not re.search(r"\\(def|(re)?new[a-z]+)\b", latex):
        aligned = re.sub(r"(\\(?:begin|end))\{(aligned|eqnarray\*?)\}", r"\1{align*}", latex)
        with contextlib.suppress(Exception):  # the library's errors share no narrower class
            return _mathml(convert_to_element(aligned, display=display))
    return f"<code>{html.escape(latex)}</code>"


def _mathml(element: Element) -> str:
    """Write the tree out. The library's own way lets a tag through from `\\text{...}`."""
    tag = element.tag if _ELEMENTS.fullmatch(element.tag) else "mrow"
    attributes = "".join(
        f' {name}="{value}"'
        for name, value in element.items()
        if _ATTRIBUTES.fullmatch(name) and _VALUE.fullmatch(value)
    )
    text = html.escape(html.unescape(element.text or ""))
    return f"<{tag}{attributes}>{text}{''.join(map(_mathml, element))}</{tag}>"
