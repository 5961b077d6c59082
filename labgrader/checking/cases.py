"""Draws an exercise's cases, and judges one trial."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .exercise import Case, Criterion, Exercise, Miss, Probe, Trial


@dataclass
class Asked:
    """A case, and the criteria that ask it. An `unseen` one comes from a seed."""

    key: bytes
    case: Case
    unseen: bool
    criteria: list[Criterion] = field(default_factory=list)


def drawn(
    exercise: Exercise, criterion: Criterion | Probe, seeds: Iterable[str | None]
) -> list[Asked]:
    """Return a criterion's distinct cases, in its order. The seed None gives the public ones."""
    found: dict[bytes, Asked] = {}
    for seed in dict.fromkeys(seeds):
        for case in criterion.cases(generator(exercise.name, seed)):
            key = fingerprint(case)
            found.setdefault(key, Asked(key, case, seed is not None))
    return list(found.values())


def asked(exercise: Exercise, seeds: Iterable[str | None]) -> list[Asked]:
    """Return the distinct cases of all criteria."""
    found: dict[bytes, Asked] = {}
    for criterion in exercise.criteria:
        for item in drawn(exercise, criterion, seeds):
            found.setdefault(item.key, item).criteria.append(criterion)
    return list(found.values())


def generator(name: str, seed: str | None) -> np.random.Generator:
    # Hashed, so that the inputs quoted in feedback do not spell out the seed.
    return np.random.default_rng(list(hashlib.sha256(repr((name, seed)).encode()).digest()))


def fingerprint(case: Case) -> bytes:
    """Return a digest of a case's arguments."""
    digest = hashlib.sha256()
    for arg in case.args:
        if isinstance(arg, np.ndarray):
            digest.update(repr((arg.shape, arg.dtype)).encode() + arg.tobytes())
        elif isinstance(arg, list | tuple) and arg and isinstance(arg[0], np.ndarray):
            digest.update(fingerprint(Case(*arg)))
        else:
            digest.update(repr((arg,)).encode())
    return digest.digest()


def miss_of(criterion: Criterion | Probe, trial: Trial) -> Miss | None:
    """Return what a criterion finds wrong with a trial, if anything."""
    if trial.error:
        place = f" in {trial.error_line}" if trial.error_line else ""
        text = f"Your function stopped{place}, with {trial.error.rstrip('.')}."
        return Miss(text, idea=trial.error_meaning)
    try:
        criterion.judge(trial)
    except Miss as miss:
        return miss
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return Miss("Your result is too far from what the docstring describes to be measured.")
    return None
