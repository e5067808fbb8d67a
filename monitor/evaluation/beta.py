"""Tuning the Markov measure's β, as its paper does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from monitor.errors import UsageError
from monitor.evaluation.agreement import pearson, spearman
from monitor.evaluation.ratings import Rating
from monitor.measures.table import MEASURES, Measure

# Nearer 0, a score only tells whether each transition occurs at all, and one picture sways a trial.
_BETAS = np.round(np.arange(0.4, 4.01, 0.02), 2)
_TRIALS = 10
_FEWEST_ROWS = 6


def candidates(p: int, q: int) -> tuple[Measure, ...]:
    """Return a measure for each β. They share one pass over the picture."""
    custom = MEASURES["markov_custom"]
    return tuple(
        replace(custom, name=str(beta), arguments=(p, q, float(beta)), milliseconds=0)
        for beta in _BETAS
    )


def fit_beta(values: Mapping[str, Sequence[float | None]], ratings: Sequence[Rating]) -> float:
    """Return the mean, over ten random halves, of the β with the best Pearson plus Spearman."""
    by_beta = np.array([values[str(beta)] for beta in _BETAS], np.float64)
    usable = np.flatnonzero(np.isfinite(by_beta[0]))
    if len(usable) < _FEWEST_ROWS:
        raise UsageError(f"--fit-beta needs at least {_FEWEST_ROWS} rows that have a value")
    scores = np.array([rating.score for rating in ratings])
    rng = np.random.default_rng(0)
    best = []
    for _ in range(_TRIALS):
        half = rng.permutation(usable)[: len(usable) // 2]
        merit = [pearson(v, scores[half]) + spearman(v, scores[half]) for v in by_beta[:, half]]
        best.append(_BETAS[np.argmax(merit)])
    return round(float(np.mean(best)), 3)
