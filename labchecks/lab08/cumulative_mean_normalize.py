"""The check of `cumulative_mean_normalize`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed
from labsupport.reference import cumulative_mean_normalize, distance_function

from ..judges import again, passes, vector
from ..music import MUSIC, music
from ..signals import Array, pick

_LAGS = "The result has one value for each lag of `d`, lag 0 included."
_QUOTIENT = "Each lag's own `d[t]` is divided by the mean of the original values `d[1]` to `d[t]`."
_SMALL = np.array([0.0, 2.0, 6.0, 1.0, 7.0])


def _level(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 4.0, 4.0, 4.0, 4.0]))
    yield Case(np.append(0, np.full(pick(rng, 6, 10), pick(rng, 1, 7) / 8)))


def _distances(rng: Generator) -> Iterator[Case]:
    yield Case(_SMALL)
    yield Case(np.array([0.0, 3.0, 0.0, 0.0, 5.0]))
    yield Case(np.append(0, rng.uniform(0.01, 0.2, pick(rng, 30, 60))), where="d is random")
    d = distance_function(music(rng, 200), 60)
    yield Case(1e-4 * d / d[1], where=f"d is the difference function of a soft block of {MUSIC}")


def _zero_means(rng: Generator) -> Iterator[Case]:
    yield Case(_SMALL)
    yield Case(np.zeros(5))
    yield Case(np.array([0.0, 0.0, 0.0, pick(rng, 1, 9), 0.0, 2.0]))
    yield Case(np.zeros(1))


def _rule_broken(d: Array, got: Array) -> str:
    """Return the rule that the divisors break, as they are read off the lags from 2 on."""
    right = cumulative_mean_normalize(d)
    if np.allclose(got[1:-1], right[1:-1]):
        return "The last lag is normalised like all the others."
    if np.allclose(got[1:], right[1:].clip(max=1)):
        return "A lag that lies above its mean gives more than 1, and stays so."
    divisors, sums, t = (d / got)[2:], np.cumsum(d)[2:], np.arange(2, len(d))
    fitting = [
        idea
        for models, idea in [
            ([sums / (t + 1)], "Lag 0 is no part of the mean: the lags 1 to `t` are `t` values."),
            (
                [sums],
                "The divisor is a mean: the sum of the lags 1 to `t`, divided by their number.",
            ),
            (
                [sums * t],
                "The sum is divided by `t` to make a mean, before `d[t]` is divided by it.",
            ),
            (
                [(sums - d[2:]) / count for count in (t - 1, t)],
                "The mean includes `d[t]` itself, and a slice leaves out its end.",
            ),
            (
                [np.full(len(t), d.sum() / count) for count in (len(d), len(d) - 1)],
                "Each lag has a mean of its own, of the lags from 1 up to itself.",
            ),
            (
                [(sums + 1) / count for count in (t, t + 1)],
                "The 1 at lag 0 belongs to the result only, and is no part of any sum.",
            ),
        ]
        if any(np.allclose(divisors, model) for model in models)
    ]
    return fitting[0] if len(fitting) == 1 else _QUOTIENT


def _judge_quotients(trial: Trial) -> None:
    got, d, expected = vector(trial, _LAGS, finite=False), trial["d"], trial.expected
    wrong = np.flatnonzero(~np.isclose(got, expected, atol=1e-4) & (np.cumsum(d) > 0))
    if not len(wrong):
        return
    t = wrong[min(1, len(wrong) - 1)]  # a mean of one value shows little
    shown = vector(again(trial, _SMALL), _LAGS, finite=False)
    divisor = f", which is `d[{t}]` over {d[t] / got[t]:.4g}" if d[t] * got[t] > 0 else ""
    raise Miss(
        f"At lag {t} you have {got[t]:.4g}{divisor}. The mean of {listed(d[1 : t + 1], 3)} is "
        f"{d[1 : t + 1].mean():.4g}, so {expected[t]:.4g} is expected.",
        idea=_rule_broken(_SMALL, shown)
        if not np.allclose(shown[1:], cumulative_mean_normalize(_SMALL)[1:], atol=1e-4)
        else "The plain quotient holds for any mean above 0, however small."
        if d[t]
        else "Where `d[t]` is 0 and the mean is not, the quotient is 0: a perfect period.",
    )


def _judge_ones(trial: Trial) -> None:
    got, d = vector(trial, _LAGS, finite=False), trial["d"]
    if not np.isclose(got[0], 1):
        raise Miss(
            f"At lag 0 you have {got[0]:.4g}.",
            idea="Lag 0 has no mean, and is set to 1. That is what removes the valley there.",
        )
    if not np.allclose(got[np.cumsum(d) == 0], 1):
        raise Miss(
            f"You get {listed(got)}, where {listed(trial.expected)} is expected.",
            idea="Where the mean is 0, as in silence, there is nothing to divide by, and the "
            "result is 1. NaN spoils every comparison, and 0 would look like a perfect period.",
        )
    # The lags after the zeros count here, unless the quotients are wrong everywhere.
    if not passes(_judge_quotients, trial) and passes(_judge_quotients, again(trial, _SMALL)):
        _judge_quotients(trial)


_CRITERIA = [
    Criterion("a curve that is level from lag 1 on gives ones", 1, _level, _judge_quotients),
    Criterion("the lags from 1 on, over means that are above 0", 1, _distances, _judge_quotients),
    Criterion("lag 0, silence, and a curve that starts with zeros", 1, _zero_means, _judge_ones),
]

EXERCISE = Exercise(
    cumulative_mean_normalize,
    criteria=_CRITERIA,
    mistakes=[
        Mistake(
            "one-mean",
            "Your result is what one gets by dividing every lag by the mean of the whole of `d`.",
            like=[lambda d: np.append(1, d[1:] / d.mean() if d.any() else d[1:] + 1)],
            breaks=_CRITERIA,
        ),
    ],
    hints=[
        "`np.cumsum(d[1:])` holds the sums of the lags 1 to `t`. How many terms has each?",
        "Start from an array of ones, and overwrite only the lags from 1 on whose mean is above 0.",
    ],
)
