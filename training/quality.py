"""Fit `quality`, and tell how well it does on scenes left out: python -m training.quality"""

import json
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from platformdirs import user_cache_path
from scipy.stats import spearmanr
from sklearn.neural_network import MLPRegressor

from benchmarks.common import Verdicts, clips, print_markdown
from monitor.decode.reader import Reader
from monitor.measures.quality import WINDOW_SECONDS, QualityGauge, predict
from monitor.sources.source import Source
from training.ladders import make_ladder
from training.saving import save

FOLDER = user_cache_path("vqmon-benchmarks") / "ladders"
LADDERS = 400

_FOLDS, _NETWORKS, _LAYERS = 5, 4, (32, 16)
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
        gauge = QualityGauge()
        for frame in filter(gauge.take, series):
            window = (times > frame.time - WINDOW_SECONDS - 0.2) & (times <= frame.time)
            found.append(Example(*gauge.evidence[:2], vmaf[: len(times)][window].mean(), number))
    return found


def _by_model(examples: list[Example]) -> dict[str, list[Example]]:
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


def fit(examples: list[Example], networks: int) -> dict[str, np.ndarray]:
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
        for seed in range(networks)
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


def _left_out(
    examples: list[Example], folds: list[int], fold: int
) -> list[tuple[int, bool, float]]:
    """Return an estimate for each look at the fold's encodes, by networks that saw none."""
    learned = _by_model([example for example in examples if folds[example.encode] != fold])
    models = {model: fit(group, _NETWORKS) for model, group in learned.items()}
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


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(make_ladder, FOLDER), range(LADDERS)))
        known = encodes()
        examples = [
            e for found in pool.map(examples_of, enumerate(known), chunksize=20) for e in found
        ]
    verdicts = Verdicts()
    cross_validate(known, examples, verdicts)
    save_models(examples)
    verdicts.finish()


def save_models(examples: list[Example]) -> None:
    models = {model: fit(group, _NETWORKS) for model, group in sorted(_by_model(examples).items())}
    save("quality", {f"{m}.{name}": array for m in models for name, array in models[m].items()})


if __name__ == "__main__":
    main()
