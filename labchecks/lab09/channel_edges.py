"""The check of `channel_edges`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import channel_edges

from ..rungs import agree, shaped
from ..signals import Array, pick

_ROWS = (
    "There is a row for each of the channels 32 to 63, and a 33rd for channel 0, which covers the "
    "top of the octave. The two columns are the lower and the upper edge."
)
_SPACING = (
    "All 64 channels share the octave's rate evenly, so their centres are `rate / 64` apart, and "
    "channel `k` is centred on `k` times that."
)


def _octaves(rng: Generator) -> Iterator[Case]:
    yield Case(0, 12800)  # the centres are 100 Hz apart
    yield Case(2, 51200)
    yield Case(5)
    yield Case(9)
    yield Case(pick(rng, 1, 8))
    yield Case(pick(rng, 0, 9), 1000 * pick(rng, 8, 48))


def _inner_rows(trial: Trial) -> Array:
    """Return all rows but the first and the last. A missing one costs the point for the ends."""
    if (got := numbers(trial.value, finite=False)).shape != (32, 2):
        got = shaped(trial, _ROWS, finite=False)
    return numbers(got)[1:-1]


def _judge_centres(trial: Trial) -> None:
    got = _inner_rows(trial).mean(axis=1)
    right = trial.expected[1:].mean(axis=1)[: len(got)]
    if agree(got, right, 0):
        return
    rate, row = trial.expected[-1, 1], int(np.isclose(got, right, 1e-5, 0).argmin())
    text = (
        f"Row {row + 1}, channel {row + 33}, is centred on {got[row]:.7g} Hz, where "
        f"{right[row]:.7g} Hz is expected. The octave's rate is {rate:.7g} Hz."
    )
    step = got[1] - got[0]
    if not np.allclose(np.diff(got), step, 1e-6):
        raise Miss(f"{text} Your centres are not evenly spaced.", idea=_SPACING)
    if step < 0:
        raise Miss(f"{text} Your rows run downwards.", idea=_ROWS)
    if step and agree(got[0] / step, 33):
        raise Miss(
            f"{text} Your centres are {step:.7g} Hz apart, as for a rate of {64 * step:.7g} Hz.",
            idea=f"The rate is `fs`, halved `octave + 1` times, and the centres are a 64th of that "
            f"apart: {trial['fs']:g} / {2 ** (trial['octave'] + 1)} / 64 = {rate / 64:.7g} Hz.",
        )
    if not np.isclose(step, rate / 64):
        text += f" Your centres are {step:.7g} Hz apart, and not {rate / 64:.7g} Hz."
        raise Miss(text, idea=f"The octave reaches from half its rate up to its rate. {_SPACING}")
    raise Miss(
        f"{text} Your spacing is right, but row 1 lies at {got[0] / step:.4g} spacings, not 33.",
        idea="Row 0 is channel 32, row 1 is channel 33, and so on. Channel `k` is centred on `k` "
        "spacings, and its edges lie to either side of that centre.",
    )


def _judge_widths(trial: Trial) -> None:
    """Ask only that each row ends where the next begins, wherever the answer has put them."""
    low, high = _inner_rows(trial).T
    if (high <= low).any():
        row = int((high <= low).argmax())
        text = f"Row {row + 1} goes from {low[row]:.7g} to {high[row]:.7g} Hz."
        if high[row] == low[row]:
            raise Miss(f"{text} It has no width, as when both edges are clipped to one limit.")
        raise Miss(text, idea="The lower edge comes first, and the upper one is a spacing higher.")
    if low[-1] < low[0]:
        raise Miss("Your rows run downwards, so no row can end where the next begins.")
    if (apart := ~np.isclose(high[:-1], low[1:], 1e-5, 0)).any():
        row = int(apart.argmax())
        raise Miss(
            f"Row {row + 1} ends at {high[row]:.7g} Hz, and the next one starts at "
            f"{low[row + 1]:.7g} Hz.",
            idea="A channel owns half a spacing to each side of its centre, so that neighbours "
            "meet without a gap or an overlap.",
        )


def _judge_halves(trial: Trial) -> None:
    """Measure the two ends by the answer's own neighbouring rows."""
    got = shaped(trial, _ROWS)
    centres = got.mean(axis=1)
    step = centres[16] - centres[15]
    if step <= 0 or not np.allclose(np.diff(centres[1:32]), step, 1e-2):
        raise Miss("Your rows do not rise in even steps, so half a channel cannot be measured.")
    wanted = {0: centres[1] - [step, step / 2], 32: centres[31] + [step / 2, step]}
    for row, right in wanted.items():
        if agree(np.sort(got[row]) if got[16, 0] > got[16, 1] else got[row], right, 0):
            continue
        text = (
            f"Row {row} goes from {got[row, 0]:.7g} to {got[row, 1]:.7g} Hz. Beside your row "
            f"{row - 1 if row else 1}, half a channel would go from {right[0]:.7g} to "
            f"{right[1]:.7g} Hz."
        )
        idea = (
            "The first and the last channel are centred on the octave's boundaries, at half its "
            "rate and at its rate. Each owns only the half that lies inside the octave."
        )
        if row and got[row].max() < centres[31]:
            idea = "Channel 0 stands for the top of the octave, where a channel 64 would be."
        if agree(got[row], trial.expected[row], 0):
            raise Miss(f"Row {row} is right, but it is not half a channel beside your other rows.")
        is_cut = np.isclose(got[row, row // 32], trial.expected[row, row // 32])
        is_cut &= not np.isclose(np.ptp(got[row]), np.ptp(got[16]))
        if is_cut and not agree(got[1:32], trial.expected[1:32], 0):
            raise Miss(f"{text} Other rows are wrong too, so this could not be judged by itself.")
        raise Miss(text, idea=idea)


def _from_centres(octave: int, fs: float = 44100) -> Array:
    return (np.arange(32, 65)[:, np.newaxis] + [0, 1]) * channel_edges(octave, fs).max() / 64


CENTRES = Criterion("the centres of the channels 33 to 63", 1, _octaves, _judge_centres)
WIDTHS = Criterion("your rows 1 to 31 meet without a gap or an overlap", 1, _octaves, _judge_widths)
HALVES = Criterion("half a channel at each end of your other rows", 1, _octaves, _judge_halves)

EXERCISE = Exercise(
    channel_edges,
    criteria=[CENTRES, WIDTHS, HALVES],
    mistakes=[
        Mistake(
            "centre-as-edge",
            "Your result is what one gets when each channel starts at its centre. It reaches half "
            "a spacing to each side.",
            like=[
                _from_centres,
                lambda *args: _from_centres(*args).clip(max=channel_edges(*args).max()),
            ],
            breaks=[CENTRES, HALVES],
        ),
    ],
    hints=[
        "Work out the octave's rate first. The centres are `rate / 64` apart, and channel 0 is "
        "where a channel 64 would be.",
        "Put the centres minus and plus half a spacing into two columns. `np.clip` then keeps "
        "them inside the octave.",
    ],
)
