"""Scatter plots of human scores against each measure, with the fitted curve."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from monitor.evaluation.agreement import Comparison, spearman

_MOST_COLUMNS = 3


def save_plot(path: Path, comparisons: Sequence[Comparison]) -> None:
    columns = min(len(comparisons), _MOST_COLUMNS)
    rows = math.ceil(len(comparisons) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.8 * rows), layout="constrained")
    for place, comparison in enumerate(comparisons, 1):
        values, scores = comparison.values, comparison.scores
        axes = figure.add_subplot(rows, columns, place)
        axes.scatter(values, scores, s=14, alpha=0.6, linewidths=0, label=f"{len(values)} inputs")
        if comparison.curve:
            along = np.linspace(values.min(), values.max(), 300)
            axes.plot(along, comparison.curve(along), color="C3", label="logistic fit")
        title = f"{comparison.name}: Spearman {spearman(values, scores):.3f}"
        axes.set(title=title, xlabel=comparison.name, ylabel="human score")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    figure.savefig(path, dpi=130)
