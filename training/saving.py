import json
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

FOLDER = Path(__file__).parents[1] / "monitor/measures/coefficients"


def save(name: str, arrays: dict[str, ArrayLike]) -> None:
    """Write each array on a line of its own, to five digits."""
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"))
    lines = [
        f'"{key}": {json.dumps(rounded(array).tolist(), separators=(",", ":"))}'
        for key, array in arrays.items()
    ]
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
