"""Speed and memory, as ratios to peers: python -m benchmarks.speed [PART]..."""

import sys

from benchmarks import (
    commands,
    density,
    first_run,
    incidents,
    kernels,
    ladder,
    notebook,
    patrol,
    visit,
    wall,
)
from benchmarks.common import Verdicts

PARTS = {
    "kernels": kernels,
    "commands": commands,
    "notebook": notebook,
    "first_run": first_run,
    "density": density,
    "incidents": incidents,
    "ladder": ladder,
    "visit": visit,
    "patrol": patrol,
    "wall": wall,
}

if __name__ == "__main__":
    verdicts = Verdicts()
    for name in sys.argv[1:] or PARTS:
        PARTS[name].run(verdicts)
    verdicts.finish()
