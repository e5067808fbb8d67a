"""A report's verdict on an input, in plain sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitor.batch.results import Span
from monitor.export.watched import State, Watched
from monitor.formatting import counted, span
from monitor.good_time import Times
from monitor.programme.causes import ENDS_EARLY

_UNJUDGED: dict[State, str] = {
    "off": "no alerts were run",
    "unseen": "the picture was tiny, or wholly ignored",
    "learning": "what is normal was still being learned",
    "dark": "it was too dark",
    "first night": "it was the first night, with none to compare it with",
    "unfamiliar": "the view looked unfamiliar",
    "usual": "it looked poor, as it usually does at that hour",
    "brief": "it looked faulty, but too briefly for an alert",
}
# With less of the watched time known to be good, the lack of a fault says little.
_MOSTLY = 0.5
_LISTED_SPELLS = 5
_OUTCOMES = {
    "bad": "had a fault or could not be read in full",
    "idle": "could not be judged, or only in part",
    "good": "raised no alert",
}


class Verdict(NamedTuple):
    tone: str
    label: str
    headline: str
    sentences: list[str]


def how_long(seconds: float) -> str:
    return "under 1 s" if seconds < 1 else span(seconds)


def verdict_on(watched: Watched) -> Verdict:
    review, result = watched.review, watched.review.result
    if not result.frames:
        return Verdict("bad", "unreadable", "Nothing could be read, so nothing was judged.", [])
    events, seconds = result.events or (), watched.seconds()
    last = review.picture_states[-1][1] if review.picture_states else "off"
    good = seconds.get("good", 0) / sum(seconds.values()) if seconds else float(last == "good")
    sentences = [*_shares(seconds), *_faults(watched), *_brief_spells(watched)]
    if events:
        tone, label = "bad", ", ".join(dict.fromkeys(event.alert for event in events))
        headline = f"{counted(len(events), 'fault')} {'were' if events[1:] else 'was'} found."
    elif not good:
        reason = _UNJUDGED[max(seconds, key=seconds.__getitem__, default=last)]
        tone, label, headline = "idle", "not judged", f"Nothing was judged: {reason}."
        sentences = ["This report does not say that the picture was good."]
    elif good < _MOSTLY or review.left_out_count > result.frames:
        tone, label = "idle", "partly judged"
        headline = "No fault was found, but most of the time could not be judged."
    else:
        tone, label, headline = "good", "no alert", "No fault was found."
    if events or (good and result.frames > 1):
        sentences.append(_ending(watched, last))
    if good and not review.has_learned:
        sentences.append(
            "There was too little to learn what is normal, so only a gross fault could be found."
        )
    if result.error:
        tone, label = "bad", "incomplete"
        headline = f"Only a part could be read. {headline}"
    return Verdict(tone, label, headline, [*sentences, *_missing(watched)])


def overall(verdicts: Sequence[Verdict]) -> str:
    tones = Counter(verdict.tone for verdict in verdicts)
    parts = (f"{tones[tone]} {words}" for tone, words in _OUTCOMES.items() if tones[tone])
    return f"Of {len(verdicts)} inputs, {'; '.join(parts)}."


def _percent(share: float) -> str:
    """Rounding must not make all of nearly all, nor nothing of a little."""
    text = f"{share:.1%}".replace(".0%", "%")
    if 0 < share < 1:
        return {"0%": "under 0.1%", "100%": "over 99.9%"}.get(text, text)
    return text


def _shares(seconds: dict[State, float]) -> Iterator[str]:
    if not (total := sum(seconds.values())):
        return
    times = Times(seconds.get("good", 0), seconds.get("fault", 0))
    if (good := times.good_share) is not None:
        bad = f", and faulty for {_percent(1 - good)}" if times.faulty else ""
        judged = how_long(times.watched)
        yield f"Of the time judged ({judged}), the picture was good for {_percent(good)}{bad}."
    unjudged = {_UNJUDGED[state]: time for state, time in seconds.items() if state in _UNJUDGED}
    if unjudged:
        reasons = "; ".join(f"for {how_long(time)} {words}" for words, time in unjudged.items())
        share = _percent(sum(unjudged.values()) / total)
        yield f"Of the time watched, {share} counts as neither good nor faulty: {reasons}."


def _faults(watched: Watched) -> Iterator[str]:
    kinds: dict[str, list[Span]] = {}
    events = watched.review.result.events or ()
    for event, fault in zip(events, watched.faults, strict=True):
        kinds.setdefault(event.alert, []).append(fault)
    for alert, faults in kinds.items():
        total = how_long(watched.seen_of(faults))
        causes = dict.fromkeys(e.cause for e in events if e.alert == alert and e.cause)
        name = f"“{alert}” ({'; '.join(causes)})" if causes else f"“{alert}”"
        if faults[1:]:
            longest = how_long(max(watched.seen_of([fault]) for fault in faults))
            often = f"{len(faults)} times, for {total} in all; the longest lasted {longest}"
        else:
            often = f"once, for {total}, from {watched.when(faults[0].start)}"
        yield f"The fault {name} came {often}."
    for event in (events[index] for index in watched.review.accepted):
        yield (
            f"“{event.alert}” was not put right. From {watched.when(watched.span_of(event).end)} "
            "the new view was taken as normal, and the picture is judged by that."
        )


def _brief_spells(watched: Watched) -> Iterator[str]:
    spells = [each for each in watched.stretches if each.state == "brief"]
    longest = sorted(sorted(spells, key=lambda each: each.start - each.end)[:_LISTED_SPELLS])
    if spells:
        times = ", ".join(f"{watched.when(s.start)} ({how_long(s.end - s.start)})" for s in longest)
        more = f", and {len(spells) - len(longest)} more" * (len(spells) > len(longest))
        yield f"It looked faulty too briefly for an alert at {times}{more}."


def _ending(watched: Watched, last: State) -> str:
    review, result = watched.review, watched.review.result
    at = "At the end"
    if review.first_taken:
        usable = " that could be judged" * (round(review.last_seen, 3) < result.duration)
        at = f"At the last picture{usable}, {watched.when(review.last_seen)}"
    elif result.error:
        at = "Where the reading stopped"
    events = result.events or ()
    if lasting := [e.alert for e in events if e.fault_end is None or e.cause == ENDS_EARLY]:
        return f"{at}, it was still faulty: {', '.join(lasting)}."
    if last == "good":
        return f"{at}, no fault was present."
    return f"{at}, its state is not known: {_UNJUDGED[last]}."


def _missing(watched: Watched) -> Iterator[str]:
    review = watched.review
    if gaps := review.gaps:
        total = how_long(sum(end - start for start, end in gaps))
        yield (
            f"There are no pictures for {total}, in {counted(len(gaps), 'gap')}. "
            "That time was not watched, and counts as neither good nor faulty."
        )
    if review.left_out_count:
        yield f"{counted(review.left_out_count, 'picture')} could not be used."
    elif errors := review.result.decode_errors:
        yield f"The video is damaged: it gave {counted(errors, 'decode error')}."
