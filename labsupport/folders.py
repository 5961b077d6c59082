"""Where the course's files are, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "_course").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_course"
CLIPS = ROOT / "data" / "clips"
PERFORMANCES = ROOT / "data" / "performances"
