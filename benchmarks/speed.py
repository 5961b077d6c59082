"""Times the references beside other libraries, on a minute of music. Needs the `peers` extra."""

from functools import partial
from typing import Any

from common import heading, in_turn, music, row

# isort: split
import peers

from labsupport import reference

x = music(60)
tracker = partial(reference.track_f0, f_min=peers.F_MIN, f_max=peers.F_MAX)
heading("Ours", "Time", "Peer", "Time", "Times faster")
PAIRS: list[tuple[str, Any, str, Any]] = [
    (
        'pitch_power(method="fft")',
        partial(reference.pitch_power, method="fft"),
        "librosa.iirt",
        peers.librosa_iirt,
    ),
    ("hpcp", reference.hpcp, "Essentia's spectrum, 60 peaks and HPCP", peers.essentia_hpcp),
    ("track_f0", tracker, "librosa.yin", peers.librosa_yin),
    ("track_f0", tracker, "Praat", peers.praat),
]
for name, ours, peer_name, peer in PAIRS:
    mine, theirs = in_turn(partial(ours, x, peers.FS), partial(peer, x), rounds=7)
    row(f"`{name}`", f"{mine:.3f} s", peer_name, f"{theirs:.3f} s", f"{theirs / mine:.1f}")
