"""Unpack the cameras' pictures from clones of their repositories.

    python -m cameras.archives CLONES

CLONES has a clone of each repository below, in a folder named OWNER+NAME. The pictures go to the
folder that VQMON_CAMERAS names, each under the time at which it was taken.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from monitor.decode.still import decode_still
from monitor.sources.timelapse import time_in_name

_WIDEST = 1280
_NAME = "%Y%m%d-%H%M%S.jpg"


class Archive(NamedTuple):
    repository: str
    paths: str
    """A regular expression. A file with no time in its path has the time of its commit."""
    since: str = "2000"
    until: str = "2100"
    minutes: float = 9
    """Pictures that are closer together than this are left out."""
    rows: tuple[float, float] = (0, 1)
    """The part of the picture that is this camera's, where two views are stacked."""


_TUAS = "Hahalong4896/TuasTrafficMonitoring"
_SANBARTOLO = "sgiorgini/sanbartolo-live"

ARCHIVES = {
    "roof": Archive("jorisroovers/roofcam", r"samples/.*"),
    "june": Archive("bwghughes/growlab", r"app/docs/preview\.jpg", "2021-06-02", "2021-06-24"),
    "bay": Archive("jameslaisianto/Weather_prediction_project", r"katkam-scaled/.*"),
    "landing": Archive("mike2dot0/verifica-approdo", r"docs/latest\.jpg"),
    "seedlings": Archive("JakWai01/growlab", r"docs/preview\.jpg", "2021-06-08", "2021-08-08"),
    "planter": Archive("alexellis/growlab", r"docs/preview\.jpg", until="2021-05"),
    "pinkpots": Archive("dpeter79/growlab", r"docs/preview\.jpg", "2021-07-14 12:48"),
    "yard": Archive(_SANBARTOLO, r"latest\.jpg", rows=(0, 0.5)),
    "hill": Archive(_SANBARTOLO, r"latest\.jpg", rows=(0.5, 1)),
    "desk": Archive("surendranb/gardenbot", r"archive/.*", "2026-04-25"),
    "feed": Archive("adamstirtan/webcam_feed", r"assets/2.*"),
    "canal": Archive("marcovanheerde/mycanal", r"data/latest\.jpg", "2026-08-14 15"),
    "summit": Archive("torbsorensen/TSI_classifier", r".*/2014\d+\.jpg", minutes=4),
    "harlem": Archive("Bellspringsteen/OurCamera", r"data/images/.*\.jpg", minutes=4),
    **{f"road{n}": Archive(_TUAS, rf".*/camera_{n}_.*") for n in (2701, 2702, 4703, 4713)},
}
PHOTOGRAPHS = Archive("yuyi-sd/BAIQA", r"data/ChallengeDB_release/Images/[^/]*")
STREETS = Archive("renachongpq/traffic-prediction", r".*/\d{4}_\d{4}_\d{14}_\w+\.jpg")
"""Ninety traffic cameras, with a few pictures each. They are for training alone."""


def folder_of(name: str) -> Path:
    if not os.environ.get("VQMON_CAMERAS"):
        sys.exit("set VQMON_CAMERAS to the folder of cameras; see docs/contributing.md")
    return Path(os.environ["VQMON_CAMERAS"], name)


def _git(clones: Path, archive: Archive, *arguments: str) -> bytes:
    clone = clones / archive.repository.replace("/", "+")
    return subprocess.run(["git", "-C", clone, *arguments], capture_output=True).stdout


def versions(clones: Path, archive: Archive) -> Iterator[tuple[datetime, str, str]]:
    """Yield the commit's time, the path and the blob of each version of each matching file."""
    log = _git(
        clones, archive, "log", "--all", "--raw", "--no-abbrev", "--no-renames", "--format=%at"
    )
    for line in filter(None, log.decode().splitlines()):
        if not line.startswith(":"):
            committed = datetime.fromtimestamp(int(line), UTC).replace(tzinfo=None)
            continue
        fields, path = line.split("\t")
        if re.fullmatch(archive.paths, path) and not fields.endswith("D"):
            yield committed, path, fields.split()[3]


def blob_of(clones: Path, archive: Archive, blob: str) -> bytes:
    return _git(clones, archive, "cat-file", "blob", blob)


def _picture(clones: Path, archive: Archive, blob: str) -> np.ndarray | None:
    still = decode_still(blob_of(clones, archive, blob))
    if still is None:
        return None
    picture = still.picture.to_ndarray(format="bgr24")
    top, bottom = (round(share * len(picture)) for share in archive.rows)
    scale = min(_WIDEST / picture.shape[1], 1)
    return cv2.resize(picture[top:bottom], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def _unpack_camera(clones: Path, name: str) -> None:
    archive, folder, last = ARCHIVES[name], folder_of(name), datetime.min
    folder.mkdir(parents=True, exist_ok=True)
    shots = sorted(
        (time_in_name(Path(path)) or committed, blob)
        for committed, path, blob in versions(clones, archive)
    )
    for taken, blob in shots:
        is_due = taken - last >= timedelta(minutes=archive.minutes)
        if is_due and archive.since <= str(taken) < archive.until:
            picture = _picture(clones, archive, blob)
            if picture is not None:
                cv2.imwrite(folder / taken.strftime(_NAME), picture)
                last = taken
    print(name, len(list(folder.iterdir())), "pictures", flush=True)


def _unpack_photographs(clones: Path) -> None:
    folder = folder_of("photographs")
    folder.mkdir(parents=True, exist_ok=True)
    for _, path, blob in versions(clones, PHOTOGRAPHS):
        if (picture := _picture(clones, PHOTOGRAPHS, blob)) is not None:
            cv2.imwrite(folder / f"{Path(path).stem}.jpg", picture)


def _unpack_streets(clones: Path) -> None:
    """A camera gets a folder for each year, as it may have been turned between them."""
    for _, path, blob in versions(clones, STREETS):
        number, _, taken, _ = Path(path).stem.split("_")
        picture = None if f"road{number}" in ARCHIVES else _picture(clones, STREETS, blob)
        if picture is not None:
            (folder := folder_of("streets") / f"{number}-{taken[:4]}").mkdir(0o777, True, True)
            cv2.imwrite(folder / f"{number}-{taken}.jpg", picture)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_unpack_camera, Path(sys.argv[1])), ARCHIVES))
    _unpack_photographs(Path(sys.argv[1]))
    _unpack_streets(Path(sys.argv[1]))
