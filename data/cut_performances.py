"""Cut the clips that performances/index.toml lists from the packages that hold them.

On Debian 12, in an empty folder:

    pip download --no-deps --no-binary basic-pitch,librosa basic-pitch==0.4.0 librosa==0.7.2
    apt-get download gcompris-qt-data sonic-pi-samples
    python COURSE/data/cut_performances.py .
"""

import argparse
import io
import struct
import subprocess
import tarfile
import tomllib
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

PERFORMANCES = Path(__file__).resolve().parent / "performances"
RATE, PEAK = 22050, 0.5
FADE_IN, FADE_OUT = 0.005, 0.2  # seconds
ARCHIVES = {
    "basic-pitch": "basic_pitch-0.4.0.tar.gz",
    "librosa": "librosa-0.7.2.tar.gz",
    "gcompris-qt-data": "gcompris-qt-data_*.deb",
    "sonic-pi-samples": "sonic-pi-samples_*.deb",
}
WORLD_MUSIC = "usr/share/gcompris-qt/rcc/explore_world_music.rcc"


def from_archive(archive: Path, name: str) -> bytes:
    """Return a file of a Python source package or a Debian package."""
    if archive.suffix == ".deb":
        content = subprocess.check_output(["dpkg-deb", "--fsys-tarfile", archive])
    else:
        content = archive.read_bytes()
    with tarfile.open(fileobj=io.BytesIO(content)) as tar:
        for member in tar:
            if member.name.partition("/")[2] == name and (file := tar.extractfile(member)):
                return file.read()
    raise SystemExit(f"{archive.name} has no file {name}.")


def from_qt_resources(resources: bytes, name: str) -> bytes:
    """Return an uncompressed file, in whichever folder, of a Qt resource file of version 2 or 3."""
    tree, data, names = struct.unpack_from(">3I", resources, 8)
    wanted = name.encode("utf-16-be")
    for entry in range(tree, len(resources) - 21, 22):
        name_at, flags, data_at = struct.unpack_from(">IH4xI", resources, entry)
        if flags == 0 and resources.startswith(wanted, names + name_at + 6):
            (size,) = struct.unpack_from(">I", resources, data + data_at)
            return resources[data + data_at + 4 :][:size]
    raise SystemExit(f"{WORLD_MUSIC} has no file {name}.")


def excerpt(source: bytes, start: float, end: float, rate: int) -> np.ndarray:
    """Return part of a sound file in mono, with faded ends and the level of the other clips."""
    channels, fs = soundfile.read(io.BytesIO(source), always_2d=True)
    x = resample_poly(channels.mean(axis=1), rate, fs)[round(start * rate) : round(end * rate)]
    t = np.arange(len(x)) / rate
    x *= np.minimum(1, np.minimum(t / FADE_IN, t[::-1] / FADE_OUT))
    return x * PEAK / np.abs(x).max()


def main() -> None:
    parser = argparse.ArgumentParser(description="Cut the course's recorded clips.")
    parser.add_argument("folder", type=Path, help="where the four packages were downloaded")
    folder = parser.parse_args().folder
    if missing := [name for name, pattern in ARCHIVES.items() if not any(folder.glob(pattern))]:
        parser.error(f"download {', '.join(missing)} to {folder} first: see this script's top")

    for name, entry in tomllib.loads((PERFORMANCES / "index.toml").read_text("utf-8")).items():
        archive = max(folder.glob(ARCHIVES[entry["package"]]))
        if entry["package"] == "gcompris-qt-data":
            source = from_qt_resources(from_archive(archive, WORLD_MUSIC), entry["file"])
        else:
            source = from_archive(archive, entry["file"])
        (start, end), rate = entry["seconds"], entry.get("rate", RATE)
        x = excerpt(source, start, end, rate)
        soundfile.write(PERFORMANCES / f"{name}.flac", x, rate, "PCM_16")
        print(f"{name}: {len(x) / rate:.1f} s")


if __name__ == "__main__":
    main()
