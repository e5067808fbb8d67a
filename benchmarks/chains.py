"""`quality` and `resolution` after chains of encodes and sizes: python -m benchmarks.chains

No training has seen these clips. Most are web videos, which show their own encode. Each is taken
for an original twice: at its own size, up to 1080p, and shrunk so that it is clean.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from scipy.stats import spearmanr

import monitor
from benchmarks.common import Verdicts, cached, print_markdown
from cameras.data import data
from cameras.footage import files_of
from monitor.decode.reader import Reader
from monitor.measures.last_encode import LastEncode
from monitor.programme.notes import ENLARGED
from monitor.sources.source import Source
from training.ladders import Footage, bare, read_frames, write
from training.looks.chains import resized
from training.vmaf import vmaf

_ORIGINALS = {"as found": 1.0, "shrunk by a third": 2 / 3}
_FRAMES, _PAIRS = 40, range(4, 40, 7)
_QUIET = {"x265-params": "log-level=none:pools=none"}


def _x264(crf: int) -> tuple[str, dict[str, str]]:
    return "libx264", {"crf": str(crf), "preset": "veryfast"}


_OTHERS = (
    ("libx265", {"crf": "35", "preset": "superfast"} | _QUIET),
    ("libvpx-vp9", {"crf": "52", "b": "0", "deadline": "realtime", "cpu-used": "7"}),
    ("libsvtav1", {"crf": "52", "preset": "12"}),
)
_SECOND_TIMES = (
    ("prores", {"profile": "2"}),
    ("libsvtav1", {"crf": "22", "preset": "12"}),
    _x264(22),
)


class Chain(NamedTuple):
    kind: str
    share: float
    """Of its size, at the first encode."""
    encodes: tuple[tuple[str, dict[str, str]], ...]


def _chains(turn: int) -> list[Chain]:
    return [
        *(
            Chain("once", 1, (encode,))
            for encode in (_x264(22), _x264(31), _x264(39), _OTHERS[turn % 3])
        ),
        Chain("twice", 1, (_x264(30), _x264(16))),
        Chain("twice", 1, (_x264(37), _SECOND_TIMES[turn % 3])),
        Chain("twice", 1, (_x264(43), _x264(16))),
        Chain("enlarged", 1 / 2, (_x264(20), _x264(18))),
        Chain("enlarged", 1 / 3, (_x264(27), _x264(20))),
    ]


class Outcome(NamedTuple):
    path: Path
    kind: str
    share: float
    vmaf: float
    quality: float
    resolution: float
    last_encode: float


def _original(clip: Path, scale: float) -> list:
    frames = read_frames(clip, _FRAMES, 1920)
    return resized(frames, *(round(s * scale / 2) * 2 for s in (frames[0].width, frames[0].height)))


def _made(path: Path, clean: list, chain: Chain) -> float:
    frames, size = clean, (clean[0].width, clean[0].height)
    frames = resized(frames, *(round(side * chain.share / 2) * 2 for side in size))
    for encode in chain.encodes:
        write(path, Footage("", 25, frames), *encode)
        with av.open(str(path)) as container:
            frames = resized([bare(frame) for frame in container.decode(video=0)], *size)
    scores = [vmaf(frames[n - 1 : n + 1], clean[n - 1 : n + 1])[-1] for n in _PAIRS]
    return float(np.clip(scores, 0, 100).mean())


def _outcomes(scale: float, numbered: tuple[int, Path]) -> list[Outcome]:
    (turn, clip), found, clean = numbered, [], []
    for number, chain in enumerate(_chains(turn)):
        label = cached(f"chains/{scale:.2f}/{clip.stem}-{number}.json", Path.touch)
        video = label.with_suffix(".mkv")
        if not label.read_text():
            clean = clean or _original(clip, scale)
            label.write_text(json.dumps(_made(video, clean, chain)))
        means = monitor.score(video, ["quality", "resolution"]).measures
        estimator = LastEncode()
        estimates = filter(
            None, map(estimator.add, Reader(Source(str(video)), with_coding=True).frames())
        )
        figures = (
            means["quality"].mean,
            means["resolution"].mean,
            np.mean([each.value for each in estimates]),
        )
        found.append(
            Outcome(video, chain.kind, chain.share, json.loads(label.read_text()), *figures)
        )
    return found


def outcomes(scale: float) -> list[Outcome]:
    clips = [
        *files_of("masters"),
        data("defocus", "cockatoo.mp4"),
        data("formats", "nasa_13013.mp4"),
    ]
    with ProcessPoolExecutor() as pool:
        return [
            each
            for found in pool.map(partial(_outcomes, scale), enumerate(clips))
            for each in found
        ]


def _report(found: list[Outcome], verdicts: Verdicts) -> None:
    rows = []
    for kind in ("once", "twice", "enlarged", "all"):
        chosen = [each for each in found if kind in (each.kind, "all")]
        truth, ours, blind = np.transpose([(e.vmaf, e.quality, e.last_encode) for e in chosen])
        figures = [
            (spearmanr(each, truth)[0], f"{np.abs(each - truth).mean():.1f}")
            for each in (ours, blind)
        ]
        rows.append([kind, len(chosen), *figures[0], *figures[1]])
    print_markdown(
        ["Encoded", "Files", "Spearman", "Mean error", "Bitstream alone", "Mean error"], rows
    )
    verdicts.at_least("Spearman with VMAF", rows[-1][2], 0.9)
    verdicts.at_most("Mean error", float(rows[-1][3]), 7)
    verdicts.at_most(
        f"Of {sum(truth < 60)} under 60, called over 80", sum((truth < 60) & (ours > 80)), 0
    )
    verdicts.at_most(
        f"Of {sum(truth > 85)} over 85, called under 60", sum((truth > 85) & (ours < 60)), 0
    )
    said = {
        is_so: [e.resolution < ENLARGED for e in found if (e.share < 1) == is_so]
        for is_so in (True, False)
    }
    verdicts.at_least(f"Of {len(said[True])} enlargements, found", np.mean(said[True]), 0.95)
    verdicts.at_most(f"Of {len(said[False])} others, called enlarged", np.mean(said[False]), 0.02)


def main() -> None:
    verdicts = Verdicts()
    for name, scale in _ORIGINALS.items():
        print(f"Originals {name}:\n")
        _report(outcomes(scale), verdicts)
    verdicts.finish()


if __name__ == "__main__":
    main()
