"""The videos and images in a folder."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

_IMAGES = frozenset(
    ".avif .bmp .heic .heif .j2k .jfif .jp2 .jpe .jpeg .jpg .pgm .png .ppm .tif .tiff .webp".split()
)
_SUFFIXES = _IMAGES | frozenset(
    ".264 .265 .3g2 .3gp .asf .avi .dav .dv .f4v .flv .gif .h264 .h265 .hevc .ivf .m2t .m2ts .m2v "
    ".m3u8 .m4v .mjpeg .mjpg .mkv .mov .mp4 .mpeg .mpg .mts .mxf .ogv .ts .vob .webm .wmv "
    ".y4m".split()
)


def is_image(path: Path) -> bool:
    return path.suffix.lower() in _IMAGES


def images_in(folder: Path) -> list[Path]:
    return list(filter(is_image, map(Path, _media_in(str(folder)))))


def expand_folders(locations: Iterable[str]) -> list[str]:
    """Replace each folder by the media beneath it. One with none stays, to be reported."""
    expanded = []
    for location in locations:
        expanded += (list(_media_in(location)) if os.path.isdir(location) else []) or [location]
    return expanded


def _media_in(folder: str) -> Iterator[str]:
    in_playlists: set[Path] = set()
    roots = [Path(folder).resolve()]
    for parent, children, names in os.walk(folder, followlinks=True):
        visible = sorted(child for child in children if not child.startswith("."))
        children[:] = [child for child in visible if _is_new(Path(parent, child), roots)]
        paths = [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        for path in paths:
            if path.suffix.lower() == ".m3u8":
                in_playlists.update(_named_by(path))
        for path in paths:
            if path.suffix.lower() in _SUFFIXES and path not in in_playlists:
                yield str(path)


def _is_new(child: Path, roots: list[Path]) -> bool:
    """A link that leads back to what is searched anyway would repeat it, or never end."""
    if not child.is_symlink():
        return True
    target = child.resolve()
    if any(target.is_relative_to(root) or root.is_relative_to(target) for root in roots):
        return False
    roots.append(target)
    return True


def _named_by(playlist: Path) -> Iterator[Path]:
    """Yield the files that are scored as part of a playlist, and so not on their own."""
    with suppress(OSError):
        text = playlist.read_text(errors="replace")
        for line, attribute in re.findall(r'^([^#\s].*?)\s*$|URI="(.*?)"', text, re.MULTILINE):
            yield playlist.parent / (line or attribute)
