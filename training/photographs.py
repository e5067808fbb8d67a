"""The openly licensed pictures that `blur` is trained on. No benchmark uses any of them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import skimage
from numpy.typing import NDArray

DEBIAN_PACKAGES = (
    "mate-backgrounds plasma-workspace-wallpapers lomiri-wallpapers-16.04 "
    "lomiri-wallpapers-20.04 ukui-wallpapers opencv-doc"
)

_BACKGROUNDS = Path("/usr/share/backgrounds")
_PLASMA = Path("/usr/share/wallpapers")
_OPENCV = Path("/usr/share/doc/opencv-doc/examples/data")
_SKIMAGE = Path(skimage.__file__).parent / "data"

_DEEP = (
    "Bridge* Dragonfly* aitzgorri* friends* life* picosdeeuropa* sunset* Painting* Picture_0B* "
    "city.png rollpaper.png mate/nature/Blinds.jpg mate/nature/Dune.jpg mate/nature/Wood.jpg"
)
_DEEP_PLASMA = "ColdRipple ColorfulCups EveningGlow Grey OneStandsOut Path SafeLanding Shell"
_SHALLOW = (
    "Kleiber* Picture_1A* Wine* free_by* greentock* seeding* rhythm.jpg string.jpg "
    "mate/nature/Garden.jpg mate/nature/GreenMeadow.jpg mate/nature/LadyBird.jpg "
    "mate/nature/RainDrops.jpg mate/nature/TwoWings.jpg mate/nature/YellowFlower.jpg"
)
_SHALLOW_PLASMA = "BytheWater FallenLeaf"
_SMALL_OPENCV = (
    "aero1.jpg aloeL.jpg basketball1.png board.jpg box_in_scene.png building.jpg cards.png "
    "ela_original.jpg graf1.png home.jpg imageTextR.png left.jpg left01.jpg leuvenA.jpg "
    "rubberwhale1.png stuff.jpg sudoku.png Blender_Suzanne1.jpg vtest.avi"
)
_SMALL_SKIMAGE = (
    "astronaut.png brick.png camera.png chelsea.png coffee.png grass.png gravel.png "
    "motorcycle_left.png rocket.jpg"
)


@dataclass(frozen=True)
class Photograph:
    """In a `deep` one all is in focus, so any part of it can stand for a sharp scene."""

    luma: NDArray[np.uint8]
    deep: bool


def _wallpapers(names: str, in_plasma: str) -> list[Path]:
    plasma = [_find(_PLASMA / name / "contents/images", "*.jpg") for name in in_plasma.split()]
    return [_find(_BACKGROUNDS, name) for name in names.split()] + plasma


@cache
def large_photographs() -> list[Path]:
    return _wallpapers(_DEEP, _DEEP_PLASMA) + _wallpapers(_SHALLOW, _SHALLOW_PLASMA)


@cache
def photographs() -> list[Photograph]:
    deep = _wallpapers(_DEEP, _DEEP_PLASMA)
    deep += [_find(_OPENCV, name) for name in _SMALL_OPENCV.split()]
    deep += [_find(_SKIMAGE, name) for name in _SMALL_SKIMAGE.split()]
    shallow = _wallpapers(_SHALLOW, _SHALLOW_PLASMA)
    return [Photograph(_read(path), path in deep) for path in deep + shallow]


def _find(folder: Path, pattern: str) -> Path:
    found = sorted(folder.glob(pattern))
    if not found:
        raise SystemExit(f"{folder / pattern} is missing; apt-get install {DEBIAN_PACKAGES}")
    return found[0]


def _read(path: Path) -> NDArray[np.uint8]:
    colour = cv2.VideoCapture(path).read()[1] if path.suffix == ".avi" else cv2.imread(path)
    luma = cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY)
    # A camera's own pixels are never quite sharp; at under half the size they are.
    scale = min(1600 / luma.shape[1], 0.45) if luma.shape[1] > 1500 else 1
    return np.asarray(cv2.resize(luma, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
