"""Feedback in words, as plain text or as HTML with a plot."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from html import escape

import numpy as np

from ..records.mark import Line
from .verdict import Finding, Status, Verdict

_UNMARKED = {
    Status.NOT_STARTED: (
        "Replace `raise NotImplementedError()` with your code, run that cell, then run this one."
    ),
    Status.USES_REFERENCE: (
        "Your answer is, or calls, `reference.{name}`, the very function that you are asked to "
        "write, so it earns nothing. The references of earlier exercises are allowed."
    ),
    Status.NOT_A_FUNCTION: (
        'The check needs the function itself, without brackets: `check("{name}", {name})`.'
    ),
}
_SEVERAL = (
    "Each line below names a test. One mistake can fail several of them, even those of steps that "
    "you have right, so start with the first."
)
_CREDIT = (
    "an answer keeps a third of the points, rounded up, if one small change mends it, or if one "
    "pattern or known mistake fits what is wrong."
)
_FAILING_CASE = (
    "To get the input, your result and the expected one, run "
    '`from labgrader import failing_case; case = failing_case("{0}", {0})`.'
)
_OF_A_CHALLENGE = {Status.NOT_STARTED: "not started", Status.PASSED: "goal reached, {}"}
_GREEN, _ORANGE, _GREY = "#2e9e5b", "#e07b00", "#888888"
_COLOURS: dict[str, str] = {Status.PASSED: _GREEN, Status.NOT_STARTED: _GREY}


def as_text(result: Verdict) -> str:
    return plain(lines_of(result))


def as_html(result: Verdict) -> str:
    return card(lines_of(result), result.status, picture_of(result))


def plain(lines: Iterable[Line]) -> str:
    return "\n".join("    " * line.indented + f"{line.lead} {line.text}".strip() for line in lines)


def card(lines: Iterable[Line], status: str, picture: str = "") -> str:
    """Return feedback as HTML. `picture` is a PNG file in base 64."""
    body = "".join(map(_paragraph, lines))
    if picture:
        source = f"data:image/png;base64,{escape(picture)}"
        body += f'<img alt="A plot of your result and the expected one" src="{source}">'
    # A translucent tint reads in the light and in the dark theme.
    colour = _COLOURS.get(status, _ORANGE)
    style = f"border-left:4px solid {colour};background:{colour}18;padding:0.4em 0.9em"
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{body}</div>'


def note_as_html(lead: str, text: str) -> str:
    """Return a short remark, such as a hint, in the look of the feedback."""
    return card([Line(lead, text)], Status.NOT_STARTED)


def lines_of(result: Verdict) -> Iterator[Line]:
    name = result.exercise
    if standing := result.standing:
        yield Line(f"{name}: {_OF_A_CHALLENGE.get(result.status, '{}').format(result.score)}.", "")
        yield Line(standing.lead, standing.text)
        yield from (Line(f"{label}:", text, indented=True) for label, text in standing.rows)
    elif result.status in _UNMARKED:
        lead = "not started" if result.status is Status.NOT_STARTED else result.score
        yield Line(f"{name}: {lead}.", _UNMARKED[result.status].format(name=name))
    elif result.passed:
        labels = "; ".join(finding.label for finding in result.findings)
        yield Line(f"{name}: passed, {result.score}.", f"Checked: {labels}.")
    else:
        failed = [finding for finding in result.findings if finding.problem and finding.max_points]
        yield Line(f"{name}: {result.score}.", _SEVERAL * (len(failed) > 1))
        said: set[str] = set()
        for finding in result.findings:
            yield from _finding_lines(finding, said)
        for finding in result.probed:
            yield Line("Also tried:", f"{finding.call}. {finding.problem} {finding.idea}")
        yield from (Line(cause.lead, cause.text) for cause in result.explanations)
        if result.credit:
            yield Line(f"Partial credit (+{result.credit:g}):", _CREDIT)
    yield from (Line("Note:", note) for note in result.notes)
    if result.substituted:
        names = " and ".join(f"`{other}`" for other in result.substituted)
        text = f"Marked with the reference in place of your {names}, so that a mistake costs once."
        yield Line("Note:", text)
    if any(finding.trial and not finding.trial.unseen for finding in result.findings):
        yield Line("", _FAILING_CASE.format(name))
    if result.status is Status.FAILED:
        yield Line("", f'For a hint, run `hint("{name}")` in a new cell.')


def _finding_lines(finding: Finding, said: set[str]) -> Iterator[Line]:
    """Yield the lines for one criterion, without repeating what `said` holds."""
    if not finding.problem:
        yield Line(f"Right (+{finding.points}):", f"{finding.label}.")
        return
    lost = finding.max_points - finding.points
    lead = f"Not yet ({lost} point{'' if lost == 1 else 's'} lost):" if lost else "Not yet:"
    advice = finding.mistake.advice if finding.mistake else ""
    # One line that raises one kind of error is one reason, whatever the numbers in its message.
    reason = re.sub(r"(?<=Error): .*", "", finding.problem) if finding.raised else finding.problem
    unsaid = {advice, "" if reason in said else finding.idea} - said - {""}
    if (reason in said or advice in said) and not unsaid:
        yield Line(lead, f"{finding.label}, for the same reason.")
        return
    yield Line(lead, f"{finding.label}.")
    text = f"Tried {finding.call}. " * bool(finding.call) + finding.problem
    yield Line("", text if finding.raised else f"{text} {finding.idea}".strip(), indented=True)
    if finding.raised and finding.idea:
        yield Line("What that means:", finding.idea, indented=True)
    if finding.printed:
        yield Line("It printed:", finding.printed, indented=True, verbatim=True)
    if advice and advice not in said:
        yield Line("Likely cause:", advice, indented=True)
    said.update(filter(None, (reason, advice, finding.idea)))


def inline(text: str) -> str:
    """Return text as HTML, with what stands in backticks as code."""
    return re.sub("`(.+?)`", r"<code>\1</code>", escape(text))


def _paragraph(line: Line) -> str:
    text = f"<code>{escape(line.text)}</code>" if line.verbatim else inline(line.text)
    lead = f"<b>{escape(line.lead)}</b> " if line.lead else ""
    margin = f"0.25em 0 0.25em {1.5 * line.indented}em"
    return f'<p style="margin:{margin};text-align:left">{lead}{text}</p>'


def picture_of(result: Verdict) -> str:
    """Return the first plot of a result's findings as a PNG file in base 64, or ""."""
    part = next((part for part in (*result.findings, result.standing) if part and part.plot), None)
    if not (part and part.plot):
        return ""
    from matplotlib.figure import Figure

    figure, png = Figure(figsize=(7, 2.6), layout="constrained"), io.BytesIO()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            part.plot(figure.subplots())
            if isinstance(part, Finding):
                figure.suptitle(f"Not yet: {part.label}", fontsize="medium", parse_math=False)
            figure.savefig(png, format="png", dpi=90)
        except (ArithmeticError, ValueError):  # values too wild to draw; the words stand alone
            return ""
    return base64.b64encode(png.getvalue()).decode()
