"""The figures that papers give for a measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from monitor.evaluation.ratings import Rating

Values = NDArray[np.float64]

_RESAMPLES = 1000
_LOGISTIC_PARAMETERS = 4


@dataclass(frozen=True)
class Agreement:
    """Correlations are absolute. A figure that the data cannot give is None."""

    measure: str
    count: int
    plcc: float | None = None
    plcc_fitted: float | None = None
    srocc: float | None = None
    srocc_low: float | None = None
    srocc_high: float | None = None
    krcc: float | None = None
    rmse: float | None = None
    mae: float | None = None
    outlier_ratio: float | None = None


class Comparison:
    """One measure's values beside the human scores, for the rows that have a value."""

    def __init__(
        self, name: str, values: Sequence[float | None], ratings: Sequence[Rating]
    ) -> None:
        self.name = name
        self._ratings = [r for r, v in zip(ratings, values, strict=True) if v is not None]
        self.values = np.array([value for value in values if value is not None])
        self.scores = np.array([rating.score for rating in self._ratings])
        self._usable = _both_vary(self.values, self.scores)
        fits = self._usable and len(self.values) > _LOGISTIC_PARAMETERS
        self.curve = _fit_logistic(self.values, self.scores) if fits else None

    def agreement(self) -> Agreement:
        values, scores = self.values, self.scores
        if not self._usable:
            return Agreement(self.name, len(values))
        figures = {
            "plcc": pearson(values, scores),
            "srocc": spearman(values, scores),
            "krcc": abs(float(stats.kendalltau(values, scores).statistic)),
        } | self._interval()
        if self.curve:
            errors = np.abs(self.curve(values) - scores)
            figures["plcc_fitted"] = pearson(self.curve(values), scores)
            figures["rmse"] = float(np.sqrt(np.mean(errors**2)))
            figures["mae"] = float(errors.mean())
            pairs = zip(errors, self._ratings, strict=True)
            if outliers := [error > 2 * r.std for error, r in pairs if r.std is not None]:
                figures["outlier_ratio"] = float(np.mean(outliers))
        return Agreement(self.name, len(values), **figures)

    def _interval(self) -> dict[str, float]:
        """Bootstrap 95% by whole scenes, as the pictures of one scene are not independent."""
        scenes: dict[str, list[int]] = {}
        for index, rating in enumerate(self._ratings):
            scenes.setdefault(rating.scene, []).append(index)
        groups = list(scenes.values())
        if len(groups) < 2:
            return {}
        rng = np.random.default_rng(0)
        correlations = []
        for _ in range(_RESAMPLES):
            rows = np.concatenate([groups[n] for n in rng.integers(len(groups), size=len(groups))])
            correlations.append(_signed_spearman(self.values[rows], self.scores[rows]))
        sign = 1 if _signed_spearman(self.values, self.scores) >= 0 else -1
        low, high = np.percentile(sign * np.array(correlations), [2.5, 97.5])
        return {"srocc_low": max(float(low), 0.0), "srocc_high": float(high)}


def pearson(first: Values, second: Values) -> float:
    return abs(_signed_pearson(first, second))


def spearman(first: Values, second: Values) -> float:
    return abs(_signed_spearman(first, second))


def _signed_pearson(first: Values, second: Values) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if _both_vary(first, second) else 0.0


def _signed_spearman(first: Values, second: Values) -> float:
    return _signed_pearson(stats.rankdata(first), stats.rankdata(second))


def _both_vary(first: Values, second: Values) -> bool:
    return len(first) > 1 and bool(np.ptp(first) and np.ptp(second))


def _fit_logistic(values: Values, scores: Values) -> Callable[[Values], Values]:
    """Fit (τ1 - τ2) / (1 + exp((x - τ3) / τ4)) + τ2 from several starts, and keep the best."""
    centre, spread = values.mean(), values.std()

    def logistic(tau: Values, x: Values) -> Values:
        share = special.expit((tau[2] - (x - centre) / spread) * tau[3])
        return np.asarray((tau[0] - tau[1]) * share + tau[1])

    def misfit(tau: Values) -> Values:
        return logistic(tau, values) - scores

    fits = [
        optimize.least_squares(misfit, [scores.max(), scores.min(), middle, slope])
        for middle in (-1, 0, 1)
        for slope in (-2, 2)
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    return lambda x: logistic(best, x)
