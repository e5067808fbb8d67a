"""How alike two looks are: as wholes, and cell by cell."""

import math

import numpy as np

from monitor.measures.alignment import cell_products, ramp
from monitor.measures.arrays import Floats
from monitor.temporal.gallery import Seen

# The floor keeps faint cells from agreeing.
_ENERGY_FLOOR = 0.004
# Correlations at which a cell is surely lost, and surely there.
_LOST, _THERE = 0.25, 0.45
_SAME_LAYOUT = 0.7


def likeness(first: Seen, second: Seen) -> float:
    """Return the correlation of two whole looks."""
    energy = float(first.energy.sum()) * float(second.energy.sum())
    return float(cell_products(first.edges, second.edges).sum()) / (math.sqrt(energy) + 1e-3)


def has_same_layout(first: Seen, second: Seen) -> bool:
    """Tell whether light and dark lie alike, whatever has become of the detail.

    Sky above ground says nothing, as a camera has that wherever it is turned.
    """
    across = (look.light - look.light.mean(axis=1, keepdims=True) for look in (first, second))
    return correlation(first.light, second.light) > _SAME_LAYOUT and correlation(*across) > 0.5


def stays(now: Seen, before: Seen, least_likeness: float) -> bool:
    """Tell one view in two pictures from garbage, whose blocks keep their edges and no more."""
    layout = correlation(now.light, before.light)
    return layout > _SAME_LAYOUT or (layout > 0.3 and likeness(now, before) > least_likeness)


def correlation(first: Floats, second: Floats) -> float:
    ours, theirs = ((values - values.mean()).ravel() for values in (first, second))
    return float(ours @ theirs / np.sqrt((ours @ ours) * (theirs @ theirs) + 1e-6))


def cell_correlations(first: Seen, second: Seen) -> Floats:
    energy = (first.energy + _ENERGY_FLOOR) * (second.energy + _ENERGY_FLOOR)
    return np.asarray(cell_products(first.edges, second.edges) / np.sqrt(energy), np.float32)


def agreeing(first: Seen, second: Seen) -> Floats:
    return ramp(cell_correlations(first, second), _LOST, _THERE)
