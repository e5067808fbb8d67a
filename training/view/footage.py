"""The healthy pictures that the view is trained on, small and in memory."""

import os
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import av
import cv2
import numpy as np
from platformdirs import user_cache_path

from cameras.archives import folder_of
from cameras.catalogue import Camera, Fault, cameras, fixed_clips
from monitor.sources.timelapse import Shot
from monitor.synthetic import scenes

SIZE = (320, 192)
_MOST_PICTURES = 2500
_GENERATED_SEEDS = range(1000, 1040)


@dataclass(frozen=True)
class Scene:
    """Grey pictures from a camera that did not move, and the seconds at which they were taken."""

    pictures: np.ndarray
    times: np.ndarray
    wet: "Scene | None" = None
    """Its pictures through real drops, mist or frost."""


def _small(picture: np.ndarray) -> np.ndarray:
    return cv2.resize(picture, SIZE, interpolation=cv2.INTER_AREA)


def _pictures(name: str, paths: list[Path], flags: int) -> dict[Path, np.ndarray]:
    kept = user_cache_path("vqmon-training", ensure_exists=True) / f"{name}.npz"
    stored = dict(np.load(kept)) if kept.exists() else {}
    if missing := [path for path in paths if path.name not in stored]:
        stored |= {path.name: _small(cv2.imread(path, flags)) for path in missing}
        np.savez(kept.with_suffix(f".{os.getpid()}.npz"), **stored)
        kept.with_suffix(f".{os.getpid()}.npz").replace(kept)
    return {path: stored[path.name] for path in paths}


def scenes_of(camera: Camera) -> list[Scene]:
    """Return a scene for each aim that the camera had. Hard sun is a light, and so stays in."""
    faults = [fault for fault in camera.faults if fault.alerts != ["overexposed"]]
    shots = [s for s in camera.shots if not any(fault.holds_at(s.taken) for fault in faults)]
    shots = shots[:_MOST_PICTURES]
    wet = [s for s in camera.shots if any(_is_amid(fault, s) for fault in faults)]
    pictures = _pictures(camera.name, [shot.path for shot in shots + wet], cv2.IMREAD_GRAYSCALE)

    def scene(among: list[Shot], aim: int, wet: Scene | None = None) -> Scene | None:
        ours = [shot for shot in among if camera.moves_before(shot.taken) == aim]
        times = np.array([shot.seconds for shot in ours])
        return Scene(np.stack([pictures[s.path] for s in ours]), times, wet) if ours else None

    aims = sorted({camera.moves_before(shot.taken) for shot in shots})
    found = (scene(shots, aim, scene(wet, aim)) for aim in aims)
    return [each for each in found if len(each.times) > 5]


def _is_amid(fault: Fault, shot: Shot) -> bool:
    """A spell begins and ends mildly."""
    margin = (fault.end - fault.start) / 8
    return fault.is_on_the_glass and fault.start + margin < shot.taken < fault.end - margin


def _streets() -> list[Scene]:
    """A picture whose edges lie elsewhere than in the last one is from another aim."""
    paths = sorted(folder_of("streets").glob("*/*.jpg"))
    pictures, found = _pictures("streets", paths, cv2.IMREAD_GRAYSCALE), []
    for _, group in groupby(paths, lambda path: path.parent):
        taken = [pictures[path] for path in group]
        edges = [cv2.Sobel(cv2.pyrDown(p), cv2.CV_32F, 1, 0)[15:-15].ravel() for p in taken]
        kept = [
            p for p, e in zip(taken, edges, strict=True) if np.corrcoef(e, edges[-1])[0, 1] > 0.3
        ]
        if len(kept) > 1:
            found.append(Scene(np.stack(kept), 600.0 * np.arange(len(kept))))
    return found


def _scene_of_clip(clip: Path) -> Scene:
    with av.open(str(clip)) as container:
        frames = [_small(frame.to_ndarray(format="gray")) for frame in container.decode(video=0)]
    return Scene(np.stack(frames), 600.0 * np.arange(len(frames)) / 5)


def sites(without_fold: str | None) -> list[list[Scene]]:
    """Return each camera's scenes. The clips count as one camera, and the streets as two."""
    clips = [_scene_of_clip(clip) for clip, fold in fixed_clips().items() if fold != without_fold]
    real = (scenes_of(camera) for camera in cameras() if camera.fold != without_fold)
    return [*real, clips, *[_streets()] * 2]


def photographs() -> list[np.ndarray]:
    """Return colour stills. Those whose name ends in 0 are kept for the benchmark's posters."""
    paths = sorted(p for p in folder_of("photographs").iterdir() if not p.stem.endswith("0"))
    generated = (_small(scenes.dead_leaves(640, 384, seed)) for seed in _GENERATED_SEEDS)
    return [
        *_pictures("photographs", paths, cv2.IMREAD_COLOR).values(),
        *(scene.astype(np.uint8) for scene in generated),
    ]
