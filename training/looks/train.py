"""Fit the network of `monitor/measures/looks.py`: python -m training.looks.train [STEPS]"""

import math
import sys
import zlib
from collections.abc import Sequence

import cv2
import numpy as np
import torch
from numpy.random import Generator
from scipy.stats import spearmanr
from torch import nn
from torch.nn import functional

from monitor.measures import looks
from monitor.measures.looks import POOLS, Hints
from monitor.measures.shared.windows import FIGURES, SIDE, VIEWS, figures_of
from training.looks.examples import DAMAGED_SEEDS, FOUND_SEEDS, SEEDS, Example, load

STEPS = 80_000
_BATCH, _RETOUCHED, _WINDOWS = 32, 3, 32
_VIEW_UNITS, _WINDOW_UNITS, _FEATURES, _WHOLE_UNITS = 64, 192, 64, 128
_MEAN_SCORE, _SCORE_SPREAD, _MEAN_FIGURE = 65, 30, 1.0
# An original that is a little soft cannot be told from one enlarged by less than this.
_PLAINLY_ENLARGED = 0.7
_SQUARE = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
_TRANSPOSITION = np.r_[
    _SQUARE.T.ravel(), FIGURES - SIDE : FIGURES, FIGURES - 2 * SIDE : FIGURES - SIDE
]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.views = nn.ModuleList(nn.Linear(FIGURES, _VIEW_UNITS) for _ in range(VIEWS))
        self.window = nn.Linear(VIEWS * _VIEW_UNITS, _WINDOW_UNITS)
        self.described = nn.Linear(_WINDOW_UNITS, POOLS + _FEATURES)
        self.whole = nn.Linear(POOLS * _FEATURES, _WHOLE_UNITS)
        self.hinted = nn.Linear(_WHOLE_UNITS + len(Hints().inputs()), _WHOLE_UNITS)
        self.scores, self.traits = nn.Linear(_WHOLE_UNITS, 2), nn.Linear(_WHOLE_UNITS, 4)

    def forward(self, figures: torch.Tensor, hints: torch.Tensor) -> tuple[torch.Tensor, ...]:
        figures = figures - _MEAN_FIGURE
        joined = torch.cat([view(figures[index]) for index, view in enumerate(self.views)], -1)
        described = self.described(self.window(joined.relu()).relu())
        pooled = described[..., :POOLS].softmax(1).transpose(1, 2) @ described[..., POOLS:].relu()
        whole = self.whole(pooled.flatten(1)).relu()
        scores = self.scores(self.hinted(torch.cat([whole, hints], 1)).relu())
        return _MEAN_SCORE + _SCORE_SPREAD * scores, self.traits(whole)

    def arrays(self) -> dict[str, np.ndarray]:
        """Fold the constant offsets and scales into the layers."""
        layers = {n: m for n, m in self.named_children() if isinstance(m, nn.Linear)}
        arrays = {f"{n}.weights": layer.weight.T for n, layer in layers.items()}
        arrays |= {f"{n}.biases": layer.bias for n, layer in layers.items()}
        arrays["views.weights"] = views = torch.stack([view.weight.T for view in self.views])
        biases = torch.stack([view.bias for view in self.views]) - _MEAN_FIGURE * views.sum(1)
        arrays["views.biases"] = biases[:, None]
        arrays["scores.weights"] = arrays["scores.weights"] * _SCORE_SPREAD
        arrays["scores.biases"] = arrays["scores.biases"] * _SCORE_SPREAD + _MEAN_SCORE
        return {name: array.detach().half().numpy() for name, array in arrays.items()}


def hints_of(example: Example) -> Hints:
    before = example.previous
    motion = (
        0 if before is None else np.abs(example.luma[::8, ::8].astype(np.int16) - before).mean()
    )
    return Hints(motion, *(example.last_encode or (None, None)), example.shown_scale)


def _fewer(rng: Generator, hints: Hints) -> Hints:
    """Keyframes alone show no motion, and many codecs have no bitstream that can be read."""
    if rng.random() < 0.3:
        hints = Hints(hints.motion)
    if rng.random() < 0.15:
        hints = hints._replace(quantiser=None)
    return hints._replace(motion=None) if rng.random() < 0.15 else hints


def _labels(example: Example) -> list[float]:
    """NaN is for what is not known."""
    share, coding = example.resolution, example.coding_vmaf
    is_enlarged = None if share is None or _PLAINLY_ENLARGED < share < 1 else share < 1
    shrunk = math.log(share) if share and share < 1 else None
    scores = [score and min(score, 101) for score in (example.vmaf, coding)]
    traits = shrunk, is_enlarged, example.is_graphic, example.is_damaged
    return [math.nan if value is None else value for value in (*scores, *traits)]


def _loss(scores: torch.Tensor, traits: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    is_known, labels = ~labels.isnan(), labels.nan_to_num()
    losses = [
        functional.smooth_l1_loss(scores, labels[:, :2], reduction="none", beta=8),
        (traits[:, :1] - labels[:, 2:3]).abs(),
        functional.binary_cross_entropy_with_logits(traits[:, 1:], labels[:, 3:], reduction="none"),
    ]
    return (torch.cat(losses, 1) * is_known).mean(0) @ torch.tensor([1, 0.4, 15, 6, 10, 16])


def fit(examples: Sequence[Example], steps: int) -> Network:
    torch.manual_seed(0)
    network, rng = Network(), np.random.default_rng(0)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.08, fused=True)
    hints, labels = list(map(hints_of, examples)), torch.tensor(list(map(_labels, examples)))
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = 3e-3 * min(step / 500 + 0.02, 1 - step / steps)
        chosen = rng.integers(len(examples), size=_BATCH)
        # A picture that was cropped has its blocks elsewhere.
        corners = rng.integers(8, size=(_BATCH, 2)) * (rng.random((_BATCH, 1)) < 0.12)
        lumas = [examples[n].luma[y:, x:] for n, (y, x) in zip(chosen, corners, strict=True)]
        lumas[:_RETOUCHED], truth = (
            [_retouched(rng, luma) for luma in lumas[:_RETOUCHED]],
            labels[chosen].float(),
        )
        truth[:_RETOUCHED, :4] = math.nan
        figures = np.stack([figures_of(_large(luma), _WINDOWS, rng.random()) for luma in lumas], 1)
        figures = figures.take(_TRANSPOSITION, -1) if step % 3 == 0 else figures
        given = np.stack([_fewer(rng, hints[n]).inputs() for n in chosen])
        loss = _loss(*network(torch.from_numpy(figures), torch.from_numpy(given)), truth)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return network


def _retouched(rng: Generator, luma: np.ndarray) -> np.ndarray:
    """Harsh contrast, halos and combs are neither damage nor graphics. Their VMAF is not known."""
    if (kind := rng.random()) < 0.4:
        gain = rng.uniform(1.2, 2)
        return cv2.addWeighted(luma, gain, luma, 0, 128 * (1 - gain))
    if kind < 0.7:
        amount = rng.uniform(0.5, 2)
        return cv2.addWeighted(luma, 1 + amount, cv2.blur(luma, (3, 3)), -amount, 0)
    combed, shift = luma.copy(), rng.integers(1, 12)
    combed[1::2, shift:] = luma[1::2, :-shift]
    return combed


def _large(luma: np.ndarray) -> np.ndarray:
    lacking = [(0, max(looks.REACH - side, 0)) for side in luma.shape]
    return np.pad(luma, lacking, "symmetric") if min(luma.shape) < looks.REACH else luma


def check(examples: Sequence[Example]) -> None:
    """Run the saved weights as the product does, on scenes that they were not fitted to."""
    seen = np.array([looks.look_at(each.luma, hints_of(each)) for each in examples])
    labels, chains = np.array(list(map(_labels, examples))), np.array([e.chain for e in examples])
    truth = np.clip(labels[:, 0], 0, 100)
    for chain in dict.fromkeys(chains[~np.isnan(truth)]):
        ours, theirs = seen[chains == chain, 0], truth[chains == chain]
        error = np.abs(ours - theirs).mean()
        print(f"{chain:13} Spearman {spearmanr(ours, theirs)[0]:.3f}, error {error:.1f}")
    for name, said, true in zip(
        ("enlarged", "graphic", "damaged"),
        (seen[:, 2] < 1, seen[:, 3] > 0.5, seen[:, 4] > 0),
        labels[:, 3:].T,
        strict=True,
    ):
        print(f"{name:13} found {said[true == 1].mean():.3f}, falsely {said[true == 0].mean():.3f}")


def main(steps: int = STEPS) -> None:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    examples = load(SEEDS) + load(DAMAGED_SEEDS) + load(FOUND_SEEDS)

    def is_kept_apart(example: Example) -> bool:
        return zlib.crc32(example.source.encode()) % 16 == 0 and example.source != "generated"

    network = fit([each for each in examples if not is_kept_apart(each)], steps)
    np.savez_compressed(looks.WEIGHTS, **network.arrays())
    check(list(filter(is_kept_apart, examples)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
