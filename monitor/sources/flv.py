"""FLV, held back until its first picture. PyAV knows only the tracks that it finds at the start."""

from collections.abc import Iterator

from monitor.sources.connector import Part
from monitor.sources.feed import Feed

_HEADER, _TAG_HEADER, _TRAILER = 13, 11, 4
_SOUND, _VIDEO = 8, 9
_FLAGS_AT, _HAS_VIDEO, _HAS_SOUND = 4, 1, 4


def flv_part(chunks: Iterator[bytes]) -> Part:
    return Part(Feed(_from_the_first_picture(chunks)), layout="live_flv")


def _from_the_first_picture(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Of the tags before it, keep the first of each kind: they describe the tracks."""
    header, waiting = bytearray(), bytearray()
    kept: dict[int, bytearray] = {}
    for chunk in chunks:
        waiting += chunk
        if not header and len(waiting) >= _HEADER:
            header, waiting = waiting[:_HEADER], waiting[_HEADER:]
        while header and len(waiting) >= _TAG_HEADER:
            kind, size = waiting[0] & 0x1F, _TAG_HEADER + int.from_bytes(waiting[1:4]) + _TRAILER
            if kind == _VIDEO:
                header[_FLAGS_AT] |= _HAS_VIDEO | _HAS_SOUND * (_SOUND in kept)
                yield b"".join([header, *kept.values(), waiting])
                yield from chunks
                return
            if len(waiting) < size:
                break
            kept.setdefault(kind, waiting[:size])
            del waiting[:size]
        # An empty chunk lets the reader see that time passes.
        yield b""
