"""Frames from a source, in order, on a clock that only moves forward."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from threading import Event
from typing import Any

import av

from monitor.decode.clock import MediaClock, Stamps
from monitor.decode.decoder import Decoded, Decoder
from monitor.decode.fields import field_order
from monitor.decode.frame import Frame
from monitor.decode.loudness import LoudnessMeter
from monitor.decode.luma import Plane, luma_of
from monitor.decode.modes import Decoding
from monitor.decode.skipping import early_marked
from monitor.decode.sound import SoundMeter
from monitor.errors import InputError, Reason
from monitor.presence import presence
from monitor.sources import failures
from monitor.sources.receiver import Receiver, Run
from monitor.sources.source import Source

_LONGEST_KEYFRAME_WAIT_SECONDS = 60.0
# A longer leap of a broadcast's timestamps is a restart. In a recording, less is frames missing.
_LONGEST_LIVE_GAP_SECONDS, _LONGEST_STORED_GAP_SECONDS = 5.0, 300.0
# Seconds that sound may come after its picture. FFmpeg's muxers allow 10 in a file.
_LONGEST_LIVE_SOUND_LAG, _LONGEST_STORED_SOUND_LAG = 2.0, 10.0
_MOST_HELD_PACKETS = 150


class Reader:
    """Reads a source. Its clock and counters carry on from one call of `frames` to the next.

    `decoding` may be changed between frames. `stop` and `on_packet` are the Receiver's.
    The frames before `start` are decoded only as far as those from there on need them.
    """

    def __init__(
        self,
        source: Source,
        *,
        decoding: Decoding = "all",
        cores: int = 1,
        with_coding: bool = False,
        loudness: LoudnessMeter | None = None,
        start: float = 0.0,
        stop: Event | None = None,
        on_packet: Callable[[float, float, float | None], None] = lambda *_: None,
    ) -> None:
        self.decoding = decoding
        self.is_wanted: Callable[[int, bool, float | None], bool] = lambda *_: True
        """Is shown each packet's size, whether it is a keyframe, and its timestamp."""
        self.on_peek: Callable[[Plane], None] | None = None
        """Is shown each keyframe before `is_wanted` is, while frames are skipped."""
        self.goes_back = False
        """With `on_peek`: whether a change to every frame begins at the keyframe before."""
        self.is_polled = False
        """Whether its owner asks again and again, as each pass ends at once."""
        self._reads_on = self._is_ending = False
        self.decoded_frames = 0
        self.decode_errors = 0
        self._cores = cores
        self._with_coding = with_coding
        self._loudness = loudness
        self.sound = SoundMeter(loudness, is_asked_for=source.with_sound)
        self._start = start
        self._errors_told = self._field_order = self._declared_order = 0
        self._stop = stop or Event()
        self.receiver = Receiver(source, self._stop, on_packet, self.sound)
        self._clock = MediaClock()
        self._passed_over = 0
        self._index = -1
        self._last_time = 0.0

    @property
    def duration(self) -> float:
        """Seconds of video read so far."""
        if self._index < 0:
            return 0.0
        return self._last_time + (self._passed_over + 1) * self._clock.interval

    @property
    def declared_duration(self) -> float | None:
        return self.receiver.connector.declared_duration

    @property
    def lacks_its_sound(self) -> bool:
        """Whether sound is wanted by now, which only the next pass can bring."""
        return self.sound.wants_rendition and self.receiver.connector.has_declined_sound

    def read_on(self) -> None:
        """Decode every frame for the rest of this pass, without waiting for a keyframe."""
        self._reads_on = True

    def pause(self, seconds: float) -> None:
        """Put this much time between the last frame and the first of the next pass."""
        self._clock.pause(seconds)

    def frames(self) -> Generator[Frame]:
        """Yield the frames of one connection or one pass. A live source always ends by raising."""
        decoded_before, self._reads_on = self.decoded_frames, False
        with closing(self.receiver.runs()) as runs:
            for run in runs:
                yield from self._read(run)
        if self.decoded_frames == decoded_before and not self._stop.is_set():
            raise InputError(
                "no picture can be decoded: it is damaged, of a rare kind, or larger than "
                f"{failures.MAX_SIDE}x{failures.MAX_SIDE} pixels",
                Reason.NO_VIDEO,
            )

    def await_sound(self, frames: Iterator[Frame], until: float) -> None:
        """Pass over `frames` until the sound has come as far. Faults past there do not count."""
        traits, errors = self.receiver.traits, self.decode_errors
        lag = _LONGEST_LIVE_SOUND_LAG if traits.is_live else _LONGEST_STORED_SOUND_LAG
        meter = self._loudness
        with suppress(InputError, StopIteration):
            # Sound that is further behind than it may be has ended, or there is none.
            while meter and meter.time < until and self._last_time < meter.time + lag:
                next(frames)
        self.decode_errors = errors

    def _read(self, run: Run) -> Iterator[Frame]:
        decoder = Decoder(
            run.track,
            self._cores,
            self.decoding,
            is_live=run.is_live,
            with_coding=self._with_coding,
        )
        longest_gap = _LONGEST_LIVE_GAP_SECONDS if run.is_live else _LONGEST_STORED_GAP_SECONDS
        self._clock.restart(run.track.interval, longest_gap if run.may_restart else math.inf)
        self._is_ending = False
        self.sound.start_run(self.duration)
        self._errors_told, self._declared_order = -1, run.track.field_order
        stamps, failure = Stamps[Decoded](), None
        try:
            for decoded in self._decode(run, decoder):
                pts = decoded.picture.pts
                stamp = None if pts is None else pts * run.track.tick
                # Keyframes alone are far apart, and a live one must not wait for the next.
                is_plain = run.is_live and (decoded.steps > 1 or not run.may_restart)
                ready = stamps.skip(decoded, stamp) if is_plain else stamps.add(decoded, stamp)
                yield from (self._timed(*each, decoder) for each in ready)
        except InputError as error:
            failure = error
        yield from (self._timed(*each, decoder) for each in stamps.flush())
        if failure:
            raise failure

    def _decode(self, run: Run, decoder: Decoder) -> Iterator[Decoded]:
        # A live stream is joined mid-way, where nothing decodes until a keyframe. That is no error.
        joined = not run.is_live
        picture_at = presence.running()
        failure = None
        try:
            for packet, pictures in self._decoded(run, decoder):
                self.decode_errors += decoder.errors * (joined or packet.is_keyframe)
                decoder.errors, self._passed_over = 0, decoder.passed_over
                if pictures:
                    joined, picture_at = True, presence.running()
                    yield from pictures
                elif (
                    run.is_live and presence.running() - picture_at > _LONGEST_KEYFRAME_WAIT_SECONDS
                ):
                    if not decoder.may_skip:
                        raise InputError("video arrives, but no picture decodes", Reason.NO_VIDEO)
                    # Some cameras never mark a keyframe.
                    decoder.may_skip, picture_at = False, presence.running()
        except InputError as error:
            failure = error
        self._is_ending = not run.is_live
        yield from decoder.drain()
        self.decode_errors += decoder.errors
        if failure:
            raise failure

    @property
    def _skips(self) -> bool:
        return self.decoding in ("keyframes", "auto") and not self._reads_on

    def _decoded(
        self, run: Run, decoder: Decoder
    ) -> "Iterator[tuple[av.Packet[Any], list[Decoded]]]":
        """Yield each packet with the pictures that it gives."""
        held: list[av.Packet[Any]] = []
        for packet, is_early in early_marked(
            run.packets, self._start - self.duration, run.track.tick, self._clock.interval
        ):
            stamp = None if packet.dts is None else packet.dts * run.track.tick
            peeked = decoder.peek(packet) if self.on_peek and packet.is_keyframe else None
            if self.on_peek and peeked:
                self.on_peek(luma_of(peeked))
            is_wanted = not is_early and self.is_wanted(packet.size, packet.is_keyframe, stamp)
            skips = is_early or self._skips
            goes_back = self.goes_back and bool(held) and not skips
            if goes_back or (self._reads_on and not skips):
                decoder.stop_skipping()
            may_wait = skips and self.on_peek and decoder.is_skipping
            # The keyframe at which skipping begins is the first that can be gone back to.
            is_wanted |= bool(self.on_peek) and packet.is_keyframe and not peeked
            if packet.is_keyframe or not may_wait or len(held) >= _MOST_HELD_PACKETS:
                for each in held:
                    # Going back may be given up half way, for want of processor time.
                    only = not goes_back or self._skips
                    yield each, decoder.decode(each, keyframes_only=only, is_wanted=False)
                held = []
            if may_wait and not is_wanted:
                held.append(packet)
            else:
                pictures = decoder.decode(
                    packet, keyframes_only=skips, is_wanted=is_wanted, peeked=peeked
                )
                yield packet, pictures

    def _timed(self, decoded: Decoded, stamp: float | None, decoder: Decoder) -> Frame:
        self._last_time = self._clock.advance(stamp, decoded.steps)
        self._index += decoded.steps
        self.decoded_frames += 1
        time, burst = self._last_time, self.receiver.traits.burst
        meter, picture = self.sound, decoded.picture
        if picture.key_frame or picture.interlaced_frame != bool(self._field_order):
            self._field_order = field_order(picture)
            # The container's mark stands only for frames that have none of their own.
            self._declared_order *= not self._field_order
        if self._index == 0:
            self.receiver.timecode = self.receiver.timecode or picture.metadata.get("timecode")
        level = meter.level_at(time, burst, is_ending=self._is_ending)
        return Frame(
            picture,
            self._index,
            time,
            decoder.codec,
            decoder.pixel_aspect,
            packets=decoded.packets,
            is_settled=decoded.is_settled,
            sound_level=level,
            loudness=meter.short_term_loudness(),
            channels=meter.channels,
            errors=self._new_errors(picture.key_frame),
            field_order=self._field_order or self._declared_order,
            is_snapshot=self.is_polled or self.receiver.traits.is_polled,
        )

    def _new_errors(self, is_keyframe: bool) -> int:
        """A piece of a stream is ragged before its first keyframe, and at its end."""
        told = self._errors_told
        if told >= 0 or is_keyframe:
            self._errors_told = self.decode_errors
        return 0 if told < 0 or self._is_ending else self.decode_errors - told
