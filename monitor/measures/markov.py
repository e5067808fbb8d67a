"""The Markov-transition blur measure of Chen, Chen and Bloom (2011)."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.measures.kernel import PLANE, kernel
from monitor.measures.picture import Picture, Plane

_LONGEST_RUN = 32768


def markov(picture: Picture, p: int, q: int, beta: float) -> float | None:
    """Return Equation 6: four transition probabilities, each to the power β. Higher is blurrier.

    Blur widens edges, so a vertical difference of P is more often followed by a similar one, Q.
    There is no value if none of the states P, Q, -P and -Q occurs.
    """
    probabilities = picture.shared(transition_probabilities, p, q)
    return None if probabilities is None else sum(share**beta for share in probabilities)


def transition_probabilities(picture: Picture, p: int, q: int) -> list[float] | None:
    """Return Equation 4 for P→Q, Q→P, -P→-Q and -Q→-P; 0 where the state never occurs."""
    counts = np.zeros((2, 4), np.int64)
    for piece in picture.pieces:
        counts += count_transitions(piece, p, q)
    states, transitions = counts.tolist()
    if not any(states):
        return None
    return [moved / seen if seen else 0.0 for seen, moved in zip(states, transitions, strict=True)]


@kernel()
def _count_run(
    top: Plane, middle: Plane, bottom: Plane, p: np.int16, q: np.int16, counts: NDArray[np.int64]
) -> None:
    # Numba widens every sum to 64 bits. Casting each one back keeps 16-bit vector lanes.
    minus_p, minus_q = np.int16(-p), np.int16(-q)
    at_p = at_q = at_minus_p = at_minus_q = np.uint16(0)
    from_p = from_q = from_minus_p = from_minus_q = np.uint16(0)
    for x in range(len(top)):
        state = np.int16(np.int16(top[x]) - np.int16(middle[x]))
        below = np.int16(np.int16(middle[x]) - np.int16(bottom[x]))
        at_p = np.uint16(at_p + (state == p))
        at_q = np.uint16(at_q + (state == q))
        at_minus_p = np.uint16(at_minus_p + (state == minus_p))
        at_minus_q = np.uint16(at_minus_q + (state == minus_q))
        from_p = np.uint16(from_p + ((state == p) & (below == q)))
        from_q = np.uint16(from_q + ((state == q) & (below == p)))
        from_minus_p = np.uint16(from_minus_p + ((state == minus_p) & (below == minus_q)))
        from_minus_q = np.uint16(from_minus_q + ((state == minus_q) & (below == minus_p)))
    for index, count in enumerate((at_p, at_q, at_minus_p, at_minus_q)):
        counts[0, index] += count
    for index, count in enumerate((from_p, from_q, from_minus_p, from_minus_q)):
        counts[1, index] += count


@kernel(PLANE, types.int64, types.int64)
def count_transitions(plane: Plane, p: int, q: int) -> NDArray[np.int64]:
    """Return how often P, Q, -P and -Q occur (row 0), and move on to their partner (row 1)."""
    counts = np.zeros((2, 4), np.int64)
    for start in range(0, plane.shape[1], _LONGEST_RUN):
        stop = start + _LONGEST_RUN
        for y in range(plane.shape[0] - 2):
            _count_run(
                np.ascontiguousarray(plane[y, start:stop]),
                np.ascontiguousarray(plane[y + 1, start:stop]),
                np.ascontiguousarray(plane[y + 2, start:stop]),
                np.int16(p),
                np.int16(q),
                counts,
            )
    return counts
