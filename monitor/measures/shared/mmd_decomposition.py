"""The multiplicative multiresolution decomposition, and what it says about a picture's content."""

from dataclasses import dataclass

import numpy as np
from numba import types

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane

BETA = 0.5
_LEVELS = 4
_LEVEL_WEIGHTS = np.array([0.4, 0.4, 0.2])
_NO_TRANSITION = np.float32(np.inf)
# The paper's thresholds for a picture that is rich, varied and contrasted.
E_RS, E_VS, E_DS = 0.06, 0.016, 0.06
# The finest level counts most in a quality.
_QUALITY_WEIGHTS = 4, 2, 1


@dataclass(frozen=True)
class Decomposition:
    """The fields are the paper's symbols; `ind[0]` is its Ind(1)."""

    details: list[Floats]
    means: list[float]
    e_r: float
    e_v: float
    e_d: float
    ind: list[float]
    art: float
    cr_g: float

    @property
    def step(self) -> float:
        """What Equations 40 and 42 add to the threshold, or take from it."""
        return BETA * self.e_v / self.means[0]

    def qualities(self, thresholds: list[float], *, peaks_only: bool = False) -> list[float]:
        """Return Equation 44 at each threshold."""
        blurred = np.zeros(len(thresholds))
        for weight, details, mean in zip(_QUALITY_WEIGHTS, self.details, self.means, strict=False):
            prominence = _prominence(details, np.float32(mean), peaks_only)
            counts = [np.count_nonzero(prominence <= np.float32(limit)) for limit in thresholds]
            transitions = int(np.count_nonzero(np.isfinite(prominence)))
            blurred += weight * np.array(counts) / max(transitions, 1)
        return [1 - float(share) / sum(_QUALITY_WEIGHTS) for share in blurred]


def decompose(plane: Plane) -> Decomposition | None:
    """Return None if the plane is too small for four levels, or one of them has no transition."""
    if min(plane.shape) < 2**_LEVELS:
        return None
    levels = [_split_plane(plane)]
    while len(levels) < _LEVELS:
        levels.append(_split_approximation(levels[-1][0]))
    details = [level[1] for level in levels]
    means = [float(np.float32(level[2])) for level in levels]
    counts = [np.count_nonzero(d > np.float32(m)) for d, m in zip(details, means, strict=True)]
    if not all(counts):
        return None
    overall_mean = float(_LEVEL_WEIGHTS @ means[:3])
    e_v = (overall_mean - means[0]) / BETA
    e_d = (float(_LEVEL_WEIGHTS @ [d.max() for d in details[:3]]) - overall_mean) / BETA
    ind = [float(counts[j] / (4 * counts[j + 1])) for j in range(3)]
    # Equation 37.
    cr_g = means[0] * e_v * e_d / (BETA * E_VS * (BETA + E_DS) * (BETA + BETA * E_RS))
    e_r = (means[0] - BETA) / BETA
    return Decomposition(details, means, e_r, e_v, e_d, ind, 1 - ind[1] / ind[0], cr_g)


@kernel(inline=True)
def _detail(first: np.float32, second: np.float32) -> np.float32:
    """Return Equation 29's shifted detail of a pair."""
    low, high = min(first, second), max(first, second)
    return np.float32(1) - low / (high + high) if high > 0 else np.float32(BETA)


@kernel()
def _split(image: Plane | Floats) -> tuple[Floats, Floats, float]:
    """Return the approximation, the two details with a border of β, and their mean."""
    height, width = image.shape[0] // 2, image.shape[1] // 2
    approximation = np.empty((height, width), np.float32)
    details = np.full((2, height + 2, width + 2), BETA, np.float32)
    column_sums = np.zeros(width)
    for y in range(height):
        upper, lower = np.ascontiguousarray(image[2 * y]), np.ascontiguousarray(image[2 * y + 1])
        means, vertical, horizontal = approximation[y], details[0, y + 1], details[1, y + 1]
        for x in range(width):
            corner, beside = np.float32(upper[2 * x]), np.float32(upper[2 * x + 1])
            below, opposite = np.float32(lower[2 * x]), np.float32(lower[2 * x + 1])
            means[x] = (corner + beside + below + opposite) * np.float32(0.25)
            vertical[x + 1] = _detail(corner, beside)
            horizontal[x + 1] = _detail(corner, below)
        for x in range(width):
            column_sums[x] += np.float64(vertical[x + 1]) + np.float64(horizontal[x + 1])
    return approximation, details, column_sums.sum() / (2 * height * width)


@kernel(PLANE)
def _split_plane(plane: Plane) -> tuple[Floats, Floats, float]:
    return _split(plane)


@kernel(types.float32[:, ::1])
def _split_approximation(approximation: Floats) -> tuple[Floats, Floats, float]:
    return _split(approximation)


@kernel(types.float32[:, :, ::1], types.float32, types.boolean)
def _prominence(details: Floats, mean: np.float32, peaks_only: bool) -> Floats:
    """Return how far each transition stands above its two neighbours (Equations 31, 38 and 39)."""
    out = np.empty((2, details.shape[1] - 2, details.shape[2] - 2), np.float32)
    for direction in range(2):
        for y in range(out.shape[1]):
            row, middle = out[direction, y], details[direction, y + 1, 1:]
            before = details[direction, y + 1 - direction, direction:]
            after = details[direction, y + 1 + direction, 2 - direction :]
            for x in range(len(row)):
                first = before[x] if before[x] > mean else np.float32(BETA)
                second = after[x] if after[x] > mean else np.float32(BETA)
                counts = (middle[x] > mean) & ((middle[x] >= max(first, second)) | (not peaks_only))
                rise = middle[x] - (first + second) * np.float32(0.5)
                row[x] = rise if counts else _NO_TRANSITION
    return out
