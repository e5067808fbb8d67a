"""Following a playlist, of HLS or of DASH."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import groupby
from operator import attrgetter
from threading import Event, Thread
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from monitor.errors import InputError, Reason
from monitor.presence import presence
from monitor.sources.connector import AudioSink, SourceTraits
from monitor.sources.http_client import Http
from monitor.sources.segmented.fetcher import Fetcher
from monitor.sources.segmented.playlist import (
    Format,
    Playlist,
    Resource,
    Segment,
    Variant,
    choose_variant,
)
from monitor.sources.source import Source

Fetched = TypeVar("Fetched")

_LONGEST_MP4_RUN_SEGMENTS = 256
_MAX_BACKLOG_SEGMENTS = 4
_STALE_CACHE_SEGMENTS = 2
_SHORTEST_RELOAD_SECONDS = 0.25
_SOUND_RETRY_SECONDS = 2.0
# RFC 8216 has a live playlist grow within this many target durations.
_RENEWAL_SEGMENTS = 1.5


class _Download(NamedTuple):
    run: int
    is_first: bool
    header: bytes
    media: bytes
    seconds: float

    @property
    def data(self) -> bytes:
        return self.header + self.media if self.is_first else self.media


class PlayedSegment(NamedTuple):
    """The latest segment of the rendition that is followed, for those who check the others."""

    master_url: str
    master: Playlist
    fetcher: Fetcher
    is_live: bool
    segment: Segment
    header: bytes
    media: bytes
    fetch_seconds: float
    at: float
    total_bytes: int

    @property
    def data(self) -> bytes:
        return self.header + self.media


Downloads = Generator[_Download]


class PlaylistFollower:
    """One stream's place in its playlist.

    It outlives a connection, or each reconnection to a playlist that has stopped would play the
    last segment again, and the stream would seem to be up.
    """

    def __init__(
        self,
        source: Source,
        stop: Event,
        on_traits: Callable[[SourceTraits], None] = lambda _: None,
        audio_sink: AudioSink | None = None,
    ) -> None:
        self._audio_sink = audio_sink
        self._is_live = False
        self._on_traits = on_traits
        self._source = source
        self._stop = stop
        self._position: Segment | None = None
        self.played: PlayedSegment | None = None
        """It is kept only with `rendition: all`."""
        self._master: tuple[str, Playlist] | None = None

    def runs(self, http: Http, format_: Format, body: bytes, url: str) -> Iterator[Iterator[bytes]]:
        """Yield the bytes of each run of segments that a single demuxer can read."""
        playlist, variant = format_.parse(body, url, None, http), Variant(Resource(url, None))
        self._master = (url, playlist) if self._source.rendition == "all" else None
        if variants := playlist.variants:
            variant = choose_variant(variants, self._source.rendition)
        fetcher = Fetcher(http, format_, variant, self._source.timeout)
        if variants:
            playlist = fetcher.playlist()
        is_over = playlist.ended and (
            self._is_live or (playlist.was_live and self._source.is_watched)
        )
        self._is_live |= not playlist.ended
        if is_over:
            others = (each for each in variants if each.has_video and each != variant)
            if any(_goes_on(Fetcher(http, format_, each, self._source.timeout)) for each in others):
                name = f"{variant.height}p" if variant.height else "that is watched"
                raise InputError(
                    f"the rendition {name} has stopped, though another goes on", Reason.ENDED
                )
            raise InputError("the playlist has ended: the broadcast is over", Reason.ENDED)
        downloads = self._in_one_session(self._download(fetcher, playlist))
        if variant.sound and self._audio_sink:
            own = http.twin() if self._is_live else http
            with_sound = self._beside_live_sound if self._is_live else self._with_recorded_sound
            sound = Fetcher(own, format_, variant.sound, self._source.timeout)
            downloads = with_sound(downloads, sound, self._audio_sink)
        with closing(downloads):
            for _, run in groupby(downloads, key=attrgetter("run")):
                yield (download.data for download in run)

    def _in_one_session(self, downloads: Downloads) -> Downloads:
        """A server that has lost our session denies access, though the login is still right."""
        has_played = False
        try:
            for download in downloads:
                has_played = True
                yield download
        except InputError as error:
            if error.reason == Reason.AUTH and has_played and self._source.is_watched:
                raise InputError("the server has ended our session", Reason.ENDED) from None
            raise

    def _with_recorded_sound(
        self, downloads: Downloads, sound: Fetcher, audio_sink: AudioSink
    ) -> Downloads:
        sounds, lead = PlaylistFollower(self._source, self._stop)._sound(sound), 0.0
        for download in downloads:
            lead -= download.seconds
            while lead < 0 and audio_sink.wants_rendition and (heard := next(sounds, None)):
                audio_sink.add_segment(*heard)
                lead += heard[1]
            yield download
        for rest in sounds if audio_sink.wants_rendition else ():
            audio_sink.add_segment(*rest)

    def _beside_live_sound(
        self, downloads: Downloads, sound: Fetcher, audio_sink: AudioSink
    ) -> Downloads:
        """It has a thread of its own, so that sound that hangs does not hold up the picture."""
        over = Event()

        def listen() -> None:
            follower = PlaylistFollower(self._source, over)
            with closing(sound.http):
                while not over.is_set():
                    with suppress(InputError):
                        for heard in follower._sound(sound) if audio_sink.wants_rendition else ():
                            audio_sink.add_segment(*heard)
                    over.wait(_SOUND_RETRY_SECONDS)

        Thread(target=listen, name="sound", daemon=True).start()
        try:
            yield from downloads
        finally:
            over.set()

    def _sound(self, sound: Fetcher) -> Iterator[tuple[bytes, float]]:
        """Yield each segment, readable alone, and its length."""
        # A gate must not pass on a part of a recording's sound. Elsewhere it counts as silence.
        try:
            playlist = sound.playlist()
            self._is_live |= not playlist.ended
            for download in self._download(sound, playlist):
                yield download.header + download.media, download.seconds
        except InputError as error:
            if not self._source.is_watched and not self._is_live and not self._stop.is_set():
                raise InputError(f"its sound cannot be read: {error}", error.reason) from None

    def _download(self, fetcher: Fetcher, playlist: Playlist) -> Downloads:
        run, header = 0, b""
        previous: Segment | None = None
        tolerance = _FailureTolerance(tolerated=self._is_live)
        for segment in self._follow(fetcher, playlist):
            asked_at = presence.running()
            if (
                segment.is_gap
                or (data := tolerance.attempt(partial(fetcher.media, segment))) is None
            ):
                continue
            if is_first := not _continues(previous, segment):
                run, header = run + 1, fetcher.header(segment)
            previous, now = segment, presence.running()
            if self._master:
                total = len(data) + (self.played.total_bytes if self.played else 0)
                url, master = self._master
                timing = now - asked_at, now
                self.played = PlayedSegment(
                    url, master, fetcher, self._is_live, segment, header, data, *timing, total
                )
            yield _Download(run, is_first, header, data, segment.duration)

    def _follow(self, fetcher: Fetcher, playlist: Playlist) -> Iterator[Segment]:
        grew_at, loaded_at = presence.running(), time.monotonic()
        tolerance = _FailureTolerance(tolerated=True)
        while True:
            target = playlist.target_duration
            wait_seconds = fetcher.wait_seconds = self._source.timeout + _RENEWAL_SEGMENTS * target
            self._on_traits(
                SourceTraits(
                    fetcher.format.protocol, self._is_live, wait_seconds, target, 10 + 2 * target
                )
            )
            fresh = self._unplayed(playlist)
            if fresh:
                grew_at = presence.running()
            for segment in fresh:
                self._position = segment
                yield segment
            if playlist.ended:
                return
            if not fresh and presence.running() - grew_at > wait_seconds:
                raise InputError("the playlist has stopped growing", Reason.TIMEOUT)
            # RFC 8216, 6.3.4.
            interval = max(target if fresh else target / 2, _SHORTEST_RELOAD_SECONDS)
            if self._stop.wait(loaded_at + interval - time.monotonic()):
                return
            loaded_at = time.monotonic()
            playlist = tolerance.attempt(fetcher.playlist) or playlist

    def _unplayed(self, playlist: Playlist) -> list[Segment]:
        segments = playlist.segments
        if not self._is_live or not segments:
            return segments
        played, newest = self._position, segments[-1]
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


def _goes_on(fetcher: Fetcher) -> bool:
    with suppress(InputError):
        return not fetcher.playlist().ended
    return False


class _FailureTolerance:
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
        and not (segment.header and segment.sequence % _LONGEST_MP4_RUN_SEGMENTS == 0)
    )
