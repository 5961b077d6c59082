"""The diagrams of lab 02."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import signal

from labsupport import reference

from .chain import chain
from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

DIGITS = 12
_EXAMPLES = [  # radius, angle in degrees, and what that means
    (0.7, 30, "dies quickly"),
    (0.92, 30, "nearer the circle: rings on"),
    (0.92, 75, "wider angle: higher tone"),
    (1.08, 30, "outside: grows for ever"),
]


def machine() -> Figure:
    return chain(2)


def _unit_circle(ax: Axes) -> None:
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 4000))
    ax.fill(circle.real, circle.imag, facecolor="#e6f0f9", edgecolor=BLUE, lw=1, zorder=0)
    ax.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), xlabel="Real part")
    ax.tick_params(labelsize=8.5)


def _crosses(ax: Axes, places: ArrayLike) -> None:
    z = np.asarray(places)
    ax.plot(z.real, z.imag, "x", color=ORANGE, ms=6, mew=1.8)


def poles_and_ringing() -> Figure:
    """Draw four pairs of poles, each above its response to an impulse."""
    figure = blank(4.9)
    planes, responses = figure.subplots(2, 4, sharey="row", height_ratios=[1.1, 1])
    impulse = signal.unit_impulse(37)
    for plane, response, (radius, angle, words) in zip(planes, responses, _EXAMPLES, strict=True):
        poles = radius * np.exp(1j * np.radians([angle, -angle]))
        _unit_circle(plane)
        plane.plot([1.25, 0, poles[0].real], [0, 0, poles[0].imag], color=MUTED, lw=0.8)
        _crosses(plane, poles)
        plane.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        plane.set_title(f"radius {radius}, angle {angle}°", size=10, weight="bold")

        y = signal.lfilter([1], np.poly(poles), impulse)
        y /= y[:6].max()  # so that all four start at the same height
        response.vlines(np.arange(len(y)), 0, y, color=ORANGE, lw=0.8)
        response.plot(y, ".", color=ORANGE, ms=4)
        response.axhline(0, color=MUTED, lw=0.6)
        response.set(xlabel="Sample n", ylim=(-2.8, 2.8), yticks=[-2, -1, 0, 1, 2])
        response.set_title(words, size=9.5)
        response.tick_params(labelsize=8.5)
    planes[0].text(-0.25, 0.5, "unit circle", color=BLUE, ha="center", size=9)
    planes[0].set_ylabel("Imaginary part")
    responses[0].set_ylabel("Output, scaled")
    return figure


def rounded_roots(coefficients: ArrayLike) -> ArrayLike:
    """Return the roots of a polynomial whose coefficients are kept to `DIGITS` digits."""
    return np.roots([float(f"{value:.{DIGITS}g}") for value in np.asarray(coefficients)])


def crowded_poles() -> Figure:
    """Draw the poles of A0's filter, and where rounding moves them in either form."""
    sections = reference.design_band(21)
    poles = np.concatenate([np.roots(row[3:]) for row in sections])
    forms = {
        "Close up: one polynomial": np.asarray(rounded_roots(np.poly(poles))),
        "Close up: four sections": np.concatenate([rounded_roots(row[3:]) for row in sections]),
    }
    figure = blank(3.75)
    whole, *close = figure.subplots(1, 3)
    _unit_circle(whole)
    _crosses(whole, poles)
    whole.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], ylabel="Imaginary part")
    whole.set_title("The eight poles for A0", size=10)
    centre, arrow = poles[poles.imag > 0].mean(), {"arrowstyle": "->", "color": INK, "shrinkB": 6}
    for y in (centre.imag, -centre.imag):
        whole.annotate("four poles", (centre.real, y), (-0.4, 2 * y), arrowprops=arrow, size=9)
    for ax, (title, moved) in zip(close, forms.items(), strict=True):
        _unit_circle(ax)
        ax.plot(poles.real, poles.imag, "x", color=ORANGE, ms=10, mew=3, label="as designed")
        label = f"with coefficients rounded to {DIGITS} digits"
        ax.plot(moved.real, moved.imag, "x", color=INK, ms=6, mew=1.2, label=label)
        ax.set(xticks=[0.975, 0.985], yticks=[0.19, 0.2])
        ax.set_xlim(centre.real - 0.009, centre.real + 0.009)
        ax.set_ylim(centre.imag - 0.009, centre.imag + 0.009)
        ax.set_title(title, size=10)
        ax.text(0.03, 0.03, "stable", color=BLUE, size=9, transform=ax.transAxes)
        ax.text(0.97, 0.55, "unstable", color=MUTED, size=9, ha="right", transform=ax.transAxes)
    entries = close[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower right", ncols=2, frameon=False, fontsize=9)
    return figure


def one_band() -> Figure:
    """Draw the way of one second of sound through the band of A4."""
    sheet = Sheet(1.35)
    size = (1.5, 0.7)
    steps = [
        sheet.box(2.0, 0.8, "Decimate", "by the pitch's factor,\nhere 5", "known", size),
        sheet.box(4.5, 0.8, "Filter forwards", "four sections,\n431 to 449 Hz", "now", size),
        sheet.box(
            7.0, 0.8, "Filter backwards", "the same sections,\nlast sample first", "now", size
        ),
    ]
    starts = [(0.25, 0.8), *(box.right for box in steps)]
    ends = [*(box.left for box in steps), (8.75, 0.8)]
    for start, end, rate in zip(starts, ends, (22050, 4410, 4410, 4410), strict=True):
        sheet.arrow(start, end, label=f"({rate},)")
        sheet.note((start[0] + end[0]) / 2, 0.65, f"{rate:,} Hz")
    sheet.note(4.5, 0.18, "One second of sound, through the band of A4")
    return sheet.figure
