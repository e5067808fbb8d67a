"""Loudness by EBU R 128, in LUFS.

FFmpeg's `ebur128` is not used, as it would forget all that it had heard at a change of format.
"""

import math
from collections import Counter, deque
from contextlib import suppress
from threading import Lock

import av
import numpy as np
from numpy.typing import NDArray

from monitor.decode.k_weighting import KWeighting

SHORT_TERM_SECONDS = 3.0

# These are ITU-R BS.1770's: blocks of 400 ms, one every 100 ms, and two gates.
_STEP_SECONDS, _STEPS_A_BLOCK = 0.1, 4
_OFFSET_LU, _ABSOLUTE_GATE_LUFS, _RELATIVE_GATE_LU = -0.691, -70.0, -10.0
_BINS_AN_LU = 100


def lufs(power: float) -> float | None:
    """Return the loudness of a K-weighted mean square, or None if it is silence."""
    loudness = _OFFSET_LU + 10 * math.log10(power) if power > 0 else -math.inf
    return loudness if loudness > _ABSOLUTE_GATE_LUFS else None


class LoudnessMeter:
    """Integrates sound between two times. It keeps a histogram, so its memory is bounded."""

    def __init__(self, since: float = 0.0, until: float | None = None) -> None:
        self.time = 0.0
        """How far the sound has come, in seconds from the first picture."""
        self._between = since, math.inf if until is None else until
        self._lock = Lock()
        self._filter: KWeighting | None = None
        self._steps: deque[float] = deque(maxlen=_STEPS_A_BLOCK)
        self._step_seconds = self._step_energy = 0.0
        self._blocks: Counter[int] = Counter()

    def add(self, block: av.AudioFrame) -> float:
        """Take the next sound, and return its K-weighted mean square."""
        rate = max(block.sample_rate, 1)
        with self._lock:
            powers = self._weigh(block)
            first, last = (min(max((t - self.time) * rate, 0), powers.size) for t in self._between)
            self._integrate(powers[round(first) : round(last)], rate)
            self.time += block.samples / rate
        return float(powers.sum()) / max(powers.size, 1)

    def skip(self, seconds: float) -> None:
        with self._lock:
            self.time += seconds

    def integrated(self) -> float | None:
        """Return the gated loudness so far, or None if no block was above silence."""
        with self._lock:
            bins, counts = np.array([*self._blocks]), np.array([*self._blocks.values()])
        if not bins.size:
            return None
        powers = 10 ** ((bins / _BINS_AN_LU - _OFFSET_LU) / 10)
        kept = powers > np.average(powers, weights=counts) * 10 ** (_RELATIVE_GATE_LU / 10)
        return lufs(float(np.average(powers[kept], weights=counts[kept])))

    def _weigh(self, block: av.AudioFrame) -> NDArray[np.float64]:
        with suppress(av.FFmpegError, ValueError):
            if not (self._filter and self._filter.fits(block)):
                self._filter = KWeighting(block)
            powers = self._filter.powers(block)
            if math.isfinite(powers.sum()):
                return powers
        # A sample that is no number would stay in the filter for ever.
        self._filter = None
        return np.zeros(block.samples)

    def _integrate(self, powers: NDArray[np.float64], rate: int) -> None:
        while powers.size:
            room = max(round((_STEP_SECONDS - self._step_seconds) * rate), 1)
            piece, powers = powers[:room], powers[room:]
            self._step_seconds += piece.size / rate
            self._step_energy += float(piece.sum()) / rate
            if piece.size == room:
                self._end_step()

    def _end_step(self) -> None:
        self._steps.append(self._step_energy / self._step_seconds)
        self._step_seconds = self._step_energy = 0.0
        loudness = lufs(sum(self._steps) / _STEPS_A_BLOCK)
        if len(self._steps) == _STEPS_A_BLOCK and loudness is not None:
            self._blocks[round(loudness * _BINS_AN_LU)] += 1
