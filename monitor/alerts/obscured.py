"""Something has come between the camera and its scene."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, CutLimit, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.view.verdicts import CAUSES, LARGE_PART, WEATHER, WEATHER_SECONDS

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence
    from monitor.measures.shared.shrink import Mask

# Defocus and a plainer scene lower contrast too, but not to this share of the limit.
_COVERED_SHARE = 0.3
_MOST = 0.65
# A cover or fog leaves less than this share of the usual texture.
_FADED_TEXTURE = 0.6
# Night lowers contrast by itself, so there the limit is this share of the usual one.
_NIGHT_LENIENCE = 0.6
# This many times the usual grain shows that the camera has turned its gain up.
_NOISIER = 1.5
# Under this share of the usual contrast, one fog is as thick as another.
_NOTHING_LEFT = 0.1
# In grey levels. Without it, any grain at all would be many times that of a clean picture.
_GRAIN_MARGIN = 0.2


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    reading = picture.reading if picture.may_be_fixed else None
    cause = reading.cause if reading else None
    whole = _has_faded(alarm, picture, others)
    if whole.faulty or picture.is_noise or (alarm.firing and picture.is_dark):
        return whole._replace(faulty=True, cause=cause)
    if reading is None or not picture.is_fixed:
        return whole
    is_all_soft = others.is_faulty("blurry") and min(reading.covered, reading.crispness) > _MOST
    # Mist takes the contrast away. What leaves it, and is soft all over, is out of focus.
    is_defocused = (
        is_all_soft and cause == CAUSES["mist"] and reading.crispness < 1 and not alarm.firing
    )
    if reading.verdict == "hidden" and not is_defocused:
        return Finding(True, reading.covered, LARGE_PART, cause=cause)
    return whole._replace(faulty=None if alarm.firing and reading.verdict == "unsure" else False)


def _least_share(rule: Rule, picture: "PictureEvidence") -> float:
    assert rule.ratio is not None
    noisier = picture.levels["grain"] > _NOISIER * picture.normal.get("grain", 0) + _GRAIN_MARGIN
    return rule.ratio * (_NIGHT_LENIENCE if picture.is_normal_borrowed or noisier else 1)


def _cut_limits(alarm: Standing, picture: "PictureEvidence") -> Iterator[CutLimit]:
    if (usual := picture.normal.get("contrast")) and not alarm.firing:
        yield CutLimit("contrast", usual, usual * _least_share(alarm.rule, picture))


def _has_faded(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    levels, normal = picture.levels, picture.normal
    ratio, slack = alarm.rule.ratio, alarm.slack
    assert ratio is not None
    nothing_to_see = "blur" not in levels
    usual = normal.get("contrast")
    if not usual:
        return Finding(nothing_to_see, None, ratio)
    limit = _least_share(alarm.rule, picture)
    if "contrast" in picture.changed_by_a_cut or others.is_faulty("blurry"):
        limit = ratio * _COVERED_SHARE
    share = levels["contrast"] / usual
    # When a car park empties, its strongest edges go but the ground keeps its texture.
    smoother = levels["texture"] < _FADED_TEXTURE * slack * normal.get("texture", 1)
    # Another light can lower contrast as much. A user who asks for a mild fog to count is heard.
    is_the_light = picture.is_view_clear and ratio <= (ALERT.defaults.ratio or 0)
    has_faded = share < limit * slack and smoother and not is_the_light
    return Finding(nothing_to_see or has_faded, share, limit)


def _extent(picture: "PictureEvidence") -> dict[str, float]:
    usual = picture.normal.get("contrast")
    share = picture.levels["contrast"] / usual if usual else "blur" in picture.levels
    is_hidden = _hidden_cells(picture) is not None
    return {
        "covered": max(picture.reading.covered if picture.reading and is_hidden else 0, LARGE_PART),
        "faintness": 1 / min(max(share, _NOTHING_LEFT), ALERT.defaults.ratio or 1),
    }


def _hidden_cells(picture: "PictureEvidence") -> "Mask | None":
    reading = picture.reading if picture.is_fixed else None
    return reading.cover_map > 0.5 if reading and reading.verdict == "hidden" else None


def _words(meaning: str, advice: str) -> Words:
    return Words("is obscured", meaning, advice)


ALERT: "Alert[PictureEvidence]" = Alert(
    Rule("obscured", hold=8, ratio=0.35),
    subject="picture",
    test=_test,
    keys=(Key("ratio"),),
    needs=("brightness", "detail", "covered"),
    shown_by={"covered": LARGE_PART, "detail": None},
    hides=("frozen", "blurry"),
    overlay="cover",
    patience={WEATHER: WEATHER_SECONDS},
    may_be_habit=True,
    extent=_extent,
    cut_limits=_cut_limits,
    compared_cells=_hidden_cells,
    fires_when=(
        "There is nothing to see, or the scene's contrast has fallen to `ratio` times its "
        "baseline, or about two fifths of a fixed view are covered"
    ),
    causes={
        CAUSES["cover"]: _words(
            "Something covers the lens, or stands just before it.",
            "Remove it. If nobody should have put it there, look at the recording.",
        ),
        CAUSES["mist"]: _words(
            "Mist, drops or frost hide the scene.",
            "Unless it is fog, wipe the lens. If it returns, check the housing's seal and heater.",
        ),
        WEATHER: _words(
            "Mist or drops have grown slowly over the scene, as weather does.",
            "If the weather is fair, wipe the lens, and check the housing's seal and heater.",
        ),
        CAUSES["glare"]: _words(
            "Glare hides the scene.",
            "Look for a lamp that shines in, or a web or a wall that throws the infrared back.",
        ),
        CAUSES["garbled"]: _words(
            "The picture is garbled: it has streaks, stripes, snow or smears.",
            "Check the cables, and the network for lost packets. Then restart the camera.",
        ),
    },
    words=_words(
        "The scene has faded away, or much of it is hidden.",
        "Look for a cover, dirt, a web, drops, mist or fog.",
    ),
)
