import numpy as np
from scipy import signal, stats
from scipy.spatial import KDTree, distance

from labsupport import reference


def keys_by_z_scores(chroma, profiles):
    keys = [[row[(c - tonic) % 12] for c in range(12)] for row in profiles for tonic in range(12)]
    return np.nan_to_num(stats.zscore(keys, axis=1) @ stats.zscore(chroma.sum(axis=1)) / 12)


def keys_by_moving_the_piece(chroma, profiles):
    if not chroma.any():
        return [0] * 24
    mean = chroma.mean(axis=1)
    return [stats.pearsonr(np.roll(mean, -t), row)[0] for row in profiles for t in range(12)]


def shifts_by_fft(a, b):
    a, b = a.mean(axis=1), b.mean(axis=1)
    products = np.fft.ifft(np.fft.fft(a).conj() * np.fft.fft(b))
    return products / (np.sqrt((a @ a) * (b @ b)) + 1e-9)


def cosines_by_loops(a, b):
    return [[u @ v / (np.sqrt((u @ u) * (v @ v)) + 1e-9) for v in b.T] for u in a.T]


def cosines_by_scipy(a, b):
    return np.nan_to_num(1 - distance.cdist(a.T, b.T, "cosine"))


def match_by_correlation(excerpt, track):
    excerpt, track = (np.nan_to_num(c / np.linalg.norm(c, axis=0)) for c in (excerpt, track))
    return signal.correlate(track, excerpt, "valid", "fft")[0] / excerpt.shape[1]


def match_by_shifted_rows(excerpt, track):
    matrix = reference.similarity_matrix(excerpt, track)
    starts = matrix.shape[1] - len(matrix) + 1
    return sum(row[m : m + starts] for m, row in enumerate(matrix)) / len(matrix)


def neighbours_by_tree(features):
    scaled = stats.zscore(features[:, np.ptp(features, axis=0) > 0], ddof=1)
    pairs = KDTree(scaled).query(scaled, 2)[1]
    return [second if first == i else first for i, (first, second) in enumerate(pairs)]


CORRELATION = "np.corrcoef(mean, np.roll(profiles[row], tonic))[0, 1]"
KEY = "np.roll(profiles[row], tonic)"
MOVED = "np.roll(mean_a, shift)"
UNIT = "unit_frames(a).T @ unit_frames(b)"
DIAGONAL = "np.diagonal(matrix, k).mean()"
WINDOW = "track[:, k : k + excerpt.shape[1]]"
NOT_ITSELF = "distances[i] = np.inf"
SPREAD = "features.std(axis=0)"


def excerpt_without_zero_cosines(excerpt, track):
    alike = reference.similarity_matrix(excerpt, track)
    diagonals = map(alike.diagonal, range(alike.shape[1] - len(alike) + 1))
    return [own.sum() / max(1, np.count_nonzero(own)) for own in diagonals]


RIGHT = {
    "key_scores": [keys_by_z_scores, keys_by_moving_the_piece],
    "transposition_scores": [shifts_by_fft],
    "similarity_matrix": [cosines_by_loops, cosines_by_scipy],
    "match_excerpt": [match_by_correlation, match_by_shifted_rows],
    "nearest_neighbours": [neighbours_by_tree],
}
WRONG = {
    "key_scores": {
        "rolled-backwards": (f"mean, {KEY}", "np.roll(mean, tonic), profiles[row]"),
        "interleaved": ("12 * row + tonic", "2 * tonic + row"),
        "means-left-in": (
            CORRELATION,
            f"mean @ {KEY} / np.linalg.norm(mean) / np.linalg.norm(profiles[row])",
        ),
        "not-divided": (CORRELATION, f"np.correlate(mean, {KEY})[0]"),
        "frame-by-frame": (
            CORRELATION,
            f"np.nan_to_num(np.corrcoef({KEY}, chroma.T)[0, 1:]).mean()",
        ),
        "zero-by-zero": ("mean.std() == 0", "False"),
        "with-itself": (CORRELATION, "np.corrcoef(mean, mean)[0, 1]"),
        "major-twice": ("profiles[row]", "profiles[0]"),
        "two-mistakes": ("chroma.mean", "chroma.max", "tonic))", "-tonic))"),
    },
    "transposition_scores": {
        "wrong-way": (f"{MOVED} @ mean_b", "mean_a @ np.roll(mean_b, shift)"),
        "rolled-in-time": (MOVED, "np.roll(a, shift, axis=1).mean(axis=1)"),
        "flattened": (MOVED, "np.roll(a, shift).mean(axis=1)"),
        "not-divided": (" / lengths", ""),
        "correlation": (f"{MOVED} @ mean_b", f"np.corrcoef({MOVED}, mean_b)[0, 1] * lengths"),
        "zero-by-zero": ("lengths == 0", "False"),
        "shifts-add-up": (MOVED, "np.roll(mean_a, sum(range(shift + 1)))"),
        "no-wrap": (MOVED, "np.pad(mean_a, (shift, 0))[:12]"),
        "two-mistakes": ("a.mean(axis=1)", "a.max(axis=1)", " / lengths", ""),
    },
    "similarity_matrix": {
        "not-divided": (UNIT, "np.dot(a.T, b)"),
        "one-length": [
            ("axis=0", "keepdims=True"),
            (", axis=0", ""),
            (UNIT, "a.T @ unit_frames(b) / np.linalg.norm(a)"),
            (UNIT, "unit_frames(a).T @ b / np.linalg.norm(b)"),
            (UNIT, "a.T @ b / np.linalg.norm(a)[:, None] / np.linalg.norm(b)"),
        ],
        "rows-scaled": ("axis=0", "axis=1, keepdims=True"),
        "other-norm": ("np.linalg.norm", "np.sum"),
        "distance": lambda a, b: [[distance.cosine(u, v) for v in b.T] for u in a.T],
        "zero-by-zero": ("lengths[lengths == 0] = 1", ""),
        "twelve-bins": (UNIT, "unit_frames(a[:12]).T @ unit_frames(b[:12])"),
    },
    "match_excerpt": {
        "zeros-left-out": excerpt_without_zero_cosines,
        "sum": (DIAGONAL, "np.trace(matrix, k)"),
        "whole-block": (DIAGONAL, "matrix[:, k : k + len(matrix)].mean()"),
        "reversed": ("diagonal(matrix,", "diagonal(matrix[::-1],"),
        "one-cosine": (
            DIAGONAL,
            f"(excerpt * {WINDOW}).sum() / np.linalg.norm(excerpt) / np.linalg.norm({WINDOW})",
        ),
        "not-divided": ("similarity_matrix(excerpt, track)", "excerpt.T @ track"),
        "lower-diagonals": ("(matrix, k)", "(matrix, -k)"),
        "rests-left-out": (".mean()", ".sum() / excerpt.any(axis=0).sum()"),
        "two-mistakes": (" + 1", "", ".mean()", ".max()"),
    },
    "nearest_neighbours": {
        "finds-itself": (NOT_ITSELF, ""),
        "renumbered": (NOT_ITSELF, "distances = np.delete(distances, i)"),
        "unscaled": [("features / spread", "features"), (SPREAD, "features.std(keepdims=True)")],
        "other-scale": [(SPREAD, "np.ptp(features, axis=0)"), (".std(", ".var(")],
        "city-block": ("row, axis=1", "row, ord=1, axis=1"),
        "zero-by-zero": ("spread[spread == 0] = 1", ""),
        "equal-tracks": [
            ("distances[i]", "distances[distances == 0]"),
            (NOT_ITSELF, "", "np.argmin(distances)", "np.argsort(distances, kind='stable')[1]"),
        ],
        "all-nan": ("np.argmin(distances)", "np.argmin(distances * np.nan)"),
        "counted-from-one": ("np.argmin(distances)", "np.argmin(distances) + 1"),
    },
}
