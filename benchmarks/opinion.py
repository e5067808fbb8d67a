"""Agreement with LIVE's human scores, beside the papers and peers: python -m benchmarks.opinion"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy.io import loadmat
from skimage.measure import blur_effect

import monitor
from benchmarks import peers
from benchmarks.common import Verdicts, print_markdown
from cameras.data import data
from cameras.footage import folder_of
from monitor.evaluation.agreement import Comparison, spearman
from monitor.evaluation.ratings import originals_of, read_ratings
from monitor.evaluation.values import Measuring
from monitor.measures.table import select
from training import mmd_svm


class Row(NamedTuple):
    measure: str
    table: str
    paper: float | None
    least: float
    relative: float | None = None
    """What it must reach when each value is taken less that of its scene's original."""


ROWS = (
    Row("quality", "gblur", None, 0.94),
    Row("quality", "jp2k", None, 0.94),
    Row("blur", "gblur-distorted", None, 0.94),
    Row("blur", "combined", None, 0.91),
    Row("markov_gaussian", "gblur", 0.9370, 0.91, 0.935),
    Row("markov_jpeg2000", "jp2k", 0.9396, 0.905, 0.937),
    Row("markov", "combined", 0.9319, 0.90, 0.929),
    Row("bm", "gblur", 0.8335, 0.825),
    Row("mmd", "gblur", 0.9035, 0.89),
    Row("mmd_iterative", "jp2k", 0.8877, 0.82),
    Row("mmd_svm", "gblur", 0.9235, 0.90),
    Row("rfsv", "gblur-distorted", 0.9712, 0.96),
    Row("rfsv_fast", "gblur-distorted", None, 0.945),
    Row("reblur", "gblur", 0.9474, 0.945),
)
PEERS = {
    "`blurdetect`": peers.blurdetect,
    "Laplacian": peers.laplacian_variance,
    "`blur_effect`": blur_effect,
}


def srocc(measure: str, table: str, *, is_relative: bool = False) -> float:
    path = data("live", f"{table}.csv")
    if measure == "mmd_svm":
        return mmd_svm.fit(path).srocc
    ratings = read_ratings(path)
    originals = originals_of(path, ratings) if is_relative else None
    values = Measuring(ratings, originals).values(select([measure]))[measure]
    assert None not in values
    return spearman(np.array(values), np.array([rating.score for rating in ratings]))


@cache
def peer_srocc(peer: Callable, table: str) -> float:
    ratings = read_ratings(data("live", f"{table}.csv"))
    values = [peer(cv2.imread(rating.path, cv2.IMREAD_GRAYSCALE)) for rating in ratings]
    comparison = Comparison("peer", values, ratings)
    return spearman(comparison.values, comparison.scores)


def in_the_wild() -> float:
    """The first seven pictures were for training its observers."""
    folder = folder_of("wild")
    names = loadmat(folder / "AllImages_release.mat")["AllImages_release"][7:, 0]
    scores = loadmat(folder / "AllMOS_release.mat")["AllMOS_release"][0, 7:]
    results = (monitor.score(folder / name[0], ["quality"]) for name in names)
    return spearman(np.array([result.measures["quality"].mean for result in results]), scores)


def main() -> None:
    verdicts, lines = Verdicts(), []
    for row in ROWS:
        ours = srocc(row.measure, row.table)
        verdicts.at_least(f"{row.measure} on {row.table}", ours, row.least)
        theirs = [peer_srocc(peer, row.table) for peer in PEERS.values()]
        relative = srocc(row.measure, row.table, is_relative=True) if row.relative else ""
        if row.relative:
            verdicts.at_least(f"{row.measure} on {row.table}, relative", relative, row.relative)
        lines.append([f"`{row.measure}`", row.table, ours, relative, row.paper or "", *theirs])
    print_markdown(["Measure", "Table", "vqmon", "`--relative`", "Paper", *PEERS], lines)
    print(f"`quality` on LIVE in the Wild: {in_the_wild():.3f}")
    verdicts.finish()


if __name__ == "__main__":
    main()
