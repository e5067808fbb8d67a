"""What the scripts in `training/` have fitted, as plain JSON."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray


@cache
def load(name: str) -> dict[str, NDArray[np.float32]]:
    arrays = json.loads(files(__name__).joinpath(f"{name}.json").read_text())
    return {key: np.array(values, np.float32) for key, values in arrays.items()}
