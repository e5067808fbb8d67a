"""Left and right as two mono tracks, which is how MXF and many MOV files carry them."""

from collections.abc import Iterator

import av
import numpy as np

# One track that ends early or is lost must not make the other pile up.
_MOST_WAITING_SECONDS = 12


class MonoPair:
    def __init__(self) -> None:
        self._converters = [av.AudioResampler("fltp") for _ in range(2)]
        self._waiting = [np.zeros(0, np.float32)] * 2

    def add(self, side: int, block: av.AudioFrame) -> Iterator[av.AudioFrame]:
        """Yield as stereo what both tracks have now given."""
        converted = (each.to_ndarray()[0] for each in self._converters[side].resample(block))
        self._waiting[side] = np.concatenate([self._waiting[side], *converted], dtype=np.float32)
        fewer, more = sorted(map(len, self._waiting))
        if count := max(fewer, more - _MOST_WAITING_SECONDS * block.sample_rate):
            samples = np.stack(
                [np.pad(w[:count], (0, max(count - len(w), 0))) for w in self._waiting]
            )
            self._waiting = [each[count:] for each in self._waiting]
            stereo = av.AudioFrame.from_ndarray(samples, "fltp", "stereo")
            stereo.sample_rate = block.sample_rate
            yield stereo
