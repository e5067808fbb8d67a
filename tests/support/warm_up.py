"""Compile every kernel into Numba's cache."""

import monitor.pipeline
import monitor.watcher
from monitor.measures.table import select

monitor.pipeline.Scorer(select(["all"]))
monitor.pipeline.Gauges(select(["all"]))
