"""`quality` beside its peers, on single encodes: python -m benchmarks.quality"""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import spearmanr

import monitor
from benchmarks.common import cached, print_markdown
from benchmarks.peers import Filter
from cameras.data import data
from monitor.decode.reader import Reader
from monitor.sources.source import Source
from training.ladders import Footage, labelled, read_frames

_QUIET = {"x265-params": "log-level=none"}
_UNSEEN = {
    "x264, as it comes": ("libx264", "crf", (22, 30, 37, 44), {}),
    "x264, no deblocking or AQ": (
        "libx264",
        "crf",
        (22, 30, 37, 44),
        {"preset": "faster", "x264-params": "no-deblock=1:aq-mode=0"},
    ),
    "x264, baseline, `tune grain`": (
        "libx264",
        "qp",
        (24, 32, 38, 45),
        {"preset": "faster", "profile": "baseline", "tune": "grain"},
    ),
    "x265, `faster`": ("libx265", "crf", (24, 32, 39, 46), {"preset": "faster"} | _QUIET),
    "SVT-AV1": ("libsvtav1", "crf", (30, 45, 56, 63), {"preset": "12"}),
    "MPEG-4 part 2": ("mpeg4", "qmin", (3, 8, 16, 30), {"qmax": "31"}),
}


class Encode(NamedTuple):
    kind: str
    path: Path
    vmaf: float
    ours: float


def _peers_of(path: Path) -> list[float]:
    frames = list(Reader(Source(str(path)), with_coding=True).frames())
    means = monitor.score(path, ["markov_h264", "blockiness"], fps=2).measures
    detect = Filter("blockdetect", frames[0].decoded)
    return [
        *(summary.mean or 0 for summary in means.values()),
        np.nan_to_num(np.mean([float(detect(f.decoded)["lavfi.block"]) for f in frames[::12]])),
        path.stat().st_size / len(frames) / frames[0].width / frames[0].height,
        np.mean([frame.quantisers().mean() for frame in frames if frame.is_settled]),
    ]


def _beside_peers(encodes: list[Encode]) -> None:
    with ProcessPoolExecutor() as pool:
        peers = np.transpose(list(pool.map(_peers_of, [encode.path for encode in encodes])))
    columns, truth = [[encode.ours for encode in encodes], *peers], [e.vmaf for e in encodes]
    names = ["`markov_h264`", "`blockiness`", "`blockdetect`", "Bits a pixel", "Mean quantiser"]
    print(f"Absolute Spearman with VMAF, on the {len(encodes)} H.264 encodes:")
    print_markdown(["`quality`", *names], [[abs(spearmanr(c, truth)[0]) for c in columns]])


def _ladders(clip: Path) -> list[Encode]:
    footage, found = Footage("", 25, read_frames(clip, 60, 640)), []
    for number, (name, (encoder, key, levels, options)) in enumerate(_UNSEEN.items()):
        for level in levels:
            labels = cached(f"unseen/{clip.stem}-{number}-{level}.json", Path.touch)
            video = labels.with_suffix(".mkv")
            if not labels.read_text():
                settings = options | {key: str(level)}
                labels.write_text(json.dumps(labelled(video, footage, encoder, settings)["vmaf"]))
            estimate = monitor.score(video, ["quality"]).measures["quality"].mean
            found.append(Encode(name, video, np.mean(json.loads(labels.read_text())), estimate))
    return found


def main() -> None:
    """None of these files is among the training's scenes."""
    sources = ("defocus/cockatoo.mp4", "formats/nasa_13013.mp4", "formats/annexb.264")
    with ProcessPoolExecutor() as pool:
        ladders = pool.map(_ladders, map(data, sources))
        found = [row for rows in ladders for row in rows]
    rows = []
    for name in _UNSEEN:
        truth, ours = np.transpose([(e.vmaf, e.ours) for e in found if e.kind == name])
        rows.append(
            [name, len(ours), spearmanr(ours, truth)[0], f"{np.abs(ours - truth).mean():.1f}"]
        )
    print_markdown(["Not trained on", "Encodes", "Spearman", "Mean error"], rows)
    _beside_peers([encode for encode in found if encode.kind.startswith("x264")])


if __name__ == "__main__":
    main()
