"""The bitstream's hint against VMAF, on scenes that its networks were not fitted to."""

from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from scipy.stats import spearmanr

from benchmarks.common import Verdicts, print_markdown
from cameras.data import clips
from monitor.measures.last_encode import predict
from training.last_encode import Example, by_model, fit, gather

_FOLDS = 5


def _left_out(
    examples: list[Example], folds: list[int], fold: int
) -> list[tuple[int, bool, float]]:
    """Return an estimate for each look at the fold's encodes, by networks that saw none."""
    learned = by_model([example for example in examples if folds[example.encode] != fold])
    models = {model: fit(group) for model, group in learned.items()}
    return [
        (
            example.encode,
            example.model.startswith("key"),
            predict(models[example.model], example.features),
        )
        for example in examples
        if folds[example.encode] == fold
    ]


def cross_validate(known: list[dict], examples: list[Example], verdicts: Verdicts) -> None:
    sources = sorted({encode["source"] for encode in known})
    folds = [sources.index(encode["source"]) % _FOLDS for encode in known]
    estimates, real = defaultdict(list), {clip.name for clip in clips()}
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(_left_out, examples, folds), range(_FOLDS)):
            for number, by_keyframes, value in found:
                estimates[number, by_keyframes].append(value)
    rows = {}
    for encoder, by_keyframes in product(sorted({e["encoder"] for e in known}), (False, True)):
        pairs = [
            (np.mean(estimates[number, by_keyframes]), np.mean(encode["vmaf"]))
            for number, encode in enumerate(known)
            if encode["encoder"] == encoder and encode["source"] in real
            if (number, by_keyframes) in estimates
        ]
        if pairs:
            ours, truth = np.transpose(pairs)
            figures = len(pairs), spearmanr(ours, truth)[0], f"{np.abs(ours - truth).mean():.1f}"
            rows[encoder, "keyframes" if by_keyframes else "all"] = figures
    headings = ["Encoder", "`decode`", "Encodes of real clips", "Spearman", "Mean error"]
    print_markdown(headings, ([*key, *figures] for key, figures in rows.items()))
    verdicts.at_least("H.264, Spearman", rows["libx264", "all"][1], 0.95)
    verdicts.at_most("H.264, mean error", float(rows["libx264", "all"][2]), 7)
    verdicts.at_least("H.265, Spearman", rows["libx265", "all"][1], 0.85)


if __name__ == "__main__":
    verdicts = Verdicts()
    cross_validate(*gather(), verdicts)
    verdicts.finish()
