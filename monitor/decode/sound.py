"""How loud a stream is. Sound that cannot be decoded counts as none, and spoils nothing else."""

import io
import math
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import Any, NamedTuple

import av
import numpy as np

from monitor.decode.k_weighting import channel_names
from monitor.decode.loudness import SHORT_TERM_SECONDS, LoudnessMeter, lufs
from monitor.decode.pairing import MonoPair
from monitor.sources.track import is_broadcast

SILENCE = -100.0
"""In decibels of full scale. No level is lower, and sound that is missing has this one."""

_WINDOW_SECONDS = 1.0
_LONGEST_LEAD_SECONDS, _LONGEST_LAG_SECONDS = 2.0, 2.0
_MOST_BLOCKS = 20_000
# In seconds. A smaller step in the timestamps is rounding; a larger one, in a broadcast, a restart.
_SHORTEST_GAP, _LONGEST_BROADCAST_GAP = 0.01, 5.0
# A segment without sound counts as silent blocks of this length.
_SILENT_BLOCK_SECONDS = 0.25


class _Block(NamedTuple):
    seconds: float
    power: float = 0.0
    weighted_power: float = 0.0
    channels: Mapping[str, float] = MappingProxyType({})


class SoundMeter:
    """Sound and video arrive in turns, so sound is queued, and heard as the video's time goes."""

    def __init__(self, loudness: LoudnessMeter | None, *, is_asked_for: bool) -> None:
        self.is_listening = is_asked_for
        """Whether sound that comes with the picture is decoded."""
        self.wants_rendition = is_asked_for
        """Whether sound that is apart from the picture is fetched too."""
        self.channels: Mapping[str, float] | None = None
        """The highest level of each, in what the last `level_at` has heard."""
        self._loudness, self._is_asked_for = loudness, is_asked_for
        self._pair = MonoPair()
        self._has_come = False
        self._queued: deque[_Block] = deque(maxlen=_MOST_BLOCKS)
        """Another thread may append."""
        self._heard: deque[_Block] = deque()
        self._short_term: deque[_Block] = deque()
        self._has_rendition = False
        self._run_time = self._gaps = 0.0
        self._next_stamp: float | None = None
        self._time: float | None = None
        self._owed = 0.0

    def follow(self, *, is_close: bool, is_programme: bool) -> None:
        """Listen while the stream may be a programme, and fetch its sound once it is one."""
        self.is_listening = self._is_asked_for or is_close or is_programme
        self.wants_rendition = self._is_asked_for or is_programme

    def add_packet(self, packet: "av.Packet[Any]", side: int | None) -> None:
        # The picture's segments may hold sound too, but a player takes the rendition's.
        if self._has_rendition or not self.is_listening:
            return
        if self._loudness and not side:
            self._loudness.skip(self._gap_before(packet, self._loudness.time))
        blocks = self._blocks_of(packet, side)
        if self._next_stamp is not None:
            self._next_stamp += sum(block.seconds for block in blocks)
        self._queued.extend(blocks)

    def add_segment(self, data: bytes, seconds: float) -> None:
        self._has_rendition = True
        blocks, options = [], {"protocol_whitelist": "none"}
        # A segment of silence can be too small for its format to be guessed.
        layout = "mpegts" if data[:1] == data[188:189] == b"\x47" else None
        with (
            suppress(av.FFmpegError, IndexError),
            av.open(io.BytesIO(data), "r", layout, options, metadata_errors="replace") as container,
        ):
            for packet in container.demux(audio=0):
                blocks += self._blocks_of(packet)
        if self._loudness and not blocks:
            self._loudness.skip(seconds)
        silence = [_Block(_SILENT_BLOCK_SECONDS)] * round(seconds / _SILENT_BLOCK_SECONDS)
        self._queued.extend(blocks or silence)

    def start_run(self, time: float) -> None:
        """The next packets have timestamps of their own, and their first picture is at `time`."""
        self._run_time, self._gaps, self._next_stamp = time, 0.0, None

    def level_at(self, time: float, burst: float, *, is_ending: bool = False) -> float | None:
        """Return the level of the last second, or None while the first sound may yet come.

        If the input `is_ending`, sound that is far ahead outlasts the picture, and is not late.
        """
        queued, heard, self.channels = self._queued, self._heard, None
        self._has_come = self.is_listening and (self._has_come or bool(queued))
        if not self._has_come and not self._is_asked_for:
            self._time = time
            return None
        self._owed += 0.0 if self._time is None else time - self._time
        self._time = time
        lead = sum(block.seconds for block in queued.copy()) - _LONGEST_LEAD_SECONDS - 3 * burst
        self._owed, taken = self._owed if is_ending else max(self._owed, lead), 0.0
        powers: dict[str, float] = {}
        while queued and self._owed > 0:
            heard.append(queued.popleft())
            for name, power in heard[-1].channels.items():
                powers[name] = max(powers.get(name, 0.0), power)
            self._owed, taken = self._owed - heard[-1].seconds, taken + heard[-1].seconds
            if self._loudness:
                self._short_term.append(heard[-1])
        if taken:
            self._owed = min(self._owed, 0)
            self.channels = {name: _decibels(power) for name, power in powers.items()}
        elif self._owed > _LONGEST_LAG_SECONDS + 2 * burst:
            heard.clear()
            self._short_term.clear()
            self._owed = min(self._owed, 2 * _LONGEST_LAG_SECONDS + 2 * burst)
            self.channels = {}
            return SILENCE
        if not self._is_asked_for:
            heard.clear()
        length = _trim(heard, max(_WINDOW_SECONDS, taken))
        if not length:
            return None
        return _decibels(sum(block.seconds * block.power for block in heard) / length)

    def short_term_loudness(self) -> float | None:
        """Return that of the 3 seconds up to the last `level_at`, if there are as many."""
        length = _trim(self._short_term, SHORT_TERM_SECONDS)
        if length < SHORT_TERM_SECONDS:
            return None
        return lufs(sum(each.seconds * each.weighted_power for each in self._short_term) / length)

    def _blocks_of(self, packet: "av.Packet[Any]", side: int | None = None) -> list[_Block]:
        with suppress(av.FFmpegError, ValueError):
            blocks: Iterable[av.AudioFrame] = packet.decode()
            if side is not None:
                blocks = (stereo for block in blocks for stereo in self._pair.add(side, block))
            return list(map(self._measured, blocks))
        return []

    def _measured(self, block: av.AudioFrame) -> _Block:
        powers, seconds = _powers(block), block.samples / max(block.sample_rate, 1)
        weighted = self._loudness.add(block) if self._loudness else 0.0
        channels = dict(zip(channel_names(block.layout.name), powers, strict=False))
        return _Block(seconds, max(powers, default=0.0), weighted, channels)

    def _gap_before(self, packet: "av.Packet[Any]", heard_until: float) -> float:
        """Return the seconds without sound before it: fewer than 0 if it leads the picture."""
        if packet.pts is None or not packet.time_base:
            return 0.0
        stamp, container = float(packet.pts * packet.time_base), packet.stream.container
        expected, self._next_stamp = self._next_stamp, stamp
        if expected is None:
            video = container.streams.video[0]
            if video.start_time is None or not video.time_base:
                return 0.0
            return self._run_time + stamp - float(video.start_time * video.time_base) - heard_until
        # Timestamps may stray either way, so a step back only takes back the gaps before it.
        gap = max(stamp - expected, -self._gaps)
        if gap > _LONGEST_BROADCAST_GAP and is_broadcast(container):
            return 0.0
        gap = gap if abs(gap) >= _SHORTEST_GAP else 0.0
        self._next_stamp, self._gaps = expected + gap, self._gaps + gap
        return gap


def _trim(blocks: deque[_Block], seconds: float) -> float:
    """Keep the fewest blocks that last so long, and return their length."""
    length = sum(block.seconds for block in blocks)
    while blocks and length - blocks[0].seconds >= seconds:
        length -= blocks.popleft().seconds
    return length


def _decibels(power: float) -> float:
    return max(10 * math.log10(power + 1e-12), SILENCE)


def _powers(block: av.AudioFrame) -> list[float]:
    """Return each channel's variance. A steady offset is no sound."""
    samples, count = block.to_ndarray(), max(block.samples, 1)
    if not block.format.is_planar:
        samples = samples.reshape(-1, block.layout.nb_channels).T
    full_scale = 1 if samples.dtype.kind == "f" else 1 << (8 * samples.itemsize - 1)
    scaled = samples.astype(np.float64)
    sums = zip(np.vecdot(scaled, scaled).tolist(), scaled.sum(axis=1).tolist(), strict=True)
    powers = ((squares / count - (total / count) ** 2) / full_scale**2 for squares, total in sums)
    return [max(power, 0.0) if math.isfinite(power) else 0.0 for power in powers]
