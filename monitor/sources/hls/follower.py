"""Following an HLS playlist."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from http import HTTPStatus
from itertools import groupby
from operator import itemgetter
from threading import Event
from typing import TypeVar
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from monitor.errors import InputError, Reason
from monitor.sources.connector import Manner
from monitor.sources.hls.playlist import Playlist, Resource, Segment, choose_variant, parse_playlist
from monitor.sources.http_client import Http
from monitor.sources.source import Source

Fetched = TypeVar("Fetched")
Load = Callable[[], Playlist]

_LONGEST_MP4_RUN = 256
MAX_PLAYLIST_BYTES = 16 << 20
_MAX_SEGMENT_BYTES = 128 << 20
_MAX_BACKLOG_SEGMENTS = 4
_STALE_CACHE_SEGMENTS = 2
_SHORTEST_RELOAD = 0.25


class Follower:
    """One stream's place in its playlist.

    It outlives a connection, or each reconnection to a playlist that has stopped would play the
    last segment again, and the stream would seem to be up.
    """

    def __init__(self, source: Source, stop: Event, tell: Callable[[Manner], None]) -> None:
        self._patience = source.timeout
        self._is_live = False
        self._tell = tell
        self._source = source
        self._stop = stop
        self._played: Segment | None = None

    def runs(self, http: Http, body: bytes, url: str) -> Iterator[Iterator[bytes]]:
        """Yield the bytes of each run of segments that a single demuxer can read."""
        playlist = parse_playlist(body, url)
        load = partial(self._load, http, url, None)
        if playlist.variants:
            variant = choose_variant(playlist.variants, self._source.rendition)
            load = partial(self._load, http, variant.url, url)
            playlist = load()
        is_over = playlist.ended and (
            self._is_live or (playlist.was_live and self._source.is_watched)
        )
        self._is_live |= not playlist.ended
        if is_over:
            raise InputError("the playlist has ended: the broadcast is over", Reason.ENDED)
        for _, run in groupby(self._download(http, load, playlist), key=itemgetter(0)):
            yield (data for _, data in run)

    def _download(self, http: Http, load: Load, playlist: Playlist) -> Iterator[tuple[int, bytes]]:
        run = 0
        previous: Segment | None = None
        key: tuple[Resource, bytes] | None = None
        mishaps = _Mishaps(tolerated=self._is_live)
        for segment in self._follow(load, playlist):
            if segment.is_gap:
                continue
            data = mishaps.attempt(partial(self._fetch, http, segment.media))
            if data is None:
                continue
            if segment.key:
                if key is None or key[0] != segment.key:
                    key = segment.key, self._fetch(http, segment.key)
                data = _decrypt(data, key[1], segment.iv)
            if not _continues(previous, segment):
                run += 1
                header = self._fetch(http, segment.header) if segment.header else b""
                if key and header and header[4:8] != b"ftyp" and len(header) % 16 == 0:
                    header = _decrypt(header, key[1], segment.iv)
                data = header + data
            previous = segment
            yield run, data

    def _follow(self, load: Load, playlist: Playlist) -> Iterator[Segment]:
        grew_at = loaded_at = time.monotonic()
        mishaps = _Mishaps(tolerated=True)
        while True:
            target = playlist.target_duration
            self._patience = self._source.timeout + 1.5 * target
            self._tell(Manner("hls", self._is_live, self._patience, target))
            fresh = self._unplayed(playlist)
            if fresh:
                grew_at = time.monotonic()
            for segment in fresh:
                self._played = segment
                yield segment
            if playlist.ended:
                return
            if not fresh and time.monotonic() - grew_at > self._patience:
                raise InputError("the playlist has stopped growing", Reason.TIMEOUT)
            # RFC 8216, 6.3.4.
            interval = max(target if fresh else target / 2, _SHORTEST_RELOAD)
            if self._stop.wait(loaded_at + interval - time.monotonic()):
                return
            loaded_at = time.monotonic()
            playlist = mishaps.attempt(load) or playlist

    def _unplayed(self, playlist: Playlist) -> list[Segment]:
        segments = playlist.segments
        if not self._is_live or not segments:
            return segments
        played, newest = self._played, segments[-1]
        if played is None:
            return [newest]
        if newest.sequence > played.sequence:
            later = [segment for segment in segments if segment.sequence > played.sequence]
            backlog = sum(segment.duration for segment in later)
            is_near = backlog <= _MAX_BACKLOG_SEGMENTS * playlist.target_duration
            return later if is_near else [newest]
        restarted = newest.sequence < played.sequence - _STALE_CACHE_SEGMENTS
        renamed = newest.sequence == played.sequence and _path(newest) != _path(played)
        return [newest] if restarted or renamed else []

    def _load(self, http: Http, url: str, named_by: str | None) -> Playlist:
        with http.get(url, named_by=named_by) as response:
            body = http.read_all(http.chunks(response), MAX_PLAYLIST_BYTES, self._patience)
            return parse_playlist(body, response.url)

    def _fetch(self, http: Http, resource: Resource) -> bytes:
        with http.get(resource.url, resource.byte_range, resource.named_by) as response:
            data = http.read_all(http.chunks(response), _MAX_SEGMENT_BYTES, self._patience)
            if resource.byte_range and response.status_code != HTTPStatus.PARTIAL_CONTENT:
                first, last = map(int, resource.byte_range.split("-"))
                return data[first : last + 1]
            return data


class _Mishaps:
    """A live origin may fail one request. Two in a row is an outage."""

    def __init__(self, *, tolerated: bool) -> None:
        self._tolerated = tolerated
        self._just_failed = False

    def attempt(self, request: Callable[[], Fetched]) -> Fetched | None:
        try:
            fetched = request()
        except InputError as failure:
            if self._just_failed or not self._tolerated or failure.reason == Reason.TIMEOUT:
                raise
            self._just_failed = True
            return None
        self._just_failed = False
        return fetched


def _path(segment: Segment) -> str:
    # A signed query may differ at each reload.
    return urlsplit(segment.media.url).path


def _continues(previous: Segment | None, segment: Segment) -> bool:
    return (
        previous is not None
        and segment.sequence == previous.sequence + 1
        and segment.header == previous.header
        and not segment.discontinuity
        # The MP4 demuxer remembers every sample that it has read.
        and not (segment.header and segment.sequence % _LONGEST_MP4_RUN == 0)
    )


def _decrypt(data: bytes, key: bytes, iv: bytes) -> bytes:
    try:
        decryptor = Cipher(algorithms.AES128(key), modes.CBC(iv)).decryptor()
        plain = decryptor.update(data) + decryptor.finalize()
    except ValueError:
        raise InputError("a segment cannot be decrypted with the playlist's key") from None
    return plain[: -plain[-1]] if plain else plain
