"""The Markov-transition blur measure of Chen, Chen and Bloom (2011)."""

from functools import reduce

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane

# A byte holds two counts of four bits, so 15 rows can be added up column by column.
_ROWS, _COLUMNS = 15, 2048
_NO_COUNTS = np.zeros((2, 4), np.int64)


def markov(picture: Picture, p: int, q: int, beta: float) -> float | None:
    """Return Equation 6: four transition probabilities, each to the power β. Higher is blurrier.

    Blur widens edges, so a vertical difference of P is more often followed by a similar one, Q.
    There is no value if none of the states P, Q, -P and -Q occurs.
    """
    probabilities = picture.shared(transition_probabilities, p, q)
    return None if probabilities is None else sum(share**beta for share in probabilities)


def transition_probabilities(picture: Picture, p: int, q: int) -> list[float] | None:
    """Return Equation 4 for P→Q, Q→P, -P→-Q and -Q→-P; 0 where the state never occurs."""
    counts = [count_transitions(piece, p, q) for piece in picture.pieces]
    states, transitions = reduce(np.add, counts or [_NO_COUNTS]).tolist()
    if not any(states):
        return None
    return [moved / seen if seen else 0.0 for seen, moved in zip(states, transitions, strict=True)]


@kernel(inline=True)
def _difference(a: np.uint8, b: np.uint8) -> np.int8:
    """Return a - b, held within a signed byte. Written so, it is one instruction for 64 pixels."""
    exact = np.int16(np.int8(a ^ 128)) - np.int16(np.int8(b ^ 128))
    return np.int8(min(max(exact, np.int16(-128)), np.int16(127)))


@kernel(inline=True)
def _tally(state: np.int8, below: np.int8, start: np.int8, end: np.int8) -> np.uint8:
    """Count the state in the low four bits, and its transition in the high four."""
    return np.uint8(0x11 if below == end else 0x01) if state == start else np.uint8(0)


@kernel()
def _tally_band(band: Plane, p: np.int8, q: np.int8, message_counts: Plane) -> None:
    minus_p, minus_q = np.int8(-p), np.int8(-q)
    middle, bottom = np.ascontiguousarray(band[0]), np.ascontiguousarray(band[1])
    for y in range(2, band.shape[0]):
        top, middle, bottom = middle, bottom, np.ascontiguousarray(band[y])
        for x in range(len(top)):
            state, below = _difference(top[x], middle[x]), _difference(middle[x], bottom[x])
            message_counts[x] += _tally(state, below, p, q)
            message_counts[x + _COLUMNS] += _tally(state, below, q, p)
            message_counts[x + 2 * _COLUMNS] += _tally(state, below, minus_p, minus_q)
            message_counts[x + 3 * _COLUMNS] += _tally(state, below, minus_q, minus_p)


@kernel(PLANE, types.int64, types.int64)
def count_transitions(plane: Plane, p: int, q: int) -> NDArray[np.int64]:
    """Return how often P, Q, -P and -Q occur (row 0), and move on to their partner (row 1)."""
    counts, message_counts = np.zeros((2, 4), np.int64), np.zeros(4 * _COLUMNS, np.uint8)
    for left in range(0, plane.shape[1], _COLUMNS):
        for top in range(0, plane.shape[0] - 2, _ROWS):
            band = plane[top : top + _ROWS + 2, left : left + _COLUMNS]
            _tally_band(band, np.int8(p), np.int8(q), message_counts)
            for index in range(4):
                columns = message_counts[index * _COLUMNS :]
                # Numba widens every sum to 64 bits. Casting back keeps the vector lanes narrow.
                states = moves = np.uint16(0)
                for x in range(band.shape[1]):
                    states = np.uint16(states + (columns[x] & 15))
                    moves = np.uint16(moves + (columns[x] >> 4))
                    columns[x] = 0
                counts[0, index] += states
                counts[1, index] += moves
    return counts
