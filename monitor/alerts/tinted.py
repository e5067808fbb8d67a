"""The pink of a stuck infrared filter, or a colour channel that is lost or swamped."""

from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.temporal.usual_colour import LOST, loss

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence
    from monitor.measures.tint import Colour

_RED, _GREEN, _BLUE = range(3)
# Logarithms of ratios. Daylight and lamps run from blue to orange, and leaves are green, so those
# casts need to be strong. No natural light is pink.
_PINK, _NEWLY_PINK = 0.16, 0.04
_LOST = {_RED: 1.3, _GREEN: _PINK, _BLUE: 1.7}
_SWAMPED = {_RED: 0.6, _GREEN: 0.45, _BLUE: 0.55}
# How far `Colour.balance` must move from the camera's usual one: towards pink, and any other way.
_TURN_TO_PINK, _SHIFT = 0.2, 0.4
# With more red than this in `Colour.balance`, the light itself is warm.
_WARM = 0.45
# The brightness, from 0 to 1, under which the light counts as dim.
_DIM = 0.25
# A channel shows stages, pitches and cartoons.
_ANY_SCENE = 2.5
# White balance is less sure in dim light, so a cast must then be this many times as strong.
_DIM_LENIENCE = 1.5


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    colour = picture.colour
    # A filter that sticks by day shows nothing at night, and is not mended by that.
    is_out_of_sight = alarm.firing and picture.is_night and picture.is_infrared
    # Another view has other colours, and what is usual for it is not known yet.
    is_elsewhere = picture.is_off_view and not alarm.firing
    if colour is None or picture.is_dark or is_out_of_sight or is_elsewhere:
        return Finding(None)
    fall = loss(picture.usual_balance, colour.balance) if picture.is_fixed else 0
    if fall * alarm.slack > LOST:
        return Finding(True, fall, LOST)
    lenience = (1 if picture.may_be_fixed else _ANY_SCENE) / alarm.slack**2
    if picture.levels["brightness"] < _DIM:
        lenience *= _DIM_LENIENCE
    for value, limit in _casts(colour, picture.usual_balance, is_dusk=picture.is_dim):
        if value > limit * lenience:
            return Finding(True, value, limit * lenience)
    return Finding(False, max(colour.under[_GREEN], 0), _PINK * lenience)


def _casts(
    colour: "Colour", usual: tuple[float, float] | None, *, is_dusk: bool
) -> list[tuple[float, float]]:
    """Return each figure that may be a fault, with its limit."""
    red, blue = colour.balance
    casts = [(colour.under[_GREEN], _PINK), (colour.under[_RED], _LOST[_RED])]
    # Sodium lamps have next to no blue either, but far more red than green.
    if red < _WARM:
        casts.append((colour.under[_BLUE], _LOST[_BLUE]))
    if usual is None:
        return casts
    redder, bluer = red - usual[0], blue - usual[1]
    is_pinker = min(redder, bluer) > _TURN_TO_PINK / 2 and redder + bluer > 2 * _TURN_TO_PINK
    # Twilight is violet, and infrared adds more red than blue.
    if is_pinker and not (is_dusk and blue > red):
        casts.append((min(red, blue), _NEWLY_PINK))
        # A scene with a strong colour of its own, such as leaves, may keep some of it.
        casts.append((min(redder, bluer), _TURN_TO_PINK))
        if min(red, blue) > -_NEWLY_PINK:
            casts.append(((red + blue) / 2, _TURN_TO_PINK))
    # Warm light takes blue away as it adds red, and dusk takes red as it adds blue.
    shifts = {_RED: redder - abs(bluer), _GREEN: -max(redder, bluer), _BLUE: bluer - abs(redder)}
    casts += [(colour.over[c], _SWAMPED[c]) for c, shift in shifts.items() if shift > _SHIFT]
    return casts


def _extent(picture: "PictureEvidence") -> dict[str, float]:
    over, under = (picture.colour.over, picture.colour.under) if picture.colour else ((), ())
    return {
        f"{kind} {channel}": max(value, _PINK)
        for kind, values in (("over", over), ("under", under))
        for channel, value in zip(("red", "green", "blue"), values, strict=False)
    }


ALERT = Alert(
    Rule("tinted", hold=8),
    subject="picture",
    test=_test,
    needs=("tint",),
    compares="tint",
    hidden_by=("black", "obscured"),
    may_be_habit=True,
    extent=_extent,
    fires_when="Nearly all of the picture is pink, or has lost a colour, or is swamped by one",
    words=Words(
        "is tinted",
        "The picture has a strong false colour.",
        "Pink is a stuck infrared filter: switch the camera to night and back. "
        "For another colour, check its cables and white balance.",
    ),
)
