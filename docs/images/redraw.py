"""Redraw the images in this folder: ./run python docs/images/redraw.py [NAME ...]

Each is stored with a palette of 256 colours, which is a third of the size.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent.parent / "examples"
TUTORIALS = HERE.parent / "tutorials"


def spectrum(options):
    return ["-m", "rssdpsd", "spectrum", *shlex.split(options)]


def tutorial(name):
    page = (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")
    return ["-c", "".join(re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))]


COMMANDS = {
    "expressway": spectrum("expressway --plot expressway.png"),
    "junction": spectrum("blocked-junction --plot junction.png"),
    "delay-doppler": spectrum("deep --tap-spacing 4ns --plot delay-doppler.png"),
    "spectrogram": spectrum(
        "urban-canyon --spectrogram 0 10 --instants 600 --plot spectrogram.png"
    ),
    "conjectures": [EXAMPLES / "conjectures.py"],
    "validate": ["-m", "rssdpsd", "validate", "deep", "--seed", "1", "--plot", "validate.png"],
    "ofdm_error_floor": [EXAMPLES / "ofdm_error_floor.py"],
    "paper": [EXAMPLES / "paper", "--output", "."],
    **{name: tutorial(name) for name in ("road", "map", "receiver")},
}

for name in sys.argv[1:] or COMMANDS:
    if name not in COMMANDS:
        sys.exit(f"unknown image {name!r}; choose from {', '.join(COMMANDS)}")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(TUTORIALS / "town.geojson", folder)
        subprocess.run([sys.executable, *COMMANDS[name]], cwd=folder, check=True)
        for path in Path(folder).glob("*.png"):
            with Image.open(path) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(HERE / path.name, optimize=True)
