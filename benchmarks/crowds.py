"""People who stand close to a camera. They are real ones, cut out of a clip of an empty room."""

from functools import cache

import av
import cv2
import numpy as np

from cameras.data import data
from monitor.synthetic.scenes import Image

_PEOPLE, _FPS = 5, 10
# Where in the clip people stand still, as shares of its width.
_PLACE = (0.45, 0.72)
_CHANGED_LEVELS = 28


@cache
def _stays() -> list[list[np.ndarray]]:
    """Return each person's frames, with a fourth channel that is their outline."""
    with av.open(str(data("clips") / "room.mp4")) as container:
        frames = np.stack([frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)])
    left, right = (round(share * frames.shape[2]) for share in _PLACE)
    frames, stays = frames[:, :, left:right], [[]]
    for frame in frames:
        mask = (cv2.absdiff(frame, frames[0]).max(axis=2) > _CHANGED_LEVELS).astype(np.uint8)
        mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((15, 15)))
        if mask.mean() > 0.25:
            stays[-1].append(np.dstack([frame, 255 * mask]))
        elif stays[-1]:
            stays.append([])
    return [stay[_FPS:-_FPS] for stay in stays if len(stay) > 5 * _FPS]


def with_a_crowd(scene: Image, time: float, seed: int) -> Image:
    """They fill most of the view, for half a minute."""
    (height, width), crowded = scene.shape[:2], scene.copy()
    for number in range(_PEOPLE * (time < 30)):
        stay = _stays()[(seed + number) % len(_stays())]
        step = round(time * _FPS) % (2 * len(stay))
        person = stay[min(step, 2 * len(stay) - 1 - step)]
        scale = 1.4 * height / len(person)
        centre = (number + 0.5) * width / _PEOPLE
        place = np.float32([[scale, 0, centre - scale * person.shape[1] / 2], [0, scale, 0]])
        placed = cv2.warpAffine(person, place, (width, height)).astype(np.float32)
        crowded += placed[..., 3:] / 255 * (placed[..., :3] - crowded)
    return crowded
