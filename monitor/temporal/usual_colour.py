"""A camera's usual colour, which follows its pictures slowly."""

Balance = tuple[float, float]

_SECONDS = 3600.0
# However long the gap before a look, it counts for at most this.
_LONGEST_STEP_SECONDS = 600.0


def usual_colour(usual: Balance | None, now: Balance, seconds: float) -> Balance:
    """Return it after one more look, `seconds` after the last."""
    share = min(seconds, _LONGEST_STEP_SECONDS) / _SECONDS
    red, blue = (then + share * (new - then) for new, then in zip(now, usual or now, strict=True))
    return red, blue
