"""The check of `autocorrelation`."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, Trial, listed
from labgrader.checking.compare import both, close_to
from labsupport.reference import autocorrelation

from ..judges import Inquired, again, factor_between, shared_part, vector
from ..music import MUSIC, music
from ..signals import click, pick

_LAGS = "There is one value for each lag from 0 to `L - 1`, so as many as the block has samples."
_SAME_DIVISOR = (
    "Lag `t` has only `L - t` products, but every sum is divided by the same `L`. That makes the "
    "taper."
)
_ONLY_THE_LENGTH = "The sum is divided by the block's length, once, and by nothing else."
_SMALL = np.array([1.0, 2.0, 3.0, 4.0])


def _two_clicks(rng: Generator) -> Iterator[Case]:
    yield Case(click(1, 7) + click(3, 7))
    yield Case(click(0, 6) + click(5, 6))
    length, first, second = pick(rng, 130, 180), pick(rng, 0, 20), pick(rng, 90, 120)
    where = f"block is {length} zeros, but for ones at {first} and {second}"
    yield Case(click(first, length) + click(second, length), where=where)
    # On equal clicks, different mistakes give the same numbers.
    yield Case(np.array([2.0, 0.0, 0.0, 0.0, 0.0, -1.0, 3.0]))
    yield Case(np.array([-3.0]))


def _judge_pairs(trial: Trial) -> None:
    got, expected = (np.flatnonzero(abs(r) > 1e-9) for r in (vector(trial, _LAGS), trial.expected))
    if not np.array_equal(got, expected):
        raise Miss(
            f"Your result differs from 0 at the lags {listed(got)}, but should do so at "
            f"{listed(expected)} only.",
            idea="Lag `t` sums the plain products of samples that are `t` apart. So a click meets "
            "itself at lag 0, and another click at their distance.",
        )


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(_SMALL)
    yield Case(np.array([2.0, -1.0, -1.0, 2.0, -1.0]))
    for length in (128, 2 * pick(rng, 20, 90) + 1):
        yield Case(rng.uniform(-1, 2, length), where=f"block is {length} random samples")
    yield Case(0.01 * music(rng, 300), where=f"block is 300 samples of {MUSIC}, played softly")


def _also_silence(rng: Generator) -> Iterator[Case]:
    yield from _blocks(rng)
    yield Case(np.zeros(3))


def _judge_lag_zero(trial: Trial) -> None:
    got, block = vector(trial, _LAGS, least=1, finite=False)[0], trial["block"]
    if not np.isclose(got, trial.expected[0], atol=1e-12):
        text = (
            f"Your first value is {got:.6g}. The squares of the samples add up to "
            f"{block @ block:.6g}, and divided by {len(block)} that is {trial.expected[0]:.6g}."
        )
        raise Inquired(lambda: Miss(text, idea=_rule_of_lag_zero(trial, got)))


def _rule_of_lag_zero(trial: Trial, got: float) -> str:
    """If a click with the same sum of squares gives the same value, that sum is not at fault."""
    block = trial["block"]
    other = again(trial, np.linalg.norm(block) * click(0, len(block)))
    with suppress(Miss):
        if got and np.isclose(vector(other, "", least=1, finite=False)[0], got, equal_nan=True):
            return _ONLY_THE_LENGTH
    return "The first value is lag 0, at which every sample, as it is, is multiplied by itself."


def _judge_shape(trial: Trial) -> None:
    (got, expected), block = shared_part(trial, _LAGS), trial["block"]
    if factor_between(got, expected):
        return
    if len(block) > 5:
        close_to(of_peak=1e-6, xlabel="Lag")(trial)
    values = f"You get {listed(trial.value)}, where {listed(trial.expected)} is expected."
    plot = both(trial.value, trial.expected, "Lag")
    if len(got) > 2 and factor_between(
        got[1:] * (len(block) - np.arange(1, len(got))), expected[1:]
    ):
        raise Miss(values, idea=_SAME_DIVISOR, plot=plot)
    t = int(np.argmax(~np.isclose(got, expected)))
    products = " + ".join(f"{a:g} * {b:g}" for a, b in zip(block[t:], block, strict=False))
    raise Miss(
        f"{values} Lag {t} is ({products}) / {len(block)} = {expected[t]:g}.",
        idea="Each lag adds up the plain products of all pairs that are so far apart." * bool(t),
        plot=plot,
    )


def _judge_doubling(trial: Trial) -> None:
    got, louder = (shared_part(t, "")[0] for t in (trial, again(trial, 2 * trial["block"])))
    if got.any() and (factor := factor_between(louder, got)) and not np.isclose(factor, 4):
        if np.isclose(factor, 1):
            raise Miss("Doubling the block leaves your result as it is.", idea=_ONLY_THE_LENGTH)
        raise Miss(
            f"Doubling the block makes your result {factor:.3g} times as large.",
            idea="A sum of products of two samples grows 4 times.",
        )


def _judge_level(trial: Trial) -> None:
    got, raised = (shared_part(t, "")[0] for t in (trial, again(trial, trial["block"] + 5)))
    if np.ptp(got) and np.allclose(got, raised):
        raise Miss(
            "Adding 5 to every sample leaves your result as it is.",
            idea="The samples are multiplied as they are: no mean is subtracted first.",
        )


def _judge_signs(trial: Trial) -> None:
    got = shared_part(trial, "")[0]
    if factor_between(got, abs(trial.expected[: len(got)])):
        raise Miss(
            f"You get {listed(got)}, without any negative value.",
            idea="Samples of opposite signs have a negative product, and the sum keeps its sign.",
        )


def _judge_fresh_sums(trial: Trial) -> None:
    got = shared_part(trial, "")[0]
    if factor_between(got, np.cumsum(trial.expected)[: len(got)]):
        raise Miss(
            f"You get {listed(got)}: each lag also holds the sums of all the lags before it.",
            idea="Every lag has a sum of its own, which starts from 0.",
        )


_PAIRS = Criterion("`L` lags, and at which of them clicks meet", 1, _two_clicks, _judge_pairs)
_SCALE = Criterion("lag 0 is the mean square", 1, _also_silence, _judge_lag_zero)
_SHAPE = Criterion(
    "the proportions between the lags, also on noise and music", 1, _blocks, _judge_shape
)

EXERCISE = Exercise(
    autocorrelation,
    criteria=[_PAIRS, _SCALE, _SHAPE],
    mistakes=[
        Mistake(
            "circular",
            "Your result is what one gets if the shifted copy wraps round, so that the end of the "
            "block meets its start. `np.roll` does that, as do a negative index and an FFT of a "
            "block that is not padded to twice its length.",
            like=[lambda x: np.fft.ifft(np.abs(np.fft.fft(x)) ** 2).real / len(x)],
            breaks=[_PAIRS, _SHAPE],
        ),
        Mistake(
            "wrong-lags",
            "Your result is what one gets by keeping other lags than 0 to `L - 1`. A full "
            "correlation starts at lag `-(L - 1)`, so lag 0 is at index `L - 1`.",
            like=[
                lambda x: np.correlate(x, x, "full") / len(x),
                lambda x: np.correlate(x, x, "same") / len(x),
                lambda x: autocorrelation(x)[1:],
                lambda x: autocorrelation(x)[::-1],
            ],
            breaks=[_PAIRS, _SCALE, _SHAPE],
        ),
        Mistake(
            "convolution",
            "Your result is what one gets from a convolution, which reverses the copy before it "
            "shifts it. A correlation only shifts it.",
            like=[lambda x: np.convolve(x, x)[len(x) - 1 :] / len(x)],
            breaks=[_PAIRS, _SCALE, _SHAPE],
        ),
        Mistake(
            "mean-removed",
            "Your result is what one gets by subtracting the block's mean first. The formula uses "
            "the samples as they are.",
            like=[lambda x: autocorrelation(x - x.mean())],
            breaks=[_PAIRS, _SCALE, _SHAPE],
        ),
    ],
    probes=[
        Probe(lambda _: [Case(_SMALL)], _judge_fresh_sums),
        Probe(lambda _: [Case(_SMALL)], _judge_doubling),
        Probe(lambda _: [Case(_SMALL)], _judge_level),
        Probe(lambda _: [Case(np.array([1.0, -2.0, 1.0, -3.0]))], _judge_signs),
    ],
    hints=[
        "At lag `t` the block overlaps its shifted copy in `L - t` samples. Which two slices are "
        "those?",
        '`np.correlate(block, block, mode="full")` gives the sums for all lags from `-(L - 1)` to '
        "`L - 1`. Keep the second half, lag 0 included, and divide.",
    ],
)
