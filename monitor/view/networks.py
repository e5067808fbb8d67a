"""The two small networks, run with NumPy. `training/view/` makes their weights."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
from numba import types

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.samples import at
from monitor.view.layout import ENCODER, HEAD, PLACE, encoder_input

WEIGHTS = Path(__file__).with_name("weights.npz")


@cache
def _load(path: Path) -> dict[str, Floats]:
    with np.load(path) as arrays:
        return {name: np.ascontiguousarray(array, np.float32) for name, array in arrays.items()}


@cache
def fingerprint() -> str:
    """Name the weights, as a stored look means nothing to others."""
    return hashlib.sha256(WEIGHTS.read_bytes()).hexdigest()[:16]


def encode(thumbnail: Floats) -> Floats:
    """Describe each cell of a thumbnail: which place it shows, and how it appears."""
    values = encoder_input(thumbnail)
    for index, (_, _, side, stride) in enumerate(ENCODER):
        values = _convolve(f"encoder{index}", values, side, stride)
    cells = _linear("cells", values.reshape(-1, values.shape[-1]))
    cells[:, :PLACE] /= np.linalg.norm(cells[:, :PLACE], axis=1, keepdims=True) + 1e-6
    cells[:, PLACE:] = np.tanh(cells[:, PLACE:])
    return cells.reshape(*values.shape[:2], -1)


def judge(evidence: Floats) -> tuple[Floats, Floats]:
    """Return the probability of each verdict, and that of being hidden for each 2 by 2 cells."""
    values = evidence
    for index, (_, _, side, stride) in enumerate(HEAD):
        values = _convolve(f"head{index}", values, side, stride)
    values = _convolve("second0", values + _linear("context", _pooled(values)), 3, 1)
    verdicts = _linear("verdict", np.maximum(_linear("whole", _pooled(values)), 0))
    odds = np.exp(verdicts - verdicts.max())
    return odds / odds.sum(), (1 + np.tanh(_linear("hidden", values)[..., 0] / 2)) / 2


def _pooled(values: Floats) -> Floats:
    return np.concatenate([values.mean(axis=(0, 1)), values.max(axis=(0, 1))])


def _linear(name: str, values: Floats) -> Floats:
    arrays = _load(WEIGHTS)
    result = values @ arrays[f"{name}.weights"]
    result += arrays[f"{name}.biases"]
    return result


@cache
def _filters(path: Path, name: str) -> Floats:
    arrays = _load(path)
    return np.vstack([arrays[f"{name}.weights"], arrays[f"{name}.biases"]])


def _convolve(name: str, values: Floats, side: int, stride: int) -> Floats:
    """Convolve and rectify, as one product of matrices with a row for each window."""
    result = _windows(values, side, stride) @ _filters(WEIGHTS, name)
    # `clip` takes a third of the time of `maximum`.
    return result.clip(0, np.inf, out=result).reshape(len(values) // stride, -1, result.shape[1])


@kernel(types.float32[:, :, ::1], types.int64, types.int64)
def _windows(values: Floats, side: int, stride: int) -> Floats:
    """The picture has a border of zeros. Each row ends in a one, which takes the bias."""
    height, width, channels = values.shape
    rows, columns, run = height // stride, width // stride, side * channels
    windows = np.empty(rows * columns * (side * run + 1), np.float32)
    flat, pitch = values.reshape(-1), width * channels
    line = np.zeros(pitch + 2 * channels, np.float32)
    for y in range(rows):
        for down in range(side):
            source = y * stride + down - 1
            is_inside = 0 <= source < height
            for index in range(pitch):
                value = at(flat, source * pitch + index) if is_inside else np.float32(0)
                line[np.uint64(channels + index)] = value
            for x in range(columns):
                first = (y * columns + x) * (side * run + 1) + down * run
                for index in range(run):
                    windows[np.uint64(first + index)] = at(line, x * stride * channels + index)
                windows[first + run] = 1
    return windows.reshape(rows * columns, -1)
