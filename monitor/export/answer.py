"""What `vqmon score` says of an input that it has judged: what it is, and what was found."""

from collections import Counter
from collections.abc import Iterator

from monitor.batch.results import Event, Result, Review, Stretch
from monitor.formatting import counted, span, timecode
from monitor.programme.notes import ENLARGED

_USUAL_HEIGHTS = (120, 144, 180, 240, 270, 360, 480, 540, 576, 720, 1080, 1440, 2160)
_NOTES = {
    "graphics": "title or graphic",
    "fade": "fade",
    "black": "moment of black",
    "still": "still",
    "enlarged": "enlarged part",
}
# One frame may also be all that was scored of a video.
_LONGEST_STILL_SECONDS = 1.0
_PLURALS = {"graphics": "titles or graphics", "black": "moments of black"}


def seconds_words(seconds: float) -> str:
    if 60 <= seconds < 3600:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    return f"{seconds:.1f} s" if seconds < 60 else span(seconds)


def what_it_is(review: Review) -> str:
    result, facts = review.result, review.facts
    kind = {"programme": "a programme", "camera": "one camera's recording"}[result.kind or "camera"]
    words = [
        "a still" if result.frames == 1 and result.duration <= _LONGEST_STILL_SECONDS else kind,
        f"{result.codec} {result.width}x{result.height}",
    ]
    words += ["HDR, judged as it would be seen"] * facts.is_hdr
    if result.frame_rate:
        words += [
            seconds_words(result.duration),
            f"{round(result.frame_rate, 2):g} frames a second",
        ]
    if result.bit_rate:
        words.append(f"{result.bit_rate / 1e6:.3g} Mbit/s")
    return ", ".join(words)


def real_detail(review: Review) -> str | None:
    share, result = review.facts.resolution, review.result
    if share is None or share >= ENLARGED or not (result.width and result.height):
        return None
    lines = min(result.width, result.height)
    real = min(
        _USUAL_HEIGHTS, key=lambda height: max(height / (share * lines), share * lines / height)
    )
    return f"It is {lines}p, with the detail of {real}p." if real < lines else None


def faulty_seconds(review: Review) -> float:
    """Faults that overlap count once."""
    total = reached = 0.0
    for start, end in sorted(span_of(review, event) for event in review.result.events or ()):
        total, reached = total + max(end - max(start, reached), 0), max(reached, end)
    return total


def span_of(review: Review, event: Event) -> tuple[float, float]:
    start = event.fault_start or 0.0
    end = review.facts.start + review.result.duration
    return start, max(end, start) if event.fault_end is None else event.fault_end


def verdict_words(review: Review) -> str:
    result = review.result
    if result.events:
        length = f", for {seconds_words(faulty_seconds(review))} in all" * (result.frames > 1)
        return f"FAULTY: {counted(len(result.events), 'fault')}{length}."
    if result.verdict == "good":
        return "GOOD: no fault was found."
    if result.error:
        return "UNJUDGED: no fault was found, but only a part could be read."
    return "UNJUDGED: the picture is tiny, wholly ignored, or too dark to judge."


def notes_words(result: Result) -> str | None:
    counts = Counter(note.what for note in result.notes or ())
    parts = [
        f"{count} {_PLURALS[what]}"
        if count > 1 and what in _PLURALS
        else counted(count, _NOTES[what])
        for what, count in counts.items()
    ]
    return f"Seen, and no fault: {', '.join(parts)}." if parts else None


def explanation_lines(review: Review) -> Iterator[str]:
    result = review.result
    notes = (
        Stretch(n.start, n.end, None, _NOTES[n.what], "it is a note", False)
        for n in result.notes or ()
    )
    stretches = sorted([*(review.explanation or ()), *notes], key=lambda each: each.start)
    if result.kind == "programme":
        yield "It is judged as a programme, as it shows edits or graphics, or is configured as one."
    else:
        yield "It is judged as a camera, as it shows no editing, or is configured as one."
    for each in stretches:
        outcome = f" So {each.alert} {'fired' if each.fired else 'did not fire'}." * bool(
            each.alert
        )
        yield f"{timecode(each.start)} to {timecode(each.end)}  {each.seen}: {each.why}.{outcome}"
    if not stretches:
        yield "No test found anything amiss at any time."
