"""Fit the estimate of the last encode: python -m training.last_encode"""

import json
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from platformdirs import user_cache_path
from sklearn.neural_network import MLPRegressor

from monitor.decode.reader import Reader
from monitor.measures.last_encode import WINDOW_SECONDS, LastEncode
from monitor.sources.source import Source
from training.ladders import make_ladder
from training.saving import save

FOLDER = user_cache_path("vqmon-benchmarks") / "ladders"
LADDERS = 400

_NETWORKS, _LAYERS = 4, (32, 16)
_QUANTISER_FEATURES = 12


class Example(NamedTuple):
    model: str
    features: np.ndarray
    vmaf: float
    encode: int


def encodes() -> list[dict]:
    paths = sorted(FOLDER.glob("*.json"), key=lambda path: int(path.stem))
    return [rung for path in paths for rung in json.loads(path.read_text())]


def examples_of(numbered: tuple[int, dict]) -> list[Example]:
    """Gather evidence as the product does: from all frames, and from keyframes alone."""
    number, encode = numbered
    source = Source(str(FOLDER / encode["file"]))
    frames = list(Reader(source, with_coding=True).frames())
    vmaf, times = np.array(encode["vmaf"]), np.array([frame.time for frame in frames])
    keyframes = list(Reader(source, decoding="keyframes", with_coding=True).frames())
    found = []
    for series in (frames, keyframes if len(keyframes) < len(frames) else []):
        estimator = LastEncode()
        for frame in filter(estimator.take, series):
            window = (times > frame.time - WINDOW_SECONDS - 0.2) & (times <= frame.time)
            found.append(
                Example(*estimator.evidence[:2], vmaf[: len(times)][window].mean(), number)
            )
    return found


def by_model(examples: list[Example]) -> dict[str, list[Example]]:
    """An encode with quantisers teaches the model without them too."""
    groups = defaultdict(list)
    for example in examples:
        groups[example.model].append(example)
        if "with_" in example.model:
            model, fewer = (
                example.model.replace("with_", "without_"),
                example.features[:-_QUANTISER_FEATURES],
            )
            groups[model].append(example._replace(model=model, features=fewer))
    return groups


def fit(examples: list[Example]) -> dict[str, np.ndarray]:
    features = np.array([example.features for example in examples])
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-3
    targets = np.array([example.vmaf for example in examples]) / 100
    warnings.simplefilter("ignore")  # It is stopped early on purpose.
    # Without quantisers it is easier to learn the scenes by heart, so the weights are held lower.
    decay = 0.05 if "with_" in examples[0].model else 0.35
    settings = {"alpha": decay, "batch_size": 128, "learning_rate_init": 0.002, "tol": 0}
    epochs = round(min(600_000 / len(examples), 150))
    fitted = [
        MLPRegressor(
            hidden_layer_sizes=_LAYERS,
            max_iter=epochs,
            n_iter_no_change=epochs,
            random_state=seed,
            **settings,
        ).fit((features - mean) / spread, targets)
        for seed in range(_NETWORKS)
    ]
    arrays = {
        "least": features.min(axis=0),
        "most": features.max(axis=0),
        "mean": mean,
        "spread": spread,
    }
    for layer, name in enumerate(("first", "second", "last")):
        arrays[name] = np.array([network.coefs_[layer] for network in fitted])
        arrays[f"{name}_biases"] = np.array([network.intercepts_[layer] for network in fitted])
    return arrays | {"last": arrays["last"][..., 0], "last_biases": arrays["last_biases"][..., 0]}


def gather() -> tuple[list[dict], list[Example]]:
    """Make the encodes that are missing, and return them all with their examples."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(make_ladder, FOLDER), range(LADDERS)))
        known = encodes()
        examples = [
            e for found in pool.map(examples_of, enumerate(known), chunksize=20) for e in found
        ]
    return known, examples


def save_models(examples: list[Example]) -> None:
    models = {model: fit(group) for model, group in sorted(by_model(examples).items())}
    save("last_encode", {f"{m}.{name}": array for m in models for name, array in models[m].items()})


if __name__ == "__main__":
    save_models(gather()[1])
