"""A programme that goes black, freezes or loses its focus."""

import math

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.programme.spells import (
    BREAKING_IN_SECONDS,
    GRACE_SECONDS,
    by_onset,
    is_mute,
    lasting,
)
from monitor.alerts.rule import Rule
from monitor.programme import causes
from monitor.programme.spell import Evidence

# The seconds that an editor might let each last.
_BLACK_SECONDS = {"hole": 1.8, "cut": 4.0, "mute cut": 3.0, "fade": 12.0, "mute fade": 8.0}
_STILL_SECONDS = {"cut": 20.0, "mute cut": 10.0}
_SOFT_SECONDS = {"cut": 3.0}
_SLATE_SECONDS, _MUTE_SLATE_SECONDS = 120.0, 60.0


def _black(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    if seen.black is None:
        return Finding(limit=alarm.rule.below)
    return by_onset(alarm, seen.black, _BLACK_SECONDS, alarm.rule.below, seen)


def _frozen(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    if (spell := seen.freeze) is None:
        return Finding()
    if spell.cause != causes.STOPS:
        return lasting(alarm, spell, BREAKING_IN_SECONDS, spell.cause)
    if not spell.is_graphic:
        return by_onset(alarm, spell, _STILL_SECONDS, evidence=seen)
    if not seen.is_live:
        return lasting(alarm, spell, math.inf, "it is lettering or a drawing")
    seconds = _MUTE_SLATE_SECONDS if is_mute(seen, spell) else _SLATE_SECONDS
    return lasting(alarm, spell._replace(cause=causes.SLATE), seconds, "it is a card or a slate")


def _blurry(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    if seen.softness is None:
        return Finding(limit=seen.blur_limit)
    if seen.softness.is_graphic:
        return lasting(alarm, seen.softness, math.inf, "it is a drawing", seen.blur_limit)
    if seen.softness.onset == "cut" and seen.is_starved and not alarm.firing:
        return lasting(
            alarm, seen.softness, math.inf, "a want of bits explains it", seen.blur_limit
        )
    return by_onset(alarm, seen.softness, _SOFT_SECONDS, seen.blur_limit)


def _frozen_words(meaning: str, advice: str) -> Words:
    return Words("is frozen", meaning, advice)


_BLACK_WORDS = Words(
    "is black",
    "The programme has gone black.",
    "Check the playout, the edit and the encoder's input.",
)
_FROZEN_WORDS = _frozen_words(
    "The programme's picture has stopped.", "Check the playout, and the feed into the encoder."
)
_BLURRY_WORDS = Words(
    "is blurry",
    "Nothing in the programme's picture is sharp.",
    "Check the shot's focus, and any scaler or filter on its way.",
)

BLACK = Alert(
    Rule("black", hold=BREAKING_IN_SECONDS, severity="critical", below=0.05),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_black,
    compares="brightness",
    hides=("frozen", "blurry"),
    fires_when="Black breaks into a shot, or lasts 2 to 4 s between cuts or 12 s after a fade",
    words=_BLACK_WORDS,
    causes={causes.BLACK: _BLACK_WORDS},
)
FROZEN = Alert(
    Rule("frozen", hold=BREAKING_IN_SECONDS, severity="critical"),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_frozen,
    fires_when=(
        "A moving shot stops dead, frames are missing, or the picture ends before its sound. "
        "Also a photograph that stands for 20 s, and a slate that stays on a live channel for 2 min"
    ),
    words=_FROZEN_WORDS,
    causes={
        causes.STOPS: _FROZEN_WORDS,
        causes.SLATE: _frozen_words(
            "A card or a slate has stayed on the air for minutes.",
            "The playout may have lost its source. If the channel is off the air, snooze it.",
        ),
        causes.MISSING: _frozen_words(
            "Frames are missing, so a player holds the last one.",
            "Check the encoder's load and its input, or the recorder's disk.",
        ),
        causes.ENDS_EARLY: _frozen_words(
            "The picture ends, and the sound goes on.", "Encode the file again from its source."
        ),
    },
)
BLURRY = Alert(
    Rule("blurry", hold=BREAKING_IN_SECONDS, ratio=2.0),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_blurry,
    compares="blur",
    overlay="heat",
    fires_when=(
        "`blur` passes `above`, and `ratio` times that of the same shot. A whole shot that passes "
        "`above` must last 3 s"
    ),
    words=_BLURRY_WORDS,
    causes={causes.SOFT: _BLURRY_WORDS},
)
