"""Operators, functions and options that are easily taken for one another."""

import ast
import math
from collections.abc import Iterable

OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub, ast.Mult),
    ast.Sub: (ast.Add, ast.Div),
    ast.Mult: (ast.Div, ast.Pow, ast.Add, ast.MatMult),
    ast.Div: (ast.Mult, ast.FloorDiv, ast.Sub, ast.Mod),
    ast.FloorDiv: (ast.Div, ast.Mod, ast.Mult),
    ast.Mod: (ast.FloorDiv, ast.Div),
    ast.Pow: (ast.Mult,),
    ast.MatMult: (ast.Mult,),
    ast.BitAnd: (ast.BitOr,),
    ast.BitOr: (ast.BitAnd,),
    ast.Lt: (ast.LtE, ast.Gt, ast.GtE),
    ast.LtE: (ast.Lt, ast.GtE, ast.Gt),
    ast.Gt: (ast.GtE, ast.Lt, ast.LtE),
    ast.GtE: (ast.Gt, ast.LtE, ast.Lt),
    ast.Eq: (ast.NotEq, ast.LtE, ast.GtE),
    ast.NotEq: (ast.Eq, ast.Gt),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}


OFTEN_ROUNDED = (math.pi, 2 * math.pi, math.e, 2**0.5, 2 / 3, 4 / 3)


def _families(*families: str) -> dict[str, list[str]]:
    """Return, for each word, the others that share a family with it."""
    found: dict[str, list[str]] = {}
    for words in map(str.split, families):
        for word in words:
            found.setdefault(word, []).extend(other for other in words if other != word)
    return found


_FUNCTIONS = _families(
    "log log2 log10",
    "exp exp2",
    "sum mean max min median",
    "std var mean",
    "amax amin",
    "max maximum minimum",
    "min minimum",
    "argmax argmin nanargmax nanargmin",
    "max argmax",
    "min argmin",
    "sort argsort",
    "cumsum sum",
    "any all",
    "round floor ceil int",
    "rint floor ceil trunc",
    "sin cos sinc",
    "abs real angle imag",
    "sqrt square",
    "zeros ones empty",
    "zeros_like ones_like empty_like",
    "array asarray",
    "hanning hann hamming blackman bartlett",
    "hann hamming blackman",
    "fft rfft",
    "ifft irfft",
    "fftfreq rfftfreq",
    "convolve correlate",
    "fftconvolve correlate",
    "oaconvolve correlate",
    "sosfilt sosfiltfilt",
    "lfilter filtfilt",
    "hstack vstack concatenate column_stack",
    "append extend",
    "dot outer",
    "tile repeat",
    "where nonzero flatnonzero",
    "size ndim",
    "logical_and logical_or",
    "break continue",
)
OPTIONS = _families(
    "same full valid",
    "hann hamming boxcar",
    "bandpass bandstop lowpass",
    "sos ba zpk",
    "constant edge reflect wrap symmetric",
    "euclidean cityblock cosine",
    "ij xy",
    "C F",
)
_ALONG_AN_AXIS = (
    "sum mean max min amax amin argmax argmin any all std var median norm roll cumsum diff flip "
    "sort argsort stack concatenate fft rfft count_nonzero nansum nanmax nanmean average zscore"
)
_REDUCING = "sum mean max min amax amin any all std norm"


def confused_with(function: str) -> list[str]:
    """Return the functions that may have been meant, such as `b_to_a` for `a_to_b`."""
    source, to, target = function.partition("_to_")
    return [target + to + source] if to else _FUNCTIONS.get(function, [])


def keywords_for(function: str) -> Iterable[tuple[str, int | str]]:
    """Yield the options of a library's function that are easily forgotten."""
    if function in _ALONG_AN_AXIS.split():
        yield from (("axis", 0), ("axis", 1))
    if function in _REDUCING.split():
        yield "keepdims", True
    if function in ("convolve", "correlate", "fftconvolve", "oaconvolve"):
        yield from (("mode", "same"), ("mode", "full"))
    others: dict[str, list[tuple[str, int | str]]] = {
        "linspace": [("endpoint", False)],
        "ellip": [("output", "sos"), ("btype", "bandpass")],
        "get_window": [("fftbins", False)],
        "argsort": [("kind", "stable")],
        "enumerate": [("start", 1)],
    }
    yield from others.get(function, [])
