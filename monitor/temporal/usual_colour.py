"""A camera's usual colour, which follows its pictures slowly."""

Balance = tuple[float, float]

_SECONDS = 3600.0
# However long the gap before a look, it counts for at most this.
_LONGEST_STEP_SECONDS = 600.0
LOST = 1.5
"""A channel that falls by this logarithm, while the other two keep their ratio, is lost."""
_KEPT_SHARE = 0.2


def usual_colour(usual: Balance | None, now: Balance, seconds: float) -> Balance:
    """Return it after one more look, `seconds` after the last."""
    share = min(seconds, _LONGEST_STEP_SECONDS) / _SECONDS
    red, blue = (then + share * (new - then) for new, then in zip(now, usual or now, strict=True))
    return red, blue


def loss(usual: Balance | None, now: Balance) -> float:
    """Return how far one channel has fallen alone. Another light shifts all three."""
    if usual is None:
        return 0.0
    fallen, *others = sorted((now[0] - usual[0], 0.0, now[1] - usual[1]))
    fall = others[0] - fallen
    return fall if others[1] - others[0] < _KEPT_SHARE * fall else 0.0
