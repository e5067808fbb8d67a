"""What a container says about its video track, and how far that can be trusted."""

from fractions import Fraction
from typing import NamedTuple, cast

import av
from av.container import InputContainer
from av.stream import Discard, Disposition

from monitor.errors import InputError, Reason
from monitor.sources import failures

# FFmpeg can draw any text file as terminal art.
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")
_STILL_CODECS = ("mjpeg", "png", "bmp", "webp", "gif", "tiff")
_PLAUSIBLE_RATES = (0.1, 500)
# By the numbers of FFmpeg's AVFieldOrder.
_FIELD_ORDERS = {2: 1, 3: -1, 4: 1, 5: -1}
# By how much a whole file may end early. One that counts its frames declares its length exactly.
_EXACT_SLACK_SECONDS, _SLACK_SECONDS, _SLACK_FRAMES = 0.1, 0.5, 2
# What the header of an AVI says if it was written to a pipe.
_UNKNOWN_LENGTH = 1 << 30


class Track(NamedTuple):
    """What a decoder needs to know."""

    context: av.VideoCodecContext
    tick: float
    """Seconds a unit of its timestamps."""
    interval: float | None = None
    """Seconds a frame, as declared."""
    pixel_aspect: Fraction | None = None
    field_order: int = 0
    """As the container marks it: 1 if the top field is first, -1 if the bottom one, or 0."""

    @classmethod
    def of(cls, stream: av.VideoStream) -> "Track":
        tick, context = float(stream.time_base or 0), stream.codec_context
        order = _FIELD_ORDERS.get(context.field_order, 0)
        return cls(context, tick, _declared_interval(stream), stream.sample_aspect_ratio, order)

    @classmethod
    def of_pictures(cls, codec: str) -> "Track":
        return cls(cast(av.VideoCodecContext, av.CodecContext.create(codec, "r")), 1e-6)


def choose_stream(container: InputContainer) -> av.VideoStream:
    """Return the largest video track, and tell FFmpeg to drop the other video tracks."""
    tracks = [
        track
        for track in container.streams.video
        if not track.disposition & Disposition.attached_pic
    ]
    if not tracks or container.format.name in _TEXT_FORMATS:
        raise failures.no_video()
    if sum(bool(t.disposition & Disposition.dependent) and t.frames == 1 for t in tracks) > 1:
        advice = "which vqmon cannot join; convert it to JPEG or PNG"
        raise InputError(f"the picture is stored as tiles, {advice}", Reason.NO_VIDEO)
    readable = [track for track in tracks if track.codec_context is not None]
    if not readable:
        raise InputError("there is no decoder for its video codec", Reason.NO_VIDEO)
    chosen = max(readable, key=lambda track: (not _is_a_cover(track), track.width * track.height))
    if chosen.width * chosen.height > failures.MAX_PIXELS:
        raise failures.too_large()
    for track in tracks:
        if track is not chosen:
            track.discard = Discard.all
    return chosen


def _is_a_cover(track: av.VideoStream) -> bool:
    """A cover picture that has been remuxed may have lost its mark, but has no rate or length."""
    return track.codec_context.name in _STILL_CODECS and (
        not track.average_rate or track.frames == 1
    )


def choose_sound(container: InputContainer, ids: list[int] | None) -> dict[int, int | None]:
    """Return the index of the first sound track, of those with these ids if any are given.

    Two mono tracks in one language are the left and the right, and come with their sides.
    """
    tracks = [
        t for t in container.streams.audio if t.codec_context and (ids is None or t.id in ids)
    ]
    pair = {(t.channels, t.rate, t.language) for t in tracks[:2]}
    if tracks[1:] and len(pair) == 1 and tracks[0].channels == 1 and not is_broadcast(container):
        return {tracks[0].index: 0, tracks[1].index: 1}
    return {track.index: None for track in tracks[:1]}


def timecode_of(container: InputContainer) -> str | None:
    """Return the timecode of the first frame, if the file has one."""
    tags = (each.metadata for each in (container, *container.streams))
    return next((v for of in tags for key, v in of.items() if key.lower() == "timecode"), None)


def is_broadcast(container: InputContainer) -> bool:
    """Return whether the format's timestamps may start again, as those of MPEG-TS do."""
    return av.format.Flags.ts_discont in av.format.Flags(container.format.flags)


def _declared_interval(track: av.VideoStream) -> float | None:
    low, high = _PLAUSIBLE_RATES
    for rate in (track.codec_context.framerate, track.average_rate):
        if rate and low <= rate <= high:
            return float(1 / rate)
    return None


def check_complete(
    container: InputContainer, track: av.VideoStream, reached: float, packets: int
) -> None:
    """Raise if a file holds less than its header promises."""
    # A playlist's durations are only hints, and its timestamps may start again.
    if is_broadcast(container):
        return
    if container.format.name == "mxf" and packets + _SLACK_FRAMES < (track.duration or 0):
        # FFmpeg numbers the frames after a hole as if there were none.
        holds = f"it holds {packets} of its {track.duration} frames"
        raise InputError(f"the file is truncated or damaged: {holds}", Reason.ENDED)
    if not container.duration or not reached or 0 < track.frames <= packets:
        return
    declared = container.duration / av.time_base
    if container.format.name == "avi":
        # FFmpeg scales the duration by the share of the file that is there.
        declared = float(track.frames * (track.time_base or 0)) * (track.frames < _UNKNOWN_LENGTH)
    # Matroska counts its duration from zero, and the others from the first timestamp.
    if "matroska" not in container.format.name:
        reached -= (container.start_time or 0) / av.time_base
    if reached < declared - (_EXACT_SLACK_SECONDS if track.frames else _SLACK_SECONDS):
        raise InputError(
            f"the file is truncated: it ends at {reached:.1f} s of {declared:.1f} s", Reason.ENDED
        )
