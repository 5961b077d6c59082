"""The check of `process_blocks`."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed
from labsupport.reference import frame_signal, process_blocks

from ..judges import UNSEEN, Inquired, again, fails, shared_part, vector
from ..music import MUSIC, music
from ..signals import Array, pick

Process = Callable[[Array], float]

_ONE_EACH = "The result collects one number for each block: what `process` returns for it."


def _first(block: Array) -> float:
    return float(block[0]) if len(block) else -1.0


def _weighted(block: Array) -> float:
    return float(np.arange(1, len(block) + 1) @ block)


def _counting(samples: int, process: Process, *sizes: int) -> Case:
    """Return a case in which each sample tells its own position."""
    does = "is `len`" if process is len else "returns a block's first sample"
    where = f"x counts from 0 to {samples - 1} and process {does}"
    return Case(np.arange(float(samples)), process, *sizes, where=where)


def _contents(rng: Generator) -> Iterator[Case]:
    yield _counting(11, len, 4, 2)
    yield _counting(12, len, 3, 5)
    yield _counting(3100, len)
    for samples, *sizes in [(3 * 1024 + pick(rng, 2, 1000),), (200, 100, 30), (160, 20, 50)]:
        where = f"x is {samples} samples of {MUSIC} and process weights and adds a block"
        yield Case(music(rng, samples), _weighted, *sizes, where=where)


def _judge_contents(trial: Trial) -> None:
    """Where a block starts is left to another criterion, so any stretch of `x` will do."""
    (got, expected), length = shared_part(trial, _ONE_EACH, 1), trial["length"]
    if trial["process"] is len:
        if got[0] == length and len(got) > 1 and not got[1:].any():
            raise Miss(
                f"You get {listed(got)}: only the first block has given its length.",
                idea="Every block is cut from its own start on and processed, and the result is "
                "returned only after the last.",
            )
        if not np.allclose(got, length):
            raise Inquired(lambda: _not_the_length(trial, got))
        return
    possible = np.correlate(trial["x"], np.arange(1.0, length + 1))
    for k, value in enumerate(got):
        if np.abs(possible - value).min() > 1e-6 * np.abs(possible).max():
            text = f"For block {k} you have {value:.6g}, where {expected[k]:.6g} is expected."
            if value == round(value) and abs(value - expected[k]) < 1:
                raise Miss(text, idea="Values keep their fractions, which an array of ints drops.")
            raise Miss(
                f"{text} No {length} samples in a row give your value.",
                idea="`process` gets the samples of `x` just as they are, and its result is kept.",
            )


def _not_the_length(trial: Trial, got: Array) -> Miss:
    text = f"You get {listed(got)}, where the length of each block, {trial['length']}, is expected."
    sevens = again(trial, trial["x"], lambda _: 7.0, trial["length"], trial["hop"])
    if sevens.error or 7 not in np.ravel(sevens.value):
        return Miss(text, idea=_ONE_EACH)
    is_one_off = np.allclose(abs(got - trial["length"]), 1)
    return Miss(
        text,
        idea="A block has `length` samples from its own start on, whatever the hop."
        + " A slice leaves out its end." * is_one_off,
    )


def _starts(rng: Generator) -> Iterator[Case]:
    yield _counting(11, _first, 4, 2)
    yield _counting(100 + 30 * pick(rng, 4, 9) + 7, _first, 100, 30)
    yield _counting(50 * pick(rng, 4, 9) + 10, _first, 20, 50)
    yield _counting(3100, _first, 256)


def _judge_starts(trial: Trial) -> None:
    got, expected = shared_part(trial, _ONE_EACH)
    if not np.allclose(got, expected):
        raise Inquired(lambda: _wrong_starts(trial, got, expected))


def _wrong_starts(trial: Trial, got: Array, expected: Array) -> Miss:
    text = f"You get {listed(got)}, where the blocks should start at {listed(trial.expected)}."
    are_starts = np.isin(got, trial["x"]).all() and got.any()
    if not are_starts and fails(_judge_contents, trial, *_contents(np.random.default_rng(0))):
        return Miss(f"{text} {UNSEEN}")
    if np.allclose(np.diff(got), trial["hop"]):
        return Miss(text, idea="The first block starts at sample 0.")
    return Miss(text, idea="Each block starts `hop` samples after the start of the one before.")


def _ends(rng: Generator) -> Iterator[Case]:
    for samples, *sizes in [(11, 4, 4), (12, 4, 4), (10, 4, 3), (12, 4, 3), (8, 2, 5), (3, 4, 2)]:
        yield _counting(samples, _first, *sizes)
    yield from (_counting(samples, _first) for samples in (1024, 1023, pick(rng, 10, 1000)))
    yield _counting(5, _first, 40, 3)
    yield _counting(pick(rng, 300, 400), _first, 20, 7)


def _judge_count(trial: Trial) -> None:
    count, right = len(vector(trial, _ONE_EACH, least=0, finite=False)), len(trial.expected)
    if count != right:
        raise Inquired(lambda: _wrong_count(trial, count))


def _wrong_count(trial: Trial, count: int) -> Miss:
    starts, length, right = trial.expected, trial["length"], len(trial.expected)
    fit = f"Whole blocks of {length} samples start at {listed(starts)}"
    text = (
        f"Your result has length {count}. {fit if right else 'No whole block fits'}, so it "
        f"should have length {right}."
    )
    # Where the hop is the length, mixing up the two changes no count.
    has_a_rest = count > right and length == trial["hop"]
    if not has_a_rest and fails(_judge_starts, trial, _counting(20, _first, 4, 2)):
        return Miss(f"{text} {UNSEEN}")
    if count > right:
        return Miss(text, idea="A block that would reach past the end of `x` gives no value.")
    exact, with_a_rest = (_counting(samples, _first, 4, 3) for samples in (13, 14))
    if fails(_judge_count, trial, exact) and not fails(_judge_count, trial, with_a_rest):
        return Miss(text, idea="A block that ends on the very last sample is whole, and counts.")
    return Miss(text, idea="There is a value for every multiple of `hop` at which a block fits.")


def _centred(x: Array, process: Process, length: int = 1024, hop: int = 1024) -> list[float]:
    return [process(frame) for frame in frame_signal(x, length, hop)]


_CRITERIA = [
    Criterion("the first values: `process` of `length` samples", 1, _contents, _judge_contents),
    Criterion("where the first blocks start", 1, _starts, _judge_starts),
    Criterion("the number of blocks", 1, _ends, _judge_count),
]

EXERCISE = Exercise(
    process_blocks,
    criteria=_CRITERIA,
    mistakes=[
        Mistake(
            "centred",
            "Your result is what one gets from the centred frames of lab 03. A host cannot look "
            "before the start of the sound: block `k` starts at sample `k * hop`.",
            like=[_centred],
            breaks=_CRITERIA,
        ),
    ],
    hints=[
        "A block is `x[start : start + length]`. Which is the last `start` at which it is whole?",
        "Let `start` run through a `range` with the step `hop`, collect what `process` returns "
        "in a list, and turn the list into an array.",
    ],
)
