"""Speed and memory, as ratios to peers: python -m benchmarks.speed [kernels|commands|density]..."""

import sys

from benchmarks import commands, density, kernels
from benchmarks.common import Verdicts

PARTS = {"kernels": kernels, "commands": commands, "density": density}

if __name__ == "__main__":
    verdicts = Verdicts()
    for name in sys.argv[1:] or PARTS:
        PARTS[name].run(verdicts)
    verdicts.finish()
