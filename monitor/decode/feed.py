"""Downloaded bytes as a file object that FFmpeg can read."""

import io
import os
from collections.abc import Iterator

import requests

from monitor.decode.http import Http
from monitor.errors import InputError


class Feed:
    """Reads from chunks. A failure looks like the end to FFmpeg, and is kept in `failure`."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.failure: InputError | None = None
        self._chunks = chunks
        self._chunk = io.BytesIO()
        self._position = 0

    def read(self, size: int) -> bytes:
        while not (data := self._chunk.read(size)):
            try:
                self._chunk = io.BytesIO(next(self._chunks))
            except StopIteration:
                break
            except InputError as failure:
                self.failure = failure
                break
        self._position += len(data)
        return data


class SeekableFeed(Feed):
    """A file on a server that honours ranges; an MP4 often has its index at the end."""

    def __init__(self, http: Http, response: requests.Response, chunks: Iterator[bytes]) -> None:
        super().__init__(chunks)
        self._http = http
        self._url = response.url
        self._size = int(response.headers["Content-Length"])

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        self._chunk = io.BytesIO()
        self._chunks = self._download_from(self._position)
        return self._position

    def _download_from(self, start: int) -> Iterator[bytes]:
        if start < self._size:
            with self._http.get(self._url, f"{start}-") as response:
                yield from self._http.chunks(response)
