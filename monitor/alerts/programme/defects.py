"""What goes wrong with a programme on its way: damage, fields, cadence, flashes, bits and sound."""

import math
from collections.abc import Mapping

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.programme.spells import GRACE_SECONDS, lasting
from monitor.alerts.rule import Rule
from monitor.programme import causes
from monitor.programme.spell import Evidence, Spell

# One odd frame may look combed, and one hitch is no stutter.
_COMBS, _HITCHES = 4, 4
# `quality` is an estimate, so a spell must fall this far under its limit on the whole.
_MARGIN = 3


def _seen_often(alarm: Standing, spell: Spell | None, times: int) -> Finding:
    if spell is None:
        return Finding()
    if spell.sightings < times:
        return lasting(alarm, spell, math.inf, f"it was seen fewer than {times} times")
    return lasting(
        alarm, spell, alarm.rule.hold, "it was seen again and again" if times > 1 else spell.cause
    )


def _damaged(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    if seen.errors:
        return _seen_often(alarm, seen.errors, 1)
    is_the_same = alarm.firing and alarm.cause == causes.UNDECODABLE
    return _seen_often(alarm, None if is_the_same else seen.corruption, 1)


def _starved(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    spell, limit = seen.starvation, alarm.rule.below
    if spell is None or spell.value is None or limit is None:
        return Finding(limit=limit)
    if spell.value > limit - _MARGIN and not alarm.firing:
        return lasting(alarm, spell, math.inf, "it is hardly under the limit", limit)
    return lasting(alarm, spell, alarm.rule.hold, f"`quality` is {spell.value:.0f}", limit)


def _silent(alarm: Standing, seen: Evidence, others: OtherAlerts) -> Finding:
    if (spell := seen.silence) is None:
        return Finding(limit=alarm.rule.below)
    why = "time under titles, credits or black does not count"
    finding = lasting(alarm, spell, alarm.rule.hold, why, alarm.rule.below)
    return finding._replace(
        faulty=(spell.value or 0) >= alarm.rule.hold or alarm.is_resumed, value=None
    )


def _words(headline: str, advice: Mapping[str, tuple[str, str]]) -> dict[str, Words]:
    return {cause: Words(headline, *words) for cause, words in advice.items()}


_DAMAGED = _words(
    "is damaged",
    {
        causes.UNDECODABLE: (
            "Data was lost or corrupted, and the picture breaks up.",
            "Check the network or the disk that it came by, and get the file again.",
        ),
        causes.CORRUPTED: (
            "The picture breaks up. The data was lost before the last encode.",
            "Check the feed into the encoder, or go back to the source.",
        ),
    },
)
_COMBED = _words(
    "is combed",
    {
        causes.UNMARKED: (
            "The picture is interlaced but not marked so, and moving edges look like combs.",
            "Deinterlace it before the encoder, or encode it as interlaced.",
        ),
        causes.WRONG_ORDER: (
            "The fields are shown in the wrong order, so motion judders.",
            "Swap the order of fields in the encoder's settings.",
        ),
    },
)
_STUTTERING = Words(
    "is stuttering",
    "Frames are repeated or dropped in the midst of motion.",
    "Check the encoder's load, and each change of frame rate on the way.",
)
_FLASHING = Words(
    "is flashing",
    "It flashes more than the general rule of ITU-R BT.1702 allows.",
    "Dim or slow the flashes. Red flashes and patterns are not checked: use a certified tester.",
)
_STARVED = Words(
    "is starved of bits",
    "This encode, or an earlier one, had too few bits, so the picture is blocky and smeared.",
    "Raise the bit rate. If it is high already, go back to a better source.",
)
_SILENT = _words(
    "is silent",
    {
        cause: (f"{cause.capitalize()}.", "Check the audio feed, and how its channels are mapped.")
        for cause in (causes.MUTE, *causes.DEAD.values())
    },
)

DAMAGED = Alert(
    Rule("damaged"),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_damaged,
    hides=("frozen", "blurry", "stuttering", "combed", "flashing"),
    fires_when="The decoder finds errors, or the pictures show an earlier loss of data",
    words=_DAMAGED[causes.UNDECODABLE]._replace(meaning="The picture breaks up."),
    causes=_DAMAGED,
)
COMBED = Alert[Evidence](
    Rule("combed", hold=0.5),
    subject="programme",
    grace=GRACE_SECONDS,
    test=lambda alarm, seen, others: _seen_often(alarm, seen.combing, _COMBS),
    fires_when="Interlaced pictures are not marked so, or their fields are in the wrong order",
    words=Words(
        "is combed",
        "The picture's fields are not as they are marked.",
        "Check the encoder's settings for interlaced video.",
    ),
    causes=_COMBED,
)
STUTTERING = Alert[Evidence](
    Rule("stuttering", hold=1),
    subject="programme",
    grace=GRACE_SECONDS,
    test=lambda alarm, seen, others: _seen_often(alarm, seen.stutter, _HITCHES),
    fires_when="A moving photograph sticks again and again, for a tenth of a second or more",
    words=_STUTTERING,
    causes={causes.JERKS: _STUTTERING},
)
FLASHING = Alert[Evidence](
    Rule("flashing"),
    subject="programme",
    grace=GRACE_SECONDS,
    test=lambda alarm, seen, others: _seen_often(alarm, seen.flashing, 1),
    hides=("stuttering",),
    is_notified=False,
    fires_when="A quarter of the picture flashes more than three times in a second",
    words=_FLASHING,
    causes={causes.FLASHES: _FLASHING},
)
STARVED = Alert(
    Rule("starved", hold=4, below=60),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_starved,
    compares="quality",
    fires_when="`quality` is under `below`, unless enlarging alone explains that",
    words=_STARVED,
    causes={causes.STARVED: _STARVED},
)
SILENT = Alert(
    Rule("silent", hold=5, below=-60),
    subject="programme",
    grace=GRACE_SECONDS,
    test=_silent,
    compares="sound_level",
    fires_when="Its sound, or the left, right or centre channel, falls under `below`",
    words=_SILENT[causes.MUTE],
    causes=_SILENT,
)
