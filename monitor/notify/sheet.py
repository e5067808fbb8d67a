"""Several pictures as one, for a service that would ring once for each."""

from collections.abc import Sequence

import cv2
import numpy as np

_WIDTH, _COLUMNS, _CAPTION_HEIGHT = 800, 2, 40


def sheet_of(pictures: Sequence[tuple[str, bytes]]) -> bytes:
    """Lay them out in pairs, each beneath its caption."""
    decoded = (
        cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR) for _, jpeg in pictures
    )
    named = [
        (name, image)
        for (name, _), image in zip(pictures, decoded, strict=True)
        if image is not None
    ]
    heights = [max(round(_WIDTH * image.shape[0] / image.shape[1]), 1) for _, image in named]
    pitch, rows = max(heights, default=1) + _CAPTION_HEIGHT, max(-(-len(named) // _COLUMNS), 1)
    sheet = np.full((rows * pitch, min(len(named) or 1, _COLUMNS) * _WIDTH, 3), 24, np.uint8)
    for index, ((name, image), height) in enumerate(zip(named, heights, strict=True)):
        top, left = index // _COLUMNS * pitch + _CAPTION_HEIGHT, index % _COLUMNS * _WIDTH
        sheet[top : top + height, left : left + _WIDTH] = cv2.resize(image, (_WIDTH, height))
        cv2.putText(
            sheet, name, (left + 10, top - 12), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (255,) * 3, 2
        )
    return cv2.imencode(".jpg", sheet, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
