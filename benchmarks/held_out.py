"""Judging with networks that never saw the camera."""

import sys

from cameras.catalogue import weights_without
from monitor.view import networks

_SHIPPED = networks.WEIGHTS


def judge_without(fold: str | None) -> None:
    """Make this process use the weights that were trained without a fold, or else the shipped."""
    networks.WEIGHTS = weights_without(fold) if fold else _SHIPPED
    if not networks.WEIGHTS.exists():
        sys.exit(f"train those weights first: python -m training.view.train {fold}")
