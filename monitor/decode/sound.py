"""How loud a stream is. Sound that cannot be decoded counts as none, and spoils nothing else."""

import io
import math
from collections import deque
from contextlib import suppress
from typing import Any

import av

SILENCE = -100.0
"""In decibels of full scale. No level is lower, and sound that is missing has this one."""

_WINDOW_SECONDS = 1.0
_LONGEST_LEAD, _LONGEST_LAG = 2.0, 2.0
_MOST_BLOCKS = 20_000


class SoundMeter:
    """Sound and video arrive in turns, so sound is queued, and heard as the video's time goes."""

    def __init__(self) -> None:
        self._queued: deque[tuple[float, float]] = deque(maxlen=_MOST_BLOCKS)
        """The length and the mean square of each block. Another thread may append."""
        self._heard: deque[tuple[float, float]] = deque()
        self._time: float | None = None
        self._owed = 0.0

    def hear_packet(self, packet: "av.Packet[Any]") -> None:
        self._queued.extend(_blocks_of(packet))

    def hear_segment(self, data: bytes, seconds: float) -> None:
        blocks, options = [], {"protocol_whitelist": "none"}
        # A segment of silence can be too small for its format to be guessed.
        layout = "mpegts" if data[:1] == data[188:189] == b"\x47" else None
        with (
            suppress(av.FFmpegError, IndexError),
            av.open(io.BytesIO(data), "r", layout, options, metadata_errors="replace") as container,
        ):
            for packet in container.demux(audio=0):
                blocks += _blocks_of(packet)
        self._queued.extend(blocks or [(0.25, 0.0)] * round(4 * seconds))

    def level_at(self, time: float, burst: float) -> float | None:
        """Return the level of the last second, or None while the first sound may yet come."""
        queued, heard = self._queued, self._heard
        self._owed += 0.0 if self._time is None else time - self._time
        self._time = time
        lead = sum(seconds for seconds, _ in queued.copy()) - _LONGEST_LEAD - 3 * burst
        self._owed, taken = max(self._owed, lead), 0.0
        while queued and self._owed > 0:
            heard.append(queued.popleft())
            self._owed, taken = self._owed - heard[-1][0], taken + heard[-1][0]
        if taken:
            self._owed = min(self._owed, 0)
        elif self._owed > _LONGEST_LAG + 2 * burst:
            heard.clear()
            self._owed = min(self._owed, 2 * _LONGEST_LAG + 2 * burst)
            return SILENCE
        length = sum(seconds for seconds, _ in heard)
        while heard and length - heard[0][0] >= max(_WINDOW_SECONDS, taken):
            length -= heard.popleft()[0]
        if not length:
            return None
        power = sum(seconds * power for seconds, power in heard) / length
        return max(10 * math.log10(power + 1e-12), SILENCE)


def _blocks_of(packet: "av.Packet[Any]") -> list[tuple[float, float]]:
    with suppress(av.FFmpegError, ValueError):
        return [(b.samples / max(b.sample_rate, 1), _power(b)) for b in packet.decode()]
    return []


def _power(block: av.AudioFrame) -> float:
    """Return the loudest channel's variance. A steady offset is no sound."""
    samples = block.to_ndarray()
    if not block.format.is_planar:
        samples = samples.reshape(-1, block.layout.nb_channels).T
    full_scale = 1 if samples.dtype.kind == "f" else 1 << (8 * samples.itemsize - 1)
    power = float(samples.var(axis=1).max(initial=0)) / full_scale**2 if samples.size else 0.0
    return power if math.isfinite(power) else 0.0
