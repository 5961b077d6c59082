"""The check of `note_weights`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from labgrader.checking import Case, Exercise, Miss, Mistake, Probe, Trial, listed
from labsupport.reference import channel_edges, midi_to_hz, note_weights

from ..rungs import agree, ladder, result_for, rung, shaped
from ..signals import INTERVALS, Array, pick

_A4 = np.array([69])
_EVERYWHERE = np.geomspace(1, 30000, 120)
_OWN_WIDTH = "A weight is the overlap divided by the width of that same channel."


def _weights(trial: Trial) -> Array:
    return shaped(trial, "There is a row for each pitch, and a column for each row of `edges`.")


def _band(pitches: Array | int) -> tuple[Array, Array]:
    return midi_to_hz(pitches - 0.5), midi_to_hz(pitches + 0.5)


def _overlap(edges: Array, pitches: Array) -> Array:
    low, high = _band(pitches[:, np.newaxis])
    return np.minimum(edges[:, 1], high) - np.maximum(edges[:, 0], low)


def _miss(trial: Trial, wrong: NDArray[np.bool_], idea: str) -> Miss:
    """Work out the first `wrong` weight by hand."""
    row, column = np.argwhere(wrong)[0]
    pitch, (start, stop), share = trial["pitches"][row], trial["edges"][column], trial.expected
    low, high = _band(pitch)
    inside = f"{share[row, column] * (stop - start):.4g} of its {stop - start:.4g} Hz"
    return Miss(
        f"The band of pitch {pitch} goes from {low:.5g} to {high:.5g} Hz. The channel from "
        f"{start:.5g} to {stop:.5g} Hz has {inside} in it, so its weight is "
        f"{share[row, column]:.4g}. You have {_weights(trial)[row, column]:.4g}.",
        idea=idea,
    )


def _stray(trial: Trial) -> NDArray[np.bool_]:
    """Return where a weight is negative outside the band, or not 0 far outside it."""
    edges, pitches, got = trial["edges"], trial["pitches"], _weights(trial)
    far = _overlap(edges, pitches) < -0.12 * midi_to_hz(pitches)[:, np.newaxis]
    return np.where(far, np.abs(got), -got * (trial.expected == 0)) > 1e-4


def _judge_outside(trial: Trial) -> None:
    if (stray := _stray(trial)).any():
        idea = "A channel that does not meet the band has the weight 0, however large the gap."
        if _weights(trial)[stray][0] > 0 and (seen := _band_seen(trial, 69)) is not None:
            idea *= agree(seen, _band(69), 1.5)  # or else the band is at fault
        raise _miss(trial, stray, idea)


def _apart(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[300.0, 310.0], [435.0, 445.0], [600.0, 620.0]]), _A4)
    octave = pick(rng, 3, 6)
    where = f"edges is channel_edges({octave})"
    yield Case(channel_edges(octave), np.array([21, 130 - 12 * octave, 108]), where=where)


def _weights_between(trial: Trial, cuts: Array, pitch: int) -> Array | None:
    return result_for(trial, np.column_stack([cuts[:-1], cuts[1:]]), np.array([pitch]))


def _stretch_seen(trial: Trial, cuts: Array, pitch: int) -> Array | None:
    """Return the one stretch within `cuts` whose channels get a weight, if there is one."""
    if (got := _weights_between(trial, cuts, pitch)) is None or got.size != len(cuts) - 1:
        return None
    inside = np.flatnonzero(got.ravel() > 1e-9)
    if len(inside) and inside[0] and inside[-1] < got.size - 1 and np.ptp(inside) < len(inside):
        return cuts[[inside[0], inside[-1] + 1]]
    return None


def _band_seen(trial: Trial, pitch: int) -> Array | None:
    """Look for the answer's band near the right one, and then wherever wide channels show it."""
    near = np.arange(round(0.85 * midi_to_hz(pitch)), round(1.15 * midi_to_hz(pitch)), 1.0)
    if (seen := _stretch_seen(trial, near, pitch)) is not None:
        return seen
    if (seen := _stretch_seen(trial, _EVERYWHERE, pitch)) is None:
        return None
    if seen[0] >= 0.8 * near[0] and seen[1] <= 1.2 * near[-1]:
        return None
    return _stretch_seen(trial, np.geomspace(0.9 * seen[0], 1.1 * seen[1], 400), pitch)


def _judge_band(trial: Trial) -> None:
    pitch = int(trial["pitches"][0])
    low, high = _band(pitch)
    if (seen := _band_seen(trial, pitch)) is not None and not agree(seen, (low, high), 1.5):
        seen = seen.round(1 if seen[0] < 100 else 0)
        text = (
            f"Narrow channels get a weight for pitch {pitch} from about {seen[0]:g} to "
            f"{seen[1]:g} Hz. Its band should reach from {low:.1f} to {high:.1f} Hz."
        )
        own, lower = (_weights_between(trial, _EVERYWHERE, p) for p in (pitch, pitch - 12))
        if agree(own, lower):
            raise Miss(
                f"{text} For pitch {pitch - 12} you get the same weights.",
                idea="A band follows from the MIDI number that stands in `pitches`, and not from "
                "its index there.",
            )
        raise Miss(
            text,
            idea="The band goes 50 cents, or half a semitone, to each side: from the frequency in "
            f"Hz of the MIDI number {pitch - 0.5} to that of {pitch + 0.5}.",
        )


@rung(Case(np.array([[441.0, 443.0], [441.0, 445.0]]), _A4))
def _inside(trial: Trial) -> None:
    if agree(got := _weights(trial)[0], [1, 1]):
        return
    text = "Both channels lie wholly inside the band of A4, so both have the weight 1. "
    text += f"You get {listed(got, 4)}."
    if got[0] > 0 and np.isclose(got[1], 2 * got[0], 1e-2):
        what = {2: "their overlaps in Hz", 2 / 25.4188: "their shares of the note's band"}
        text += "".join(f" Those are {w}." for v, w in what.items() if np.isclose(got[0], v, 1e-3))
        raise Miss(text, idea=_OWN_WIDTH)
    if got[0] > 0 and np.isclose(*got):
        idea = "A weight is a share of its own channel, from 0 to 1."
        idea += " A note's weights need not add up to 1." * agree(got.sum(), 1)
        raise Miss(text, idea=idea)
    raise Miss(text)


def _judge_share(trial: Trial) -> None:
    if not (wrong := np.abs(_weights(trial) - trial.expected) > 1e-4).any():
        return
    _judge_band(trial)
    got, edges, pitch = _weights(trial), trial["edges"], trial["pitches"][0]
    (start, stop), (low, high) = edges[wrong.argmax()], _band(pitch)
    idea = (
        f"Both cover {max(start, low):.5g} to {min(stop, high):.5g} Hz, and that length is divided "
        f"by the channel's width, {stop:g} - {start:g}."
    )
    among = result_for(trial, edges, pitch + np.array([0, -1, 1]))
    if among is not None and among.shape == (3, len(edges)) and not agree(among[:1], got):
        idea = f"Your weights for it change when other pitches are given too. {_OWN_WIDTH}"
    elif np.isin(got, (0, 1)).all() and got.any():
        idea = f"A channel that is only partly inside the band counts only in part. {idea}"
    elif start < low and stop > high:
        idea = f"A channel can hold the whole band, with neither of its edges inside it. {idea}"
    raise _miss(trial, wrong, idea)


_partly_inside = rung(
    Case(np.array([[420.0, 430.0], [435.0, 445.0], [445.0, 455.0]]), _A4),
    Case(np.array([[400.0, 500.0], [300.0, 480.0]]), _A4),
    Case(np.array([[210.0, 220.0], [220.0, 230.0]]), np.array([57])),
)(_judge_share)


def _judge_meeting(trial: Trial) -> None:
    """Leave the weights outside the bands to their own criterion, if they are wrong by its rule."""
    got, edges, pitches = _weights(trial), trial["edges"], trial["pitches"]
    wrong = np.abs(got - trial.expected) > 1e-4
    if _stray(trial).any():
        wrong &= trial.expected > 0
    if not wrong.any():
        return
    row, column = np.argwhere(wrong)[0]
    alone = result_for(trial, edges[[column]], pitches[[row]])
    idea = (
        "For that channel and pitch alone you get the right weight. It must be the same among "
        f"others, and stand in row {row} and column {column}, their places in the arguments."
    )
    raise _miss(
        trial,
        wrong,
        idea
        * (trial.expected[row, column] > 0 and agree(alone, trial.expected[[row]][:, [column]])),
    )


def _many_notes(rng: Generator) -> Iterator[Case]:
    edges = np.array([[450.0, 480.0], [400.0, 460.0], [430.0, 450.0], [100.0, 110.0]])
    yield Case(edges, np.array([70, 68, 69]))
    octave = pick(rng, 2, 7)
    where = f"edges is channel_edges({octave}) and pitches holds the 14 notes around them"
    yield Case(channel_edges(octave), np.arange(14) + 124 - 12 * octave, where=where)
    where = "edges holds the narrow channels of the lowest octave, from the highest down"
    yield Case(channel_edges(9)[::-1].copy(), np.array([24, 17, 28, 21, 24, 60]), where=where)
    yield Case(np.array([[9000.0, 20000.0]]), np.array([127, 125]))


OUTSIDE = ladder("no weight far from the band", Probe(_apart, _judge_outside))
SHARES = ladder("the shares of channels that meet one note's band", _inside, _partly_inside)
EVERY_SHARE = ladder(
    "the shares of such channels, for several notes", Probe(_many_notes, _judge_meeting)
)

EXERCISE = Exercise(
    note_weights,
    criteria=[OUTSIDE, SHARES, EVERY_SHARE],
    probes=[Probe(lambda _: [Case(np.array([[420.0, 460.0]]), _A4)], _judge_band)],
    decimals=1,
    mistakes=[
        Mistake(
            "share-of-the-note",
            "Your result is what one gets by dividing the overlap by the width of the note's band.",
            like=[lambda e, p: _overlap(e, p).clip(0) / _overlap(np.array([[0, np.inf]]), p)],
            breaks=[SHARES, EVERY_SHARE],
        ),
    ],
    hints=[
        "A note's band goes from `midi_to_hz(pitch - 0.5)` to `midi_to_hz(pitch + 0.5)`.",
        "Two intervals overlap from the higher of their starts to the lower of their ends. If "
        "that length is negative, they do not meet.",
    ],
    constants=INTERVALS,
)
