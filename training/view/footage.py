"""The healthy pictures that the view is trained on, small and in memory."""

import os
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np
from platformdirs import user_cache_path

from cameras.archives import folder_of
from cameras.catalogue import Camera, cameras, fixed_clips
from monitor.synthetic import scenes

SIZE = (320, 192)
_MOST_PICTURES = 2500
_GENERATED_SEEDS = range(1000, 1040)


@dataclass(frozen=True)
class Scene:
    """Grey pictures from a camera that did not move, and the seconds at which they were taken."""

    pictures: np.ndarray
    times: np.ndarray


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
    pictures = _pictures(camera.name, [shot.path for shot in shots], cv2.IMREAD_GRAYSCALE)
    aims: dict[int, list] = {}
    for shot in shots:
        aims.setdefault(camera.moves_before(shot.taken), []).append(shot)
    return [
        Scene(np.stack([pictures[s.path] for s in aim]), np.array([s.seconds for s in aim]))
        for aim in aims.values()
        if len(aim) > 5
    ]


def _scene_of_clip(clip: Path) -> Scene:
    with av.open(str(clip)) as container:
        frames = [_small(frame.to_ndarray(format="gray")) for frame in container.decode(video=0)]
    return Scene(np.stack(frames), 600.0 * np.arange(len(frames)) / 5)


def sites(without_fold: str | None) -> list[list[Scene]]:
    """Return each camera's scenes. The clips together count as one camera."""
    clips = [_scene_of_clip(clip) for clip, fold in fixed_clips().items() if fold != without_fold]
    return [*(scenes_of(camera) for camera in cameras() if camera.fold != without_fold), clips]


def photographs() -> list[np.ndarray]:
    """Return colour stills. Those whose name ends in 0 are kept for the benchmark's posters."""
    paths = sorted(p for p in folder_of("photographs").iterdir() if not p.stem.endswith("0"))
    generated = (_small(scenes.dead_leaves(640, 384, seed)) for seed in _GENERATED_SEEDS)
    return [
        *_pictures("photographs", paths, cv2.IMREAD_COLOR).values(),
        *(scene.astype(np.uint8) for scene in generated),
    ]
