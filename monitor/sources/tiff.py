"""TIFF with JPEG inside, as scanners write it. FFmpeg takes that for a black picture."""

from collections.abc import Iterator

import numpy as np

from monitor.errors import InputError, Reason

# By the file's byte order, the entry that gives its compression as JPEG, old or new.
_ENTRIES = {
    b"II*\0": (b"\3\1\3\0\1\0\0\0\6\0", b"\3\1\3\0\1\0\0\0\7\0"),
    b"MM\0*": (b"\1\3\0\3\0\0\0\1\0\6", b"\1\3\0\3\0\0\0\1\0\7"),
}


def unpacked(chunks: Iterator[bytes]) -> bytes | None:
    """Return such a file as a plain TIFF, and None for any other."""
    start = next(chunks, b"")
    entries = _ENTRIES.get(start[:4], ())
    whole = b"".join([start, *chunks]) if entries else b""
    if not any(entry in whole for entry in entries):
        return None
    import cv2

    picture = cv2.imdecode(np.frombuffer(whole, np.uint8), cv2.IMREAD_UNCHANGED)
    if picture is None:
        raise InputError("the TIFF is damaged, or of a rare kind", Reason.NO_VIDEO)
    return cv2.imencode(".tif", picture, [cv2.IMWRITE_TIFF_COMPRESSION, 1])[1].tobytes()
