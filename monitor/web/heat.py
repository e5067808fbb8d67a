"""Where a picture is soft, painted over it."""

import numpy as np

from monitor.decode.frame import Frame
from monitor.decode.jpeg import Bgr
from monitor.measures.area import Area
from monitor.measures.blur import read
from monitor.measures.picture import Picture

# The legend in templates/stream.html shows the same stops.
_SIGMAS = (1.4, 2.5, 5)
_BGR = ((60, 220, 255), (30, 150, 255), (40, 40, 230))
_OPACITY = (0, 0.33, 0.4)


def paint_heat(frame: Frame, area: Area, picture: Bgr) -> Bgr:
    """Tint the soft tiles. A bare wall is neither sharp nor soft, so it is left as it is."""
    import cv2

    reading = read(Picture(frame.luma(), area=area))
    region = picture[area.boxes(picture.shape[1], picture.shape[0])[0].slices]
    if reading is None or not region.size:
        return picture
    sigma = np.nan_to_num(reading.sigma_map)
    visible = np.clip(np.nan_to_num(reading.contrast_map) - 0.4, 0, 1)
    tint = np.dstack([np.interp(sigma, _SIGMAS, channel) for channel in zip(*_BGR, strict=True)])
    opacity = np.interp(sigma, _SIGMAS, _OPACITY) * visible
    layer = cv2.resize(np.dstack([tint, opacity]).astype(np.float32), region.shape[1::-1])
    region[:] = region + (layer[..., :3] - region) * layer[..., 3:]
    return picture
