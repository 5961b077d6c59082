"""Lab 09: the fast filter bank, bounded-Q channels, and notes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import signal

from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers, overlay
from ..reference import (
    FFB_KERNELS,
    channel_edges,
    ffb_levels,
    ffb_response,
    half_band,
    midi_to_hz,
    note_weights,
    pick_notes,
)
from .signals import Array, pick, uniform

LAB = "09_bounded_q"


def _kernels(rng: Generator, levels: int) -> list[Array]:
    """Return half-band kernels that differ from level to level."""
    return [half_band(length, uniform(rng, 2, 6)) for length in (19, 15, 11, 7)[-levels:]]


def _refuse_signs(trial: Trial) -> None:
    """Name a result that is complex or negative, where magnitudes are asked for."""
    try:
        value = np.asarray(trial.value, dtype=complex)
    except (TypeError, ValueError):
        return  # `numbers` has the words for that
    if value.shape == trial.expected.shape and np.abs(value - np.abs(value)).max() > 1e-6:
        kind = "complex" if value.imag.any() else "negative in places"
        raise Miss(f"Your result is {kind}.", mistake="no-magnitude")


_NO_MAGNITUDE = Mistake("no-magnitude", "Return magnitudes: take `np.abs` at the very end.")


def _response_case(kernels: list[Array], k: float, words: str = "half-band filters") -> Case:
    where = f"kernels holds {len(kernels)} {words} and f goes from 0 to 1"
    return Case(kernels, k, np.linspace(0, 1, 701), where=where)


def _channel_zero(rng: Generator) -> Iterator[Case]:
    yield _response_case(list(FFB_KERNELS), 0)


def _other_channels(rng: Generator) -> Iterator[Case]:
    yield _response_case(list(FFB_KERNELS), pick(rng, 33, 63))
    yield _response_case(list(FFB_KERNELS), pick(rng, 1, 30) + 0.5)


def _other_banks(rng: Generator) -> Iterator[Case]:
    yield _response_case(_kernels(rng, pick(rng, 3, 4)), 0)
    yield _response_case([np.array([0.5, 0.5])] * 5, 0, "two-tap filters")


def _judge_response(trial: Trial) -> None:
    _refuse_signs(trial)
    got, expected, f = numbers(trial.value, trial.expected.shape), trial.expected, trial["f"]
    worst = np.abs(got - expected).argmax()
    if abs(got[worst] - expected[worst]) > 1e-5:
        raise Miss(
            f"At {f[worst]:.4g} cycles per sample your gain is {got[worst]:.4g}, where "
            f"{expected[worst]:.4g} is expected.",
            plot=overlay(got, expected, "Frequency (cycles per sample)", "Gain", f),
        )


def _factors(kernels: list[Array], offsets: list[Array]) -> Array:
    """Return each level's gain, when kernel `i` is asked at `offsets[i]` cycles per sample."""
    pairs = zip(kernels, offsets, strict=True)
    return np.abs([np.polyval(kernel, np.exp(2j * np.pi * at)) for kernel, at in pairs])


def _with_spacings(kernels: list[Array], k: float, f: Array, spacings: Array) -> Array:
    return _factors(kernels, [m * (f - k / 2 ** len(kernels)) for m in spacings])


def _spacings(kernels: list[Array]) -> Array:
    return np.exp2(np.arange(len(kernels))[::-1])


FFB_RESPONSE = Exercise(
    ffb_response,
    criteria=[
        Criterion("channel 0 of 64", 1, _channel_zero, _judge_response),
        Criterion("other channels, and between two", 1, _other_channels, _judge_response),
        Criterion("other numbers of levels, and other kernels", 1, _other_banks, _judge_response),
    ],
    mistakes=[
        Mistake(
            "not-stretched",
            "Your channel is half the spectrum wide, because no kernel is stretched. Level `i` "
            "sees the frequency multiplied by its `M`.",
            like=[lambda h, k, f: _with_spacings(h, k, f, np.ones(len(h))).prod(axis=0)],
        ),
        Mistake(
            "spacings-reversed",
            "Your spacing grows from level to level, so a short kernel shapes the channel's "
            "edges. Level 0 has the widest spacing, and the last level has 1.",
            like=[lambda h, k, f: _with_spacings(h, k, f, _spacings(h)[::-1]).prod(axis=0)],
        ),
        Mistake(
            "spacings-doubled",
            "Your channel is half as wide as it should be, and appears twice. Every `M` is twice "
            "too large: at level 0 it is `N / 2`.",
            like=[lambda h, k, f: _with_spacings(h, k, f, 2 * _spacings(h)).prod(axis=0)],
        ),
        Mistake(
            "shifted-down",
            "Your passband lies at `-k / N`. To move a response up, subtract from its argument.",
            like=[lambda h, k, f: ffb_response(h, -k, f)],
        ),
        Mistake(
            "shift-not-stretched",
            "You multiply only the frequency by `M`. Subtract the channel's centre first, and "
            "multiply the difference.",
            like=[
                lambda h, k, f: _factors(h, [m * f - k / 2 ** len(h) for m in _spacings(h)]).prod(0)
            ],
        ),
        Mistake(
            "cycles-as-radians",
            "`f` is in cycles per sample, but `freqz` and `np.exp` count in radians.",
            like=[lambda h, k, f: _with_spacings(h, k, f, _spacings(h) / (2 * np.pi)).prod(axis=0)],
        ),
        Mistake(
            "always-64",
            "You assume 64 channels. `N` follows from the number of kernels.",
            like=[lambda h, k, f: ffb_response(h, 0, (f - k / 64) * 64 / 2 ** len(h))],
        ),
        _NO_MAGNITUDE,
    ],
    hints=[
        "`signal.freqz(kernel, worN=w)[1]` is a kernel's response at the angular frequencies `w`, "
        "which may be of any size. So you need not insert any zeros.",
        "Start with ones. For each level, work out `M`, then `w = M * 2 * pi * (f - k / N)`, and "
        "multiply by the size of that kernel's response at `w`.",
    ],
)


def _noise_case(rng: Generator, kernels: list[Array]) -> Case:
    reach = int(_spacings(kernels) @ [len(kernel) // 2 for kernel in kernels])
    x = np.pad(rng.normal(size=60) + 1j * rng.normal(size=60), reach + 2)
    return Case(x, kernels, where=f"x is a burst of complex noise and N is {2 ** len(kernels)}")


def _one_node(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, [half_band(4 * pick(rng, 2, 5) + 3)])


def _two_levels(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, _kernels(rng, 2))


def _deep_trees(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, _kernels(rng, 3))
    yield _noise_case(rng, list(FFB_KERNELS))


def _faulty_tree(
    x: Array, kernels: list[Array], fault: str, origin: float = 0, delay: float = 0
) -> Array:
    """Return the magnitudes of a tree that is right but for one `fault`.

    A "long" kernel ends in zeros and can have an even length, so that it has no middle tap.
    `origin` and `delay` then say how far after its midpoint `n = 0` and the present sample lie.
    """
    nodes = np.array([x])
    for kernel, spacing in zip(kernels, _spacings(kernels).astype(int), strict=True):
        taps = kernel if fault == "dense" else signal.upfirdn([1], kernel, spacing)
        middle = len(taps) // 2
        zero: float = {"origin": 0, "short-origin": len(kernel) // 2}.get(fault, middle)
        if fault == "long" and spacing > 1:
            taps = np.pad(taps, (0, spacing - 1))
            zero, middle = (len(taps) - 1) / 2 + origin, round((len(taps) - 1) / 2 + delay)
        n = (np.arange(len(taps)) - zero) / (spacing if fault == "short-n" else 1)
        shifted = taps * np.exp(2j * np.pi * np.outer(range(len(nodes)), n) / 2 ** len(kernels))
        first = signal.fftconvolve(nodes, shifted, axes=1)[:, 0 if fault == "late" else middle :]
        pair = [first[:, : len(x)], nodes - first[:, : len(x)]]
        nodes = np.stack(pair, axis=1 if fault == "paired" else 0).reshape(-1, len(x))
    return np.abs(nodes)


def _in_tree_order(x: Array, kernels: list[Array]) -> Array:
    by_bits = ffb_levels(x, kernels).reshape(*[2] * len(kernels), len(x))
    return np.moveaxis(by_bits.T, 0, -1).reshape(-1, len(x))


def _judge_levels(trial: Trial) -> None:
    _refuse_signs(trial)
    got, expected = numbers(trial.value, trial.expected.shape), trial.expected
    wrong = ~np.isclose(got, expected, rtol=1e-5, atol=1e-5 * expected.max())
    if wrong.any():
        k, n = np.unravel_index((np.abs(got - expected) * wrong).argmax(), got.shape)
        raise Miss(
            f"Wrong channels: {wrong.any(axis=1).sum()} of {len(got)}. The largest error is in "
            f"channel {k}: at sample {n} you have {got[k, n]:.6g}, where {expected[k, n]:.6g} is "
            "expected.",
            plot=overlay(got[k], expected[k], "Sample", f"Magnitude of channel {k}"),
        )


FFB_LEVELS = Exercise(
    ffb_levels,
    criteria=[
        Criterion("one node: two channels", 1, _one_node, _judge_levels),
        Criterion("two levels: four channels", 1, _two_levels, _judge_levels),
        Criterion("8 and 64 channels", 2, _deep_trees, _judge_levels),
    ],
    mistakes=[
        Mistake(
            "delay",
            "Your first output lags behind the input, so subtracting it cancels nothing. Filter "
            "without delay: the middle tap belongs to the present sample.",
            like=[partial(_faulty_tree, fault="late")],
        ),
        Mistake(
            "not-stretched",
            "You use each kernel as it is. Its taps have to stand `M` samples apart, with zeros "
            "between them.",
            like=[partial(_faulty_tree, fault="dense")],
        ),
        Mistake(
            "trailing-zeros",
            "Your stretched kernel ends in zeros, so the middle of the array is not its middle "
            "tap. Zeros stand only between the taps: `len(kernel) * M` is `M - 1` too many.",
            like=[
                partial(_faulty_tree, fault="long", origin=origin, delay=delay)
                for origin in (0.5, -0.5, 0)
                for delay in (-0.5, 0.5)
            ],
        ),
        Mistake(
            "n-before-stretching",
            "Your `n` comes from the kernel as it was before stretching, so the combs are shifted "
            "wrongly. `n` counts samples from the middle of the stretched kernel, zeros included.",
            like=[partial(_faulty_tree, fault=fault) for fault in ("short-n", "short-origin")],
        ),
        Mistake(
            "phase-from-first-tap",
            "You count `n` from the first tap. That turns the phase of the first output, so the "
            "subtraction fails. `n` is 0 at the middle tap.",
            like=[partial(_faulty_tree, fault="origin")],
        ),
        Mistake(
            "shifted-down",
            "Your channels run backwards: row `k` holds channel `N - k`. Check the sign in the "
            "exponent.",
            like=[lambda x, kernels: ffb_levels(x.conj(), kernels)],
        ),
        Mistake(
            "outputs-in-pairs",
            "You store each node's two outputs side by side, so a signal's place in the list is "
            "not its number `r`. All the first outputs come before all the second ones.",
            like=[partial(_faulty_tree, fault="paired"), _in_tree_order],
        ),
        Mistake(
            "real-part-only",
            "The imaginary part of `x` is lost. Is it converted to float, or stored in a real "
            "array?",
            like=[lambda x, kernels: ffb_levels(x.real, kernels)],
        ),
        _NO_MAGNITUDE,
    ],
    hints=[
        "Keep a list of signals, at first `[x]`. Each level turns it into a list twice as long, "
        "and signal `r` of the list goes into node `r`.",
        "To stretch a kernel, make `(len(kernel) - 1) * M + 1` zeros and assign the kernel to "
        '`taps[::M]`. `signal.convolve(y, taps, mode="same")` filters without delay.',
        "At each level, make the list of first outputs, with the taps times "
        "`exp(2j * pi * r * n / N)`. Then append each input minus its first output. Take "
        "magnitudes only after the last level.",
    ],
)


def _some_octaves(rng: Generator) -> Iterator[Case]:
    yield Case(5)
    yield Case(0)
    yield Case(pick(rng, 1, 9))


def _other_rates(rng: Generator) -> Iterator[Case]:
    yield Case(pick(rng, 0, 9), 48000)
    yield Case(pick(rng, 0, 9), 1000 * pick(rng, 8, 40))


def _judge_rows(trial: Trial, rows: list[int]) -> None:
    got, expected = numbers(trial.value, (33, 2)), trial.expected
    for row in rows:
        if not np.allclose(got[row], expected[row], rtol=1e-5):
            raise Miss(
                f"Row {row}, channel {(32 + row) % 64}, goes from {got[row, 0]:.6g} to "
                f"{got[row, 1]:.6g} Hz. It should go from {expected[row, 0]:.6g} to "
                f"{expected[row, 1]:.6g} Hz."
            )


def _bands(channels: Array, octave: int, fs: float) -> Array:
    return (channels[:, np.newaxis] + [-0.5, 0.5]) * fs / 2 ** (octave + 1) / 64


def _zero_at_zero(octave: int, fs: float = 44100, *, first: float) -> Array:
    edges = channel_edges(octave, fs)
    edges[-1] = np.array([first, 0.5]) * edges[-1, 1] / 64
    return edges


_WHOLE_CHANNELS = partial(_judge_rows, rows=list(range(1, 32)))

CHANNEL_EDGES = Exercise(
    channel_edges,
    criteria=[
        Criterion("the channels 33 to 63", 1, _some_octaves, _WHOLE_CHANNELS),
        Criterion("the two half channels", 1, _some_octaves, partial(_judge_rows, rows=[0, 32])),
        Criterion("other sampling rates", 1, _other_rates, _WHOLE_CHANNELS),
    ],
    mistakes=[
        Mistake(
            "octave-too-high",
            "Your edges are an octave too high. Even octave 0 is decimated, by 2.",
            like=[lambda octave, fs=44100: 2 * channel_edges(octave, fs)],
        ),
        Mistake(
            "no-channel-zero",
            "The 32 upper channels stop half a channel short of the octave's top. Channel 0 "
            "covers the rest, and is the 33rd row.",
            like=[
                lambda octave, fs=44100: channel_edges(octave, fs)[:-1],
                lambda octave, fs=44100: _bands(np.arange(32.0, 64), octave, fs),
            ],
        ),
        Mistake(
            "whole-boundary-channels",
            "Your first and last channel reach into the neighbouring octaves, which cover those "
            "frequencies already. Each owns only its inner half.",
            like=[lambda octave, fs=44100: _bands(np.arange(32.0, 65), octave, fs)],
        ),
        Mistake(
            "centre-as-edge",
            "Your channels start at their centres. A channel reaches half a spacing to each side.",
            like=[
                lambda octave, fs=44100: _bands(np.arange(32.5, 65), octave, fs),
                lambda octave, fs=44100: _bands(np.arange(32.5, 65), octave, fs).clip(
                    max=fs / 2 ** (octave + 1)
                ),
            ],
        ),
        Mistake(
            "channel-zero-at-zero",
            "You put channel 0 at 0 Hz. Decimation has moved the top of the octave there, so "
            "treat it as channel 64.",
            like=[partial(_zero_at_zero, first=0), partial(_zero_at_zero, first=-0.5)],
        ),
        Mistake(
            "fixed-rate",
            "Your result ignores `fs`. Is 44,100 written into the code?",
            like=[lambda octave, fs=44100: channel_edges(octave)],
        ),
    ],
    hints=[
        "Work out the octave's rate first. The centres are `rate / 64` apart, and channel 0 is "
        "where a channel 64 would be.",
        "Put the centres minus and plus half a spacing into two columns. `np.clip` then keeps "
        "them inside the octave.",
    ],
)


def _around_a_note(rng: Generator) -> Iterator[Case]:
    """Every channel overlaps the note, so that a missing clip at zero costs nothing here."""
    a4 = np.array([[425.3, 436.0], [436.0, 446.8], [446.8, 457.6]])
    yield Case(a4, np.array([69]))
    pitch = pick(rng, 40, 100)
    cuts = midi_to_hz(pitch + np.array([-0.7, -0.1, 0.2, 0.7]) + rng.uniform(-0.1, 0.1, 4)).round(2)
    yield Case(np.column_stack([cuts[:-1], cuts[1:]]), np.array([pitch]))


def _whole_octave(rng: Generator) -> Iterator[Case]:
    octave = pick(rng, 2, 7)
    pitches = np.arange(14) + 124 - 12 * octave
    where = f"edges holds the channels of octave {octave} and pitches the 14 notes around them"
    yield Case(channel_edges(octave), pitches, where=where)


def _wide_channels(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[400.0, 500.0], [430.0, 450.0], [300.0, 480.0]]), np.array([69]))
    pitches = rng.permutation(np.arange(60, 72))[:3]
    yield Case(np.array([[pick(rng, 200, 250), 520.0], [150.0, pick(rng, 530, 600)]]), pitches)


def _overlap(edges: Array, pitches: Array, cents: float = 50) -> Array:
    low, high = (midi_to_hz(pitches[:, np.newaxis] + side * cents / 100) for side in (-1, 1))
    return np.minimum(edges[:, 1], high) - np.maximum(edges[:, 0], low)


def _share(edges: Array, pitches: Array, cents: float) -> Array:
    return _overlap(edges, pitches, cents).clip(0) / np.diff(edges).T


def _by_centre(edges: Array, pitches: Array) -> Array:
    centres = edges.mean(axis=1, keepdims=True)
    return (_overlap(np.hstack([centres, centres]), pitches) >= 0).astype(float)


def _share_of_note(edges: Array, pitches: Array) -> Array:
    return _overlap(edges, pitches).clip(0) / _overlap(np.array([[0, np.inf]]), pitches)


_SAME_WEIGHTS = close_to(absolute=1e-4, xlabel="Channel")

NOTE_WEIGHTS = Exercise(
    note_weights,
    criteria=[
        Criterion("three channels around one note", 1, _around_a_note, _SAME_WEIGHTS),
        Criterion("an octave of channels and notes", 1, _whole_octave, _SAME_WEIGHTS),
        Criterion("channels wider than a note", 1, _wide_channels, _SAME_WEIGHTS),
    ],
    mistakes=[
        Mistake(
            "share-of-the-note",
            "You divide by the width of the note. The weight is a share of the channel: 1 for a "
            "channel that lies wholly inside.",
            like=[_share_of_note],
        ),
        Mistake(
            "negative-overlap",
            "Where a channel and a note do not meet, your overlap is negative. It should be 0.",
            like=[lambda edges, pitches: _overlap(edges, pitches) / np.diff(edges).T],
        ),
        Mistake(
            "all-or-nothing",
            "You give each channel wholly to one note. One that straddles an edge is shared.",
            like=[_by_centre],
        ),
        Mistake(
            "band-width",
            "Your notes have the wrong width. 50 cents is half a semitone, and the band reaches "
            "that far to each side.",
            like=[partial(_share, cents=100), partial(_share, cents=25)],
        ),
        Mistake(
            "in-hertz",
            "Your weights are overlaps in Hz. Divide each by the width of its channel.",
            like=[lambda edges, pitches: _overlap(edges, pitches).clip(0)],
        ),
        Mistake(
            "transposed",
            "The notes belong in the rows, so that `weights @ levels` has a row for each note.",
            like=[lambda edges, pitches: note_weights(edges, pitches).T],
        ),
    ],
    hints=[
        "A note's band goes from `midi_to_hz(pitch - 0.5)` to `midi_to_hz(pitch + 0.5)`.",
        "Two intervals overlap from the higher of their starts to the lower of their ends. If "
        "that length is negative, they do not meet.",
    ],
)


def _rough_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0, 0], [3, 5], [4, 2], [2, 3], [0, 0]]))
    levels = np.pad(rng.uniform(0.5, 1, (20, 6)), [(1, 1), (0, 0)])
    yield Case(levels, where="levels is random from 0.5 to 1, between two rows of zeros")


def _strong_and_weak(rng: Generator) -> Iterator[Case]:
    """Lone peaks, 4 dB apart, in frames from faint to loud."""
    peaks = np.array([rng.permutation([0, *range(-2, -46, -4)]) for _ in range(5)]).T
    levels = np.zeros((25, 5))
    levels[1::2] = 10 ** (peaks / 20) * 10.0 ** rng.permutation(np.arange(-3, 2))
    where = "levels has lone peaks of many heights, in faint frames and loud ones"
    yield Case(levels, where=where)
    yield Case(levels, -4.0 * pick(rng, 6, 9), where=where)


def _edge_cases(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[4.0, 2, 0], [1, 1, 0], [1, 1, 0], [3, 5, 0]]))
    level = float(pick(rng, 2, 9))
    yield Case(np.array([[0.0, 0], [level, level], [level, 1], [0, 0]]))


def _judge_notes(trial: Trial) -> None:
    got, expected = numbers(trial.value, trial.expected.shape), trial.expected
    if not np.isin(got, (0, 1)).all():
        raise Miss("Your result holds other values than True and False.", mistake="not-boolean")
    if len(wrong := np.argwhere(got != expected)):
        (row, frame), levels = wrong[0], trial["levels"]
        below, level, above = np.pad(levels[:, frame], 1)[row : row + 3]
        raise Miss(
            f"Row {row} of frame {frame} is {'a' if expected[row, frame] else 'no'} note, but you "
            f"say the opposite. Its level is {level:.3g}, between {below:.3g} and {above:.3g}, "
            f"and the frame's largest is {levels[:, frame].max():.3g}.",
            plot=overlay(got[:, frame], expected[:, frame] * 1, "Row", f"Notes of frame {frame}"),
        )


def _loud(levels: Array, db: float) -> Array:
    return levels >= levels.max(axis=0) * 10 ** (db / 20)


def _peaks(levels: Array) -> Array:
    return pick_notes(levels, -np.inf).astype(float)


def _with_ties(levels: Array, db: float = -20.0) -> Array:
    padded = np.pad(levels, [(1, 1), (0, 0)])
    return (levels >= np.maximum(padded[:-2], padded[2:])) * _loud(levels, db)


def _between(levels: Array, db: float = -20.0, *, ends: str) -> Array:
    beyond = levels[[-1, 0]] if ends == "wrap" else levels[[0, -1]]
    return _peaks(np.vstack([beyond[0], levels, beyond[1]]))[1:-1] * _loud(levels, db)


PICK_NOTES = Exercise(
    pick_notes,
    criteria=[
        Criterion("local maxima across the pitches", 1, _rough_frames, _judge_notes),
        Criterion("the threshold of each frame", 1, _strong_and_weak, _judge_notes),
        Criterion("the end rows, ties and silence", 1, _edge_cases, _judge_notes),
    ],
    mistakes=[
        Mistake(
            "along-time",
            "You compare a level with the frames before and after it. A note's neighbours are "
            "the pitches below and above, in the same frame.",
            like=[lambda levels, db=-20.0: _peaks(levels.T).T * _loud(levels, db)],
        ),
        Mistake(
            "threshold-only",
            "You take every loud level, so a strong note drags its neighbours in. A note must "
            "also be a local maximum.",
            like=[lambda levels, db=-20.0: _loud(levels, db) & (levels > 0)],
        ),
        Mistake(
            "power-decibels",
            "Your threshold lies twice as many decibels down as it should. The levels are "
            "amplitudes, so their decibels are `20 * log10`.",
            like=[lambda levels, db=-20.0: pick_notes(levels, 2 * db)],
        ),
        Mistake(
            "one-threshold",
            "Your threshold comes from the largest level of all, so faint frames have no notes. "
            "Each frame has its own.",
            like=[lambda v, db=-20.0: _peaks(v) * (v >= v.max() * 10 ** (db / 20))],
        ),
        Mistake(
            "ties",
            "A level that only equals its neighbour is no maximum. With `>=`, every row of a "
            "silent frame is a note.",
            like=[_with_ties],
        ),
        Mistake(
            "end-rows",
            "The first and the last row can be notes too. Beyond them lie zeros, not the other "
            "end of the keyboard.",
            like=[partial(_between, ends="wrap"), partial(_between, ends="repeat")],
        ),
        Mistake("not-boolean", "Return where the notes are, not their levels."),
    ],
    hints=[
        "Put a row of zeros below and above `levels`. Two slices of that array then hold every "
        "level's lower and upper neighbour.",
        "Join three comparisons with `&`. The third is with `levels.max(axis=0)` times the "
        "threshold as a ratio of amplitudes.",
    ],
)

EXERCISES = [FFB_RESPONSE, FFB_LEVELS, CHANNEL_EDGES, NOTE_WEIGHTS, PICK_NOTES]
