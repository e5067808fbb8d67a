"""Fit the network of `blur` and `detail`: python -m training.blur FOLDER

FOLDER holds the output of `training.blur_examples`. This needs PyTorch; the product does not.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu, smooth_l1_loss

from monitor.measures.blur import CONTRAST_FLOOR, network_inputs
from training.saving import save

EPOCHS, BATCH, LEARNING_RATE = 60, 64, 4e-3
WIDTH, EMBEDDING = 48, 13


class Network(nn.Module):
    """The same arithmetic as `monitor.measures.blur.read`, over a batch of pictures."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(inputs, 64), nn.Linear(64, WIDTH)
        self.own, self.context = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.tile = nn.Linear(WIDTH, 3 + EMBEDDING)
        self.whole, self.sigma = nn.Linear(EMBEDDING + WIDTH, 32), nn.Linear(32, 1)

    def forward(self, tiles: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        alone = relu(self.second(relu(self.first(tiles))))
        in_context = relu(self.own(alone) + self.context(alone.mean(1, keepdim=True)))
        outputs = self.tile(in_context)
        weights = outputs[..., 2:3].clamp(-12, 6).softmax(1)
        pooled = torch.cat([(weights * outputs[..., 3:]).sum(1), in_context.mean(1)], 1)
        return self.sigma(relu(self.whole(pooled)))[:, 0], outputs[..., 0], outputs[..., 1]


def loss(network: Network, tiles: Tensor, sigma: Tensor, local: Tensor, contrast: Tensor) -> Tensor:
    """A picture or a tile counts as far as it has something to see."""

    def error(guess: Tensor, truth: Tensor) -> Tensor:
        return smooth_l1_loss(guess, truth.log(), reduction="none", beta=0.15)

    sigma_guess, local_guess, contrast_guess = network(tiles)
    seen = (contrast.topk(4).values.mean(1) - 0.3).clamp(0, 1)
    tile_seen = ((contrast - 0.5) / 3).clamp(0, 1) * local.isfinite()
    return (
        (seen * sigma.isfinite() * error(sigma_guess, sigma.nan_to_num(1))).mean()
        + 0.5 * (tile_seen * error(local_guess, local.nan_to_num(1))).mean()
        + 0.3 * error(contrast_guess, contrast + CONTRAST_FLOOR).mean()
    )


def with_patchwork(tiles: Tensor, sigma: Tensor, local: Tensor, contrast: Tensor) -> list[Tensor]:
    """Add pictures that are pieced together from two, of which the sharper is the subject.

    Without them, a tile's σ follows its picture's, and a small subject is outvoted.
    """
    count, cut = len(tiles) // 4, int(torch.randint(5, tiles.shape[1] // 2, ()))
    chosen = torch.arange(tiles.shape[1]).roll(int(torch.randint(tiles.shape[1], ()))) < cut
    patched = [part[:count].clone() for part in (tiles, local, contrast)]
    for new, part in zip(patched, (tiles, local, contrast), strict=True):
        new[:, chosen] = part[-count:, chosen]
    subject = patched[1].where(patched[2] > 1, torch.inf).topk(4, largest=False).values[:, -1]
    subject = subject.where(patched[1].isfinite().all(1) & subject.isfinite(), torch.nan)
    pairs = zip((tiles, sigma, local, contrast), (patched[0], subject, *patched[1:]), strict=True)
    return [torch.cat(pair) for pair in pairs]


def whitening(inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The statistics rise and fall together, and blur shows in their small differences."""
    rows = inputs.reshape(-1, inputs.shape[-1])[::7].astype(np.float64)
    variances, directions = np.linalg.eigh(np.cov(rows.T))
    return np.float32(rows.mean(0)), np.float32(directions / (variances + 1e-3) ** 0.35)


def main(folder: Path) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    files = [np.load(path) for path in sorted(folder.glob("*.npz"))]
    inputs = np.concatenate([network_inputs(file["statistics"]) for file in files])
    mean, rotation = whitening(inputs)
    labels = [
        np.concatenate([file[key] for file in files]) for key in ("sigma", "local", "contrast")
    ]
    examples = [torch.from_numpy(array) for array in ((inputs - mean) @ rotation, *labels)]
    held_out = len(files[0]["sigma"])
    batches = (len(inputs) - held_out) // BATCH

    network = Network(len(mean))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.06)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, EPOCHS * batches, pct_start=0.1
    )
    for epoch in range(EPOCHS):
        order = held_out + torch.randperm(len(inputs) - held_out)
        for batch in order[: batches * BATCH].reshape(batches, BATCH):
            optimiser.zero_grad()
            loss(network, *with_patchwork(*(array[batch] for array in examples))).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1)
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            print(
                epoch, f"{loss(network, *(array[:held_out] for array in examples)):.4f}", flush=True
            )

    coefficients = {}
    for name, layer in network.named_children():
        weights, biases = layer.weight.detach().numpy().T, layer.bias.detach().numpy()
        if name == "first":
            weights = rotation @ weights
            biases = biases - mean @ weights
        coefficients |= {f"{name}.weights": weights, f"{name}.biases": biases}
    save("blur", coefficients)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
