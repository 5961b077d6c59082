"""The diagrams of lab 06: the HPCP's chain, the parabola, the circle of deviations, the votes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from labsupport import load_clip, reference

from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

GREEN, PURPLE = "#2a7f4f", "#7a4fa3"
MINUS = "\N{MINUS SIGN}"


def _spread(distance: Any) -> Any:
    return np.where(np.abs(distance) <= 2 / 3, np.cos(np.pi * distance / (4 / 3)) ** 2, 0)


def _arrow(ax: Axes, start: complex, end: complex, colour: str, **style: Any) -> None:
    head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0} | style
    ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=head)


def _dial(ax: Axes, labels: dict[float, str], radius: float) -> None:
    """Draw a unit circle, with labels at shares of a turn."""
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.plot(circle.real, circle.imag, color=MUTED, lw=0.8)
    for share, label in labels.items():
        place = radius * np.exp(2j * np.pi * share)
        ax.text(place.real, place.imag, label, ha="center", va="center", size=9)
    ax.set_aspect("equal")
    ax.set_axis_off()


def hpcp_chain() -> Figure:
    sheet, y, size = Sheet(3.3), 1.55, (1.32, 0.8)
    boxes = [
        sheet.box(1.5, y, "STFT", "4,096 long,\nhop 512", "known", size),
        sheet.box(3.3, y, "Peaks", "local maxima\nof each frame", "known", size),
        sheet.box(5.1, y, "1. Refine", "by a parabola; keep\n100 to 5,000 Hz", "now", size),
        sheet.box(7.35, y, "3. Votes", "soft, and for\n8 harmonics", "now", size),
    ]
    tuning = sheet.box(6.2, 2.8, "2. Tuning", "from the peaks of all frames", "now", (1.9, 0.62))
    starts, ends = [(0.42, y), *(b.right for b in boxes)], [*(b.left for b in boxes), (8.38, y)]
    flows = [
        "22,050 Hz\n(n,)",
        "43.1 frames a second\n(2049, n/512)",
        "freqs and mags,\non bins 5.4 Hz apart",
        "freqs and mags,\nbetween the bins",
        "12, 24 or 36 chroma bins\n(size, n/512)",
    ]
    for start, end, flow in zip(starts, ends, flows, strict=True):
        sheet.arrow(start, end)
        middle = (start[0] + end[0]) / 2
        sheet.ax.plot([middle, middle], [y - 0.07, 1.0], ":", color=MUTED, lw=0.8)
        sheet.note(middle, 0.8, flow)
    sheet.arrow(boxes[0].top, (1.5, 2.3), (5.1, 2.3), boxes[2].top)
    sheet.note(3.3, 2.43, "the bins beside each peak")
    sheet.arrow((6.2, y), tuning.bottom)
    sheet.arrow(tuning.right, (7.35, 2.8), boxes[3].top)
    sheet.note(7.45, 2.4, "f_ref: one A4 for\nthe whole recording", ha="left")
    sheet.text(0.28, y, "x", weight="bold", size=11)
    sheet.text(8.67, y, "HPCP", weight="bold")
    sheet.legend("now", "known")
    return sheet.figure


def parabola() -> Figure:
    figure, spacing, fine = blank(2.9), 22050 / 4096, 32
    ax, sine = figure.subplots(), np.sin(2 * np.pi * 110 * np.arange(4096) / 22050)
    level = 20 * np.log10(np.abs(np.fft.rfft(sine * np.hanning(4096), fine * 4096)) / 1024 + 1e-9)
    bins = np.array([19, 20, 21])
    three, u = level[fine * bins], np.linspace(-1.3, 2.1, 50)
    offset, height = reference.interpolate_peak(*three)
    ax.plot(np.arange(len(level)) / fine - 20, level, color="0.8", lw=5, label="the main lobe")
    ax.plot(u, np.polyval(np.polyfit(bins - 20, three, 2), u), color=BLUE, label="the parabola")
    ax.plot(bins - 20, three, "o", color=INK, label="the three bins")
    ax.plot([offset, offset], [-25, height], "--", color=ORANGE, lw=1)
    ax.plot(offset, height, "D", color=ORANGE)
    ax.text(offset, 1.8, f"the vertex: {(20 + offset) * spacing:.1f} Hz", ha="center", color=ORANGE)
    ax.plot([0, 0], [-25, three[1]], ":", color=MUTED, lw=1)
    _arrow(ax, -18j, offset - 18j, ORANGE)
    ax.text(offset + 0.04, -18, f"offset {offset:.2f}", va="center", color=ORANGE)
    for b, value, name in zip(bins, three, ["$y_{-1}$", "$y_0$", "$y_1$"], strict=True):
        ax.text(b - 20 + (0.1 if b > 20 else -0.1), value + 1.2, name, ha="center", size=11)
    ax.set_xticks(bins - 20, [f"u = {b - 20}\nbin {b}, {b * spacing:.1f} Hz" for b in bins])
    ax.set(xlim=(-1.6, 2.9), ylim=(-25, 5), ylabel="Level (dB)")
    ax.legend(loc="upper right")
    return figure


def deviations() -> Figure:
    figure = blank(5.0)
    (line, dial), (histogram, ring) = figure.subplots(2, 2, width_ratios=[3, 2])
    freqs, mags, _ = reference.interpolated_peaks(load_clip("passage_flat")[0])
    measured = (1200 * np.log2(freqs / 440) + 50) % 100 - 50
    three = np.array([-40, -45, 44])
    rows = [
        (line, dial, three, np.ones(3), "Three peaks"),
        (histogram, ring, measured, mags, "All peaks of the flat passage"),
    ]
    for left, right, cents, weights, title in rows:
        shares, edges = np.histogram(cents, 100, (-50.5, 49.5), weights=weights / weights.sum())
        plain, centres = np.average(cents, weights=weights), edges[:-1] + 0.5
        left.bar(centres, shares, width=1, color=BLUE)
        left.axvline(plain, color=ORANGE, ls="--")
        left.text(plain + 2, 0.8 * shares.max(), f"plain mean: {MINUS}{-plain:.0f}", color=ORANGE)
        left.set(xlim=(-50, 50), xticks=range(-50, 51, 25), ylabel="Share of the magnitudes")
        left.set_title(f"{title}, on a line", size=10)
        _dial(right, {0: "0", 0.25: "+25", 0.5: "±50  ", 0.75: f"{MINUS}25"}, 1.25)
        for centre, share in zip(centres[shares > 0], shares[shares > 0], strict=True):
            tip = share / shares.max() * np.exp(2j * np.pi * centre / 100)
            if left is line:
                _arrow(right, 0, tip, BLUE)
            else:
                right.plot([0, tip.real], [0, tip.imag], color=BLUE, lw=1.2)
        mean = np.average(np.exp(2j * np.pi * cents / 100), weights=weights)
        _arrow(right, 0, mean, ORANGE, lw=2.5)
        right.set(xlim=(-1.5, 1.5), ylim=(-1.4, 1.4))
        right.set_title(f"As phasors: {MINUS}{-50 * np.angle(mean) / np.pi:.0f} cents", size=10)
    histogram.set_xlabel("Deviation (cents)")
    return figure


def soft_vote() -> Figure:
    figure, place = blank(3.0), -0.2
    dial, ax = figure.subplots(1, 2, width_ratios=[2, 3])
    _dial(dial, {0.25 - n / 12: name for n, name in enumerate(reference.CLASS_NAMES)}, 0.78)
    for index in range(36):
        point = 1j * np.exp(-2j * np.pi * index / 36)
        dial.plot(point.real, point.imag, "o", color=INK, ms=2.5 if index % 3 else 5)
        tip = point * (1 + 0.5 * _spread((index / 3 - place + 6) % 12 - 6))
        dial.plot([point.real, tip.real], [point.imag, tip.imag], color=BLUE, lw=5, zorder=1)
    for artist in dial.lines:
        artist.set_solid_capstyle("butt")
    dial.set_title("36 chroma bins on a circle", size=10)
    places, bins = np.linspace(-1.2, 0.8, 200), np.arange(-3, 3)
    ax.plot(places, _spread(places - place), color=MUTED)
    gains = _spread(bins / 3 - place)
    ax.bar(bins / 3, gains, width=0.1, color=BLUE)
    for centre, gain in zip(bins[gains > 0] / 3, gains[gains > 0], strict=True):
        aside = 0.13 * np.sign(centre - place)
        ax.text(centre + aside, gain + 0.01, f"{gain:.2f}", ha="center")
    ax.axvline(place, color=ORANGE, ls="--", lw=1)
    ax.set_title("A vote 0.2 semitone below C (dashed)", size=10)
    ax.set_xticks(bins / 3, ["33\nB", "34", "35", "0\nC", "1", "2"])
    ax.set(xlabel="Chroma bin", ylabel="Fraction of the vote", ylim=(0, 1.15), yticks=[0, 0.5, 1])
    return figure


def one_peak() -> Figure:
    figure, peak = blank(5.6), 79
    down, folded, summed = figure.subplots(3, height_ratios=[1.5, 1, 1])
    places = np.linspace(-0.17, 11.83, 900)
    colours = [BLUE, BLUE, ORANGE, BLUE, GREEN, ORANGE, PURPLE, BLUE]
    for h, colour in enumerate(colours, start=1):
        pitch, weight = peak - 12 * np.log2(h), 0.6 ** (h - 1)
        down.bar(pitch, weight, width=0.5, color=colour)
        down.text(
            pitch, weight + 0.03, f"f/{h}\n{weight:.2f}".replace("/1", ""), ha="center", size=9
        )
        hill = weight * _spread((places - pitch + 6) % 12 - 6)
        folded.plot(places, np.where(hill > 0, hill, np.nan), color=colour)
    pitches = peak - 12 * np.log2(np.arange(1, 9))
    down.set_xticks(pitches, [reference.note_name(round(p)) for p in pitches], size=9)
    _arrow(down, 77.5 + 1.1j, 58 + 1.1j, INK)
    down.text(57.5, 1.1, "the notes of which it could be a harmonic", ha="right", va="center")
    down.set(ylim=(0, 1.35), yticks=[0, 0.5, 1], ylabel="Weight")
    down.set_title("One peak at f = 784 Hz votes for eight pitches", size=10)
    labels = [(7.5, 0.7, 1, "f, f/2, f/4, f/8"), (0.4, 0.35, 3, "f/3, f/6"), (3, 0.2, 5, "f/5")]
    for x, y, h, label in [*labels, (9.2, 0.12, 7, "f/7")]:
        folded.text(x, y, label, color=colours[h - 1])
    folded.set_title("Each vote is folded into one octave, and spread out", size=10)
    profile = reference.hpcp_frame([float(reference.midi_to_hz(peak))], [1.0])
    summed.bar(np.arange(36) / 3, profile, width=0.28, color=MUTED)
    summed.set_title("The 36 bins add them up, and are divided by the largest", size=10)
    for ax, label in [(folded, "Vote"), (summed, "Strength")]:
        ax.set_xticks(range(12), reference.CLASS_NAMES)
        ax.set(xlim=(-0.17, 11.83), ylim=(0, 1.08), ylabel=label)
    return figure


def faulty_profiles() -> dict[str, Any]:
    """Return what three faulty versions of `hpcp_frame` make of one peak on C."""
    h = np.arange(1, 9)
    steps, weights, centres = 12 * np.log2(h)[:, None], 0.6 ** (h - 1), np.arange(36) / 3
    votes = {
        "A": weights @ _spread((steps - centres + 6) % 12 - 6),
        "B": weights @ _spread(-steps % 12 - centres),
        "C": _spread((-steps - centres + 6) % 12 - 6).sum(axis=0),
    }
    return {student: profile / profile.max() for student, profile in votes.items()}


def three_profiles() -> Figure:
    figure = blank(4.2)
    for ax, (student, profile) in zip(figure.subplots(3), faulty_profiles().items(), strict=True):
        ax.bar(range(36), profile, color=BLUE)
        ax.set_xticks(range(0, 36, 3), reference.CLASS_NAMES)
        ax.set(xlim=(-0.7, 35.7), ylim=(0, 1.05), yticks=[0, 0.5, 1], ylabel="Strength")
        ax.set_axisbelow(True)
        ax.grid(axis="y", color="0.85")
        ax.text(17.5, 0.8, f"Student {student}", ha="center", weight="bold")
    ax.set_xlabel("Chroma bins 0 to 35, three to a pitch class")
    return figure
