"""Reading an HLS playlist."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from urllib.parse import parse_qsl, urljoin, urlsplit

import m3u8

from monitor.errors import InputError
from monitor.sources import no_picture
from monitor.sources.http_client import Http
from monitor.sources.segmented.playlist import Playlist, Resource, Segment, Variant

# Origins bend the rules in many tags, and the parser would refuse the whole playlist for one.
_UNUSED_TAG = re.compile(
    r"^#(?!EXTINF|EXT-X-(STREAM-INF|MEDIA-SEQUENCE|KEY|MAP|BYTERANGE|ENDLIST|GAP"
    r"|DISCONTINUITY(?!-))).*",
    re.MULTILINE,
)
_FOLLOWING_RANGE = re.compile(r"#EXT-X-BYTERANGE:\d+\s")
_VARIABLE = re.compile(r"\{\$([\w-]+)\}")
_NEWEST_SEGMENTS, _MOST_SUBSTITUTED = 32, 64 << 20
_LONGEST_SEGMENT_SECONDS, _EMPTY_SECONDS = 600.0, 2.0
_AUDIO_CODECS = ("mp4a", "ac-3", "ec-3", "ac-4", "opus", "flac", "alac", "mp3")


class Hls:
    protocol = "hls"

    def __init__(self) -> None:
        self._of_the_master: Mapping[str, str] = {}

    @staticmethod
    def recognises(start: bytes) -> bool:
        return start.startswith(b"#EXTM3U")

    def parse(self, body: bytes, url: str, track: str | None, http: Http) -> Playlist:
        if b"#EXT-X-DEFINE" not in body:
            return parse_playlist(body, url)
        text = body.decode("utf-8-sig", errors="replace")
        values = _variables(text, url, self._of_the_master)
        if "#EXT-X-STREAM-INF" in text:
            self._of_the_master = values
        if text.count("{$") * max(map(len, values.values()), default=0) > _MOST_SUBSTITUTED:
            raise InputError("the HLS playlist is malformed")
        filled = _VARIABLE.sub(lambda found: values.get(found[1], found[0]), text)
        return parse_playlist(filled.encode(), url)


def _variables(text: str, url: str, of_the_master: Mapping[str, str]) -> dict[str, str]:
    query, values = dict(parse_qsl(urlsplit(url).query.replace("+", "%2B"))), {}
    for tag in map(_attributes, re.findall(r"^#EXT-X-DEFINE:(.*)", text, re.MULTILINE)):
        if "NAME" in tag:
            values[tag["NAME"]] = tag.get("VALUE", "")
        for key, given in (("IMPORT", of_the_master), ("QUERYPARAM", query)):
            if tag.get(key) in given:
                values[tag[key]] = given[tag[key]]
    return values


def _attributes(tag: str) -> dict[str, str]:
    return dict(re.findall(r'([A-Z-]+)="?((?<=")[^"]*|[^,\s]*)', tag))


def parse_playlist(body: bytes, url: str) -> Playlist:
    text = body.decode("utf-8-sig", errors="replace")
    try:
        newest = text if "#EXT-X-ENDLIST" in text else _tail(text)
        parsed = m3u8.loads(_UNUSED_TAG.sub("", newest))
        segments = _dated(_segments(parsed, url), text)
        variants = _variants(parsed, url, text)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, m3u8.ParseError):
        raise InputError("the HLS playlist is malformed") from None
    durations = [segment.duration for segment in segments]
    stated = re.search(r"#EXT-X-TARGETDURATION:\s*(\d{1,6})", text)
    # One that is overstated would make us miss segments.
    target = min(int(stated[1]) if stated else 0, sum(durations) / 2 or _EMPTY_SECONDS)
    kind = re.search(r"#EXT-X-PLAYLIST-TYPE:\s*(\w+)", text)
    was_live = kind[1] == "EVENT" if kind else (parsed.media_sequence or 0) > 1
    target = max([target, *durations]) or _EMPTY_SECONDS
    return Playlist(variants, segments, target, parsed.is_endlist, was_live)


def _tail(text: str) -> str:
    """Keep the newest segments of a live playlist. Some list a whole day, at each reload."""
    cut = len(text)
    for _ in range(_NEWEST_SEGMENTS):
        if (cut := text.rfind("\n#EXTINF", 0, cut)) < 0:
            return text
    first = text.find("\n#EXTINF")
    if first == cut or _FOLLOWING_RANGE.search(text, cut):
        return text
    stated = re.search(r"#EXT-X-MEDIA-SEQUENCE:\s*(\d+)", text[:first])
    sequence = (int(stated[1]) if stated else 0) + text.count("\n#EXTINF", 0, cut)
    in_force = (text.rfind(f"\n#EXT-X-{tag}:", 0, cut) for tag in ("KEY", "MAP"))
    tags = "".join(text[at : text.find("\n", at + 1)] for at in in_force if at >= 0)
    return f"#EXTM3U\n#EXT-X-MEDIA-SEQUENCE:{sequence}{tags}{text[cut:]}"


def _seconds(duration: float | None) -> float:
    return min(duration, _LONGEST_SEGMENT_SECONDS) if duration and duration > 0 else 0.0


def _variants(parsed: m3u8.M3U8, url: str, text: str) -> list[Variant]:
    groups, variants = _sound_groups(url, text), []
    for variant in parsed.playlists:
        info = variant.stream_info
        codecs = (info.codecs or "").lower().split(",")
        variants.append(
            Variant(
                Resource(urljoin(url, variant.uri), url),
                height=info.resolution[1] if info.resolution else 0,
                bandwidth=info.bandwidth or 0,
                has_video=not all(codec.strip().startswith(_AUDIO_CODECS) for codec in codecs),
                sound=groups.get(info.audio, [None])[0],
            )
        )
    sounds = [sound for group in groups.values() for sound in group if sound]
    return variants + sounds if variants else []


def _sound_groups(url: str, text: str) -> dict[str, list[Variant | None]]:
    """The default is first in each group. None stands for sound in the video's own segments."""
    tags = re.findall(r"^#EXT-X-MEDIA:(.*)", text, re.MULTILINE)
    media = map(_attributes, tags)
    groups: dict[str, list[Variant | None]] = {}
    for each in sorted(media, key=lambda each: each.get("DEFAULT") != "YES"):
        if each.get("TYPE") == "AUDIO":
            manifest = Resource(urljoin(url, each.get("URI", "")), url)
            sound = Variant(manifest, has_video=False, language=each.get("LANGUAGE", ""))
            groups.setdefault(each.get("GROUP-ID", ""), []).append(
                sound if each.get("URI") else None
            )
    return groups


def _segments(parsed: m3u8.M3U8, url: str) -> list[Segment]:
    segments = []
    range_end = 0
    for sequence, entry in enumerate(parsed.segments, parsed.media_sequence or 0):
        if not entry.uri:  # A low-latency playlist ends with the parts of an unfinished segment.
            continue
        media, range_end = _resource(url, entry.uri, entry.byterange, range_end)
        init = entry.init_section
        key = entry.key if entry.key and entry.key.method != "NONE" else None
        # A key in any other format comes from a DRM system, whatever the cipher.
        if key and (key.method, key.keyformat or "identity") != ("AES-128", "identity"):
            raise no_picture.encrypted()
        segments.append(
            Segment(
                sequence=sequence,
                duration=_seconds(entry.duration),
                media=media,
                header=_resource(url, init.uri, init.byterange, 0)[0] if init else None,
                key=Resource(urljoin(url, key.uri), url) if key else None,
                iv=(int(key.iv, 16) if key and key.iv else sequence).to_bytes(16),
                discontinuity=entry.discontinuity,
                is_gap=bool(entry.gap_tag),
            )
        )
    return segments


def _dated(segments: list[Segment], text: str) -> list[Segment]:
    """Give the newest segment its time. It follows from the last date, and the lengths since."""
    date, _, later = text.rpartition("#EXT-X-PROGRAM-DATE-TIME:")[2].partition("\n")
    with suppress(ValueError, IndexError, OverflowError):
        lengths = [float(each) for each in re.findall(r"#EXTINF:\s*([\d.]+)", later)]
        start = datetime.fromisoformat(date.strip()).timestamp() + sum(lengths[:-1])
        return [*segments[:-1], replace(segments[-1], start=start)]
    return segments


def _resource(base: str, uri: str, byte_range: str | None, last_end: int) -> tuple[Resource, int]:
    """Return a resource and where it ends; a range without an offset follows the last one."""
    if not byte_range:
        return Resource(urljoin(base, uri), base), 0
    length, _, offset = byte_range.partition("@")
    start = int(offset) if offset else last_end
    end = start + int(length)
    return Resource(urljoin(base, uri), base, f"{start}-{end - 1}"), end
