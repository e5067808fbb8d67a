"""What an HLS playlist says: which rendition to take, and where its segments are."""

import re
from dataclasses import dataclass
from urllib.parse import urljoin

import m3u8

from monitor.errors import InputError
from monitor.sources import failures
from monitor.sources.source import Rendition

# Origins bend the rules in many tags, and the parser would refuse the whole playlist for one.
_UNUSED_TAG = re.compile(
    r"^#(?!EXTINF|EXT-X-(STREAM-INF|MEDIA-SEQUENCE|KEY|MAP|BYTERANGE|ENDLIST"
    r"|DISCONTINUITY(?!-))).*",
    re.MULTILINE,
)
_AUDIO_CODECS = ("mp4a", "ac-3", "ec-3", "ac-4", "opus", "flac", "alac", "mp3")


@dataclass(frozen=True)
class Resource:
    url: str
    byte_range: str | None = None


@dataclass(frozen=True)
class Segment:
    sequence: int
    duration: float
    media: Resource
    header: Resource | None
    key: Resource | None
    iv: bytes
    discontinuity: bool


@dataclass(frozen=True)
class Variant:
    url: str
    height: int
    bandwidth: int
    has_video: bool


@dataclass(frozen=True)
class Playlist:
    """A master playlist has variants; a media playlist has segments."""

    variants: list[Variant]
    segments: list[Segment]
    segment_length: float
    ended: bool


def parse_playlist(body: bytes, url: str) -> Playlist:
    try:
        parsed = m3u8.loads(_UNUSED_TAG.sub("", body.decode("utf-8-sig", errors="replace")))
        segments = _segments(parsed, url)
        variants = [_variant(variant, url) for variant in parsed.playlists]
    except (ValueError, KeyError, IndexError, TypeError, OverflowError, m3u8.ParseError):
        raise InputError("the HLS playlist is malformed") from None
    longest = max((segment.duration for segment in segments), default=0)
    return Playlist(variants, segments, longest, parsed.is_endlist)


def choose_variant(variants: list[Variant], rendition: Rendition) -> Variant:
    with_video = [variant for variant in variants if variant.has_video]
    if not with_video:
        raise failures.no_video()
    # One that states no size, among others that do, is sound alone.
    sized = [variant for variant in with_video if variant.height] or with_video
    best_first = sorted(sized, key=lambda variant: (-variant.height, -variant.bandwidth))
    if isinstance(rendition, int):
        return min(best_first, key=lambda variant: abs(variant.height - rendition))
    return best_first[0 if rendition == "highest" else -1]


def _variant(variant: m3u8.Playlist, url: str) -> Variant:
    info = variant.stream_info
    codecs = (info.codecs or "").lower().split(",")
    return Variant(
        url=urljoin(url, variant.uri),
        height=info.resolution[1] if info.resolution else 0,
        bandwidth=info.bandwidth or 0,
        has_video=not all(codec.strip().startswith(_AUDIO_CODECS) for codec in codecs),
    )


def _segments(parsed: m3u8.M3U8, url: str) -> list[Segment]:
    segments = []
    range_end = 0
    for sequence, entry in enumerate(parsed.segments, parsed.media_sequence or 0):
        if not entry.uri:  # A low-latency playlist ends with the parts of an unfinished segment.
            continue
        media, range_end = _resource(url, entry.uri, entry.byterange, range_end)
        init = entry.init_section
        key = entry.key if entry.key and entry.key.method != "NONE" else None
        if key and key.method != "AES-128":
            raise InputError("the stream is protected by DRM; only AES-128 can be read")
        segments.append(
            Segment(
                sequence=sequence,
                duration=entry.duration or 0.0,
                media=media,
                header=_resource(url, init.uri, init.byterange, 0)[0] if init else None,
                key=Resource(urljoin(url, key.uri)) if key else None,
                iv=(int(key.iv, 16) if key and key.iv else sequence).to_bytes(16),
                discontinuity=entry.discontinuity,
            )
        )
    return segments


def _resource(base: str, uri: str, byte_range: str | None, last_end: int) -> tuple[Resource, int]:
    """Return a resource and where it ends; a range without an offset follows the last one."""
    if not byte_range:
        return Resource(urljoin(base, uri)), 0
    length, _, offset = byte_range.partition("@")
    start = int(offset) if offset else last_end
    end = start + int(length)
    return Resource(urljoin(base, uri), f"{start}-{end - 1}"), end
