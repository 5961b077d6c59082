"""The check of `band_edges`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, Trial, numbers
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..judges import again, passes
from ..signals import Array, pick, uniform


def _bands(rng: Generator) -> Iterator[Case]:
    yield from (Case(69), Case(69, 10.0), Case(81), Case(21), Case(108))
    yield Case(pick(rng, 22, 107), uniform(rng, 30, 60))
    yield Case(pick(rng, 22, 107), pick(rng, 2, 9))


def _edges(trial: Trial) -> Array:
    try:
        return numbers(trial.value, (2,))
    except Miss as miss:
        idea = "A band has two edges, and both are returned: the lower one, then the upper one."
        raise Miss(miss.text, idea=idea * (numbers(trial.value).size != 2)) from None


def _drifts(trial: Trial) -> bool:
    """Tell whether the middle of the band moves with its width, as that of lopsided edges does."""
    wider = again(trial, trial["pitch"], trial["q"] / 2)
    return passes(_edges, wider) and not np.isclose(_edges(wider).sum(), _edges(trial).sum())


def _judge_centre(trial: Trial) -> None:
    (low, high), pitch = _edges(trial), trial["pitch"]
    centre, f = (low + high) / 2, midi_to_hz(pitch)
    if np.isclose(centre, f):
        return
    idea = "The band is centred on the note's frequency in Hz, which `midi_to_hz` gives."
    if np.isclose(centre, pitch):
        idea = "`pitch` is a MIDI number. It must be turned into Hz before the edges are found."
    elif min(low, high) <= f * 1.00001 and f <= max(low, high) * 1.00001 and _drifts(trial):
        idea = "Both edges lie equally far from the note, in Hz: half of the bandwidth each."
    raise Miss(
        f"Your edges {low:.6g} and {high:.6g} have their middle at {centre:.6g}, but pitch {pitch} "
        f"is at {f:.6g} Hz.",
        idea=idea,
    )


def _judge_width(trial: Trial) -> None:
    """Take the width for right if it fits the note, or the answer's own centre."""
    (low, high), f, q = _edges(trial), midi_to_hz(trial["pitch"]), trial["q"]
    width, centre = abs(high - low), (low + high) / 2
    if any(abs(width - own / q) <= 1e-5 * own for own in (f, centre)):
        return
    if not np.isclose(centre, f) and abs(width * q - centre) < centre / (2 * q):
        return  # lopsided edges, which cost the other point, change the width a little too
    idea = "Q is the centre divided by the bandwidth, so the bandwidth is the centre over `q`."
    if np.isclose(width, 2 * centre / q):
        idea = "The centre divided by `q` is the whole width. Only half of it lies on each side."
    elif np.isclose(width, centre / q / 2):
        idea = (
            "The centre divided by `q` is the whole width. It is halved just once, for each side."
        )
    elif np.isclose(width, centre / 25):
        idea = "That is the width for Q = 25, which is only the default of `q`."
    raise Miss(
        f"From {low:.6g} to {high:.6g}, your band is {width:.6g} wide. It should be "
        f"{f:.6g} / {q:g} = {f / q:.6g} Hz wide.",
        idea=idea,
    )


def _judge_order(trial: Trial) -> None:
    low, high = _edges(trial)
    if low > high:
        text = f"Your first edge, {low:.6g}, lies above your second, {high:.6g}."
        raise Miss(text, idea="The lower edge comes first.")


def _judge_width_and_order(trial: Trial) -> None:
    _judge_width(trial)
    _judge_order(trial)


_SIDES = np.array([-1, 1])
_CENTRE = Criterion("the band centred on the note", 1, _bands, _judge_centre)
_WIDTH = Criterion(
    "a width of about its own centre over `q`, and the lower edge first",
    1,
    _bands,
    _judge_width_and_order,
)

EXERCISE = Exercise(
    reference.band_edges,
    criteria=[_CENTRE, _WIDTH],
    probes=[Probe(lambda rng: [Case(69)], _judge_order)],
    mistakes=[
        Mistake(
            "brackets",
            "Your result is what one gets by multiplying by `q` instead of dividing by it. Mind "
            "that `f / 2 * q` multiplies: a whole denominator needs brackets.",
            like=[lambda pitch, q=25.0: midi_to_hz(pitch) * (1 + _SIDES / 2 * q)],
            breaks=[_WIDTH],
        ),
        Mistake(
            "not-centred",
            "Your result is what one gets by stepping down and up in pitch, and turning the two "
            "pitches into Hz. Here the note is turned into Hz first, and the steps are in Hz.",
            like=[
                lambda pitch, q=25.0: midi_to_hz(pitch + _SIDES / 2),
                lambda pitch, q=25.0: midi_to_hz(pitch + _SIDES / 4),
                lambda pitch, q=25.0: midi_to_hz(pitch + _SIDES * pitch / (2 * q)),
            ],
            breaks=[_CENTRE, _WIDTH],
        ),
    ],
    hints=[
        "Q is the centre frequency divided by the width. So how wide is the band?",
        "Get the centre from `midi_to_hz`. Go half of the width down for one edge and half of it "
        "up for the other, and return both, the lower first.",
    ],
)
