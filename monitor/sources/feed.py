"""Downloaded bytes as a file object that FFmpeg can read."""

import io
import os
from collections.abc import Callable, Iterator

from monitor.errors import InputError


class Feed:
    """Reads from chunks. A failure looks like the end to FFmpeg, and is kept in `failure`."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.failure: InputError | None = None
        self._chunks = chunks
        self._chunk = io.BytesIO()
        self._position = 0
        self._may_go_on: Callable[[], bool] = lambda: True

    def guard(self, may_go_on: Callable[[], bool]) -> None:
        """Ask at each chunk, as bytes that hold no video would keep FFmpeg reading for ever."""
        self._may_go_on = may_go_on

    def read(self, size: int) -> bytes:
        while not (data := self._chunk.read(size)) and not self.failure:
            try:
                chunk = next(self._chunks, None)
                if chunk is None or not self._may_go_on():
                    break
                self._chunk = io.BytesIO(chunk)
            except InputError as failure:
                self.failure = failure
        self._position += len(data)
        return data


class SeekableFeed(Feed):
    """A file on a server that honours ranges; an MP4 often has its index at the end."""

    def __init__(
        self, chunks: Iterator[bytes], size: int, download_from: Callable[[int], Iterator[bytes]]
    ) -> None:
        super().__init__(chunks)
        self._size = size
        self._download_from = download_from

    @classmethod
    def of(cls, whole: bytes) -> "SeekableFeed":
        return cls(iter([whole]), len(whole), lambda at: iter([whole[at:]]))

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = start = offset + (0, self._position, self._size)[whence]
        self._chunk = io.BytesIO()
        self._chunks = self._download_from(start) if start < self._size else iter(())
        return start
