"""Arguments from all over what each docstring allows, made without the checks' own cases.

Each function takes a random generator and returns the arguments of one call. Signals and features
are music about half of the time, and random otherwise, at levels from faint to loud.
"""

import functools

import numpy as np

from labsupport import load_clip, reference

CLIPS = ["minuet", "chords_guitar", "passage_flat", "saxophone", "piano_run"]
clip = functools.cache(lambda name, fs: load_clip(name, fs)[0])


def whole(rng, low, high):
    return int(rng.integers(low, high + 1))


def one_of(rng, *options):
    return options[rng.integers(len(options))]


def level(rng):
    return 10 ** rng.uniform(-3, 1)


def sound(rng, samples, fs=22050, clips=CLIPS):
    if rng.random() < 0.3:
        return level(rng) * rng.standard_normal(samples)
    x = clip(one_of(rng, *clips), fs)
    return level(rng) * x[whole(rng, 0, len(x) - samples) :][:samples]


def with_a_rest(rng, shortest, longest, fs=22050):
    x = sound(rng, whole(rng, shortest, longest), fs)
    return x * np.geomspace(1, one_of(rng, 1, 1e-5), len(x)) * (np.arange(len(x)) < 0.8 * len(x))


def spectrum(rng):
    return reference.magnitude_spectra(sound(rng, 2048))[:, 1]


def peaks(rng):
    if rng.random() < 0.5:
        return [part[:40] for part in reference.spectral_peaks(spectrum(rng), 22050, -40)]
    count = whole(rng, 0, 9)
    return 10 ** rng.uniform(1, 4.2, count), 10 * level(rng) * rng.random(count)


def features(rng, bins=12, frames=None):
    frames = frames or whole(rng, 1, 14)
    if bins == 12 and rng.random() < 0.5:
        values = reference.npcp(sound(rng, 1024 * frames, 11025))
    else:
        values = rng.random((bins, frames)) ** 3 * (rng.random((bins, frames)) < 0.8)
    return level(rng) * values * (rng.random(frames) < 0.8)


def block_and_range(rng):
    length, fs = one_of(rng, 400, 777, 1024), 44100
    if rng.random() < 0.5:
        block = sound(rng, length, fs, ["violin"])
    else:
        fs, period = one_of(rng, 4000, 16000, 44100), 10 ** rng.uniform(1, 2.8)
        phases = 2 * np.pi * (np.outer(range(length), range(1, 4)) / period + rng.random(3))
        block = level(rng) * np.sin(phases) @ rng.random(3)
    return block, fs, one_of(rng, 30.0, 30.0, 150.0), one_of(rng, 3000.0, 3000.0, 700.0)


def kernels(rng):
    return [reference.half_band(2 * whole(rng, 1, 6) + 1) for _ in range(whole(rng, 1, 4))]


def framed(rng):
    return sound(rng, whole(rng, 1, 300)), whole(rng, 1, 90), whole(rng, 1, 40)


def three_values(rng):
    centre, scale = rng.normal(0, 20), 10 * level(rng)
    return centre - scale * rng.random(), centre, centre - scale * rng.random()


def distance(rng):
    block = sound(rng, whole(rng, 1, 200))
    return block, whole(rng, 0, len(block) - 1)


def tracks(rng):
    truth = 10 ** rng.uniform(1.4, 3.6, 40) * (rng.random(40) < one_of(rng, 0, 0.7, 0.7, 1))
    return (truth + 1e-9) * 2 ** rng.normal(0, 0.05, 40) * (rng.random(40) < 0.8), truth


def channels(rng):
    low = 10 ** rng.uniform(1.3, 4, whole(rng, 1, 30))
    edges = np.column_stack([low, low * 2 ** rng.uniform(0.01, 1, len(low))])
    return edges, rng.integers(18, 128, whole(rng, 1, 30))


def two_features(rng):
    bins = one_of(rng, 1, 12, 12, 36)
    return features(rng, bins), features(rng, bins)


WIDE = {
    "midi_to_hz": lambda r: (r.uniform(-10, 140, one_of(r, None, 5, (2, 3))), r.uniform(400, 480)),
    "hz_to_midi": lambda r: (10 ** r.uniform(-1, 5, 9) * (r.random(9) < 0.8), r.uniform(400, 480)),
    "alias_frequency": lambda r: (10 ** r.uniform(0, 6), 10 ** r.uniform(1, 5)),
    "design_antialias": lambda r: (whole(r, 2, 40), 2 * whole(r, 1, 600)),
    "decimate": lambda r: (sound(r, whole(r, 1, 3000)), whole(r, 2, 30)),
    "band_edges": lambda r: (whole(r, 21, 108), r.uniform(1, 100)),
    "band_factor": lambda r: (whole(r, 21, 108),),
    "design_band": lambda r: (whole(r, 21, 108), one_of(r, 20000, 22050, 44100)),
    "subband": lambda r: (sound(r, 4000), whole(r, 21, 108), one_of(r, 20000, 22050, 44100)),
    "frame_signal": framed,
    "short_time_power": framed,
    "pitch_power": lambda r: (sound(r, whole(r, 800, 3000)),),
    "fold_pitch_classes": lambda r: (features(r, whole(r, 1, 120)), whole(r, 0, 100)),
    "normalize_max": lambda r: (features(r, one_of(r, 1, 12, 12, 88)),),
    "pcp": lambda r: (with_a_rest(r, 2000, 9000),),
    "match_chords": lambda r: (features(r),),
    "magnitude_spectra": lambda r: (sound(r, 900), 2 * whole(r, 8, 600), whole(r, 50, 700)),
    "spectral_peaks": lambda r: (spectrum(r)[: whole(r, 3, 1025)], 11025, -r.uniform(0, 70)),
    "npcp_frame": peaks,
    "npcp": lambda r: (with_a_rest(r, 100, 9000, 11025),),
    "interpolate_peak": three_values,
    "estimate_tuning": peaks,
    "hpcp_frame": lambda r: (*peaks(r), one_of(r, 12, 24, 36), r.uniform(425, 455), whole(r, 1, 9)),
    "hpcp": lambda r: (with_a_rest(r, 100, 2000), 22050, one_of(r, 12, 24, 36)),
    "process_blocks": lambda r: (sound(r, 200), np.std, whole(r, 1, 220), whole(r, 1, 60)),
    "autocorrelation": lambda r: (sound(r, whole(r, 1, 900)),),
    "f0_autocorrelation": lambda r: (*block_and_range(r), one_of(r, 1, 1, 2, 8)),
    "center_clip": lambda r: (x := sound(r, 200), abs(x[7]) * one_of(r, 0, 1, 1.5)),
    "distance_function": distance,
    "f0_distance": lambda r: (*block_and_range(r), one_of(r, 1, 1, 2)),
    "cumulative_mean_normalize": lambda r: (reference.distance_function(*distance(r)),),
    "f0_yin": lambda r: (*block_and_range(r), one_of(r, 0.1, 0.1, 0.03, 0.4)),
    "gross_error_rate": tracks,
    "ffb_response": lambda r: (kernels(r), r.uniform(0, 16), r.uniform(-1, 1, 20)),
    "ffb_levels": lambda r: (np.pad(sound(r, 40) + 1j * sound(r, 40), 100), kernels(r)),
    "channel_edges": lambda r: (whole(r, 0, 9), whole(r, 8000, 96000)),
    "note_weights": channels,
    "pick_notes": lambda r: (features(r, one_of(r, 1, 12, 88)), -one_of(r, 0, 6, 20, 55)),
    "key_scores": lambda r: (features(r), r.uniform(0, 7, (2, 12))),
    "transposition_scores": lambda r: (features(r), features(r)),
    "similarity_matrix": two_features,
    "match_excerpt": lambda r: (features(r, 12, whole(r, 1, 9)), features(r, 12, whole(r, 9, 20))),
    "nearest_neighbours": lambda r: (features(r, 12, whole(r, 2, 14)).T,),
}
