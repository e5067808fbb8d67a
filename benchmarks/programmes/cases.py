"""Each fault, and the file of a programme that has it."""

import io
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator

from benchmarks.common import cached
from benchmarks.programmes import editing
from benchmarks.programmes.editing import Format, Pictures
from monitor.synthetic import faults
from training.scenery import log_uniform

_RATE, _PACKET = 48000, 188
_X265 = {"preset": "ultrafast", "x265-params": "log-level=none:pools=none"}
_CODECS = (
    *[("libx264", {"crf": str(crf), "preset": "veryfast"}) for crf in (18, 20, 21, 23, 24, 25)],
    ("libx265", {"crf": "22"} | _X265),
    ("mpeg2video", {"qmin": "3", "qmax": "3", "bf": "2"}),
)
# With less change between frames, a freeze or a comb can hardly be seen.
_MOTION = 0.8


@dataclass
class Edit:
    """A programme whose frames from `first` to before `last`, all of one shot, are to be spoilt."""

    rng: Generator
    form: Format
    pictures: Pictures
    codec: tuple[str, dict[str, str]]
    first: int = 0
    last: int = 0
    missing: range = range(0)
    sound: np.ndarray | None = None
    loses_packets: bool = False

    @property
    def span(self) -> range:
        return range(self.first, self.last)

    def change(self, spoil: Callable[[int], np.ndarray]) -> None:
        self.pictures[self.first : self.last] = [spoil(index) for index in self.span]

    def sound_of_the_span(self) -> np.ndarray:
        start, end = (index * _RATE // self.form.fps for index in (self.first, self.last))
        self.sound = _speech(self.rng, len(self.pictures) / self.form.fps)
        return self.sound[:, start:end]


def _black(edit: Edit) -> None:
    edit.change(lambda _: np.zeros_like(edit.pictures[0]))


def _freeze(edit: Edit) -> None:
    edit.change(lambda _: edit.pictures[edit.first])


def _missing(edit: Edit) -> None:
    edit.missing = edit.span


def _ends_early(edit: Edit) -> None:
    edit.last = len(edit.pictures)
    edit.missing = edit.span
    edit.sound_of_the_span()


def _defocus(edit: Edit) -> None:
    sigma = edit.rng.uniform(3, 7) * (edit.form.height / 360) ** 0.5
    blur = faults.defocus if edit.rng.random() < 0.5 else faults.gaussian_blur
    edit.change(lambda index: blur(edit.pictures[index], sigma))


def _lost_packets(edit: Edit) -> None:
    edit.loses_packets, edit.codec = True, ("libx264", _for_broadcast(edit))


def _for_broadcast(edit: Edit) -> dict[str, str]:
    slices = str(edit.rng.choice([1, 4, 6]))
    return {"crf": "20", "preset": "veryfast", "slices": slices, "g": str(edit.form.fps)}


def _earlier_loss(edit: Edit) -> None:
    """Half of the decoders hide what they can, and half do not."""
    sent = Edit(
        edit.rng, edit.form, edit.pictures[edit.first : edit.last], ("", {}), 2, len(edit.span)
    )
    _lost_packets(sent)
    received, options = {}, {"ec": "0"} if edit.rng.random() < 0.5 else {}
    with av.open(io.BytesIO(_encoded(sent, "mpegts"))) as container:
        stream = container.streams.video[0]
        stream.codec_context.options, stream.thread_count = options, 1
        for packet in container.demux(stream):
            with suppress(av.FFmpegError):
                for frame in (each for each in packet.decode() if each.pts is not None):
                    time = float((frame.pts - stream.start_time) * stream.time_base)
                    received[round(time * edit.form.fps)] = frame.to_ndarray(format="rgb24")
    edit.change(lambda index: received[max(n for n in received if n <= index - edit.first)])


def _woven(early: np.ndarray, late: np.ndarray) -> np.ndarray:
    woven = early.copy()
    woven[1::2] = late[1::2]
    return woven


def _combing(edit: Edit) -> None:
    edit.change(lambda index: _woven(edit.pictures[index], edit.pictures[index + 1]))


def _wrong_order(edit: Edit) -> None:
    """It is a property of the whole file, and shows wherever that moves."""
    edit.pictures = list(map(_woven, edit.pictures[::2], edit.pictures[1::2]))
    edit.first, edit.last = 0, len(edit.pictures)
    edit.codec = "libx264", {"crf": "20", "preset": "veryfast", "x264-params": "bff=1"}


def _stutter(edit: Edit) -> None:
    step = edit.form.fps / edit.rng.uniform(4, 9)
    edit.change(lambda n: edit.pictures[edit.first + int((n - edit.first) // step * step + 0.999)])


def _flashes(edit: Edit) -> None:
    hertz, share = edit.rng.uniform(4, 11), edit.rng.choice([1, 1, edit.rng.uniform(0.5, 1)])

    def flash(index: int) -> np.ndarray:
        picture = edit.pictures[index].copy()
        is_lit = (index - edit.first) / edit.form.fps * hertz % 1 < 0.5
        lit = picture[:, : int(share * edit.form.width)]
        lit[:] = 255 if is_lit else np.minimum(lit, 200)
        return picture

    edit.change(flash)


def _starved(edit: Edit) -> None:
    options = {"crf": str(edit.rng.integers(43, 49)), "preset": "veryfast"}
    poor = Edit(edit.rng, edit.form, edit.pictures[edit.first : edit.last], ("libx264", options))
    with av.open(io.BytesIO(_encoded(poor, "matroska"))) as container:
        decoded = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    edit.change(lambda index: decoded[index - edit.first])


def _mute(edit: Edit) -> None:
    edit.sound_of_the_span()[:] = 0


def _dead_channel(edit: Edit) -> None:
    edit.sound_of_the_span()[edit.rng.integers(2)] = 0


class Fault(NamedTuple):
    alert: str
    spoil: Callable[[Edit], None]
    seconds: tuple[float, float]
    motion: float = 0.0
    is_exact: bool = False
    """Whether it must be placed within two frames, and not within a second."""


FAULTS = {
    "black": Fault("black", _black, (0.6, 5), is_exact=True),
    "freeze": Fault("frozen", _freeze, (0.6, 5), _MOTION, is_exact=True),
    "missing frames": Fault("frozen", _missing, (0.6, 5), is_exact=True),
    "ends early": Fault("frozen", _ends_early, (2, 5), is_exact=True),
    "defocus": Fault("blurry", _defocus, (0.7, 5)),
    "lost packets": Fault("damaged", _lost_packets, (1, 4)),
    "earlier loss": Fault("damaged", _earlier_loss, (2, 4), _MOTION),
    "combing": Fault("combed", _combing, (2, 5), _MOTION),
    "field order": Fault("combed", _wrong_order, (4, 6), _MOTION),
    "stutter": Fault("stuttering", _stutter, (2, 5), _MOTION),
    "flashes": Fault("flashing", _flashes, (1.5, 4)),
    "starved": Fault("starved", _starved, (5.5, 7)),
    "mute": Fault("silent", _mute, (5.5, 7)),
    "dead channel": Fault("silent", _dead_channel, (5.5, 7)),
}


class Case(NamedTuple):
    path: Path
    seconds: float
    fps: int
    start: float
    end: float


def case(name: str | None, number: int, *, is_held_out: bool) -> Case:
    """Return a programme with this fault, or a faultless minute."""
    folder = "held-out" if is_held_out else "tuning"
    stem = f"programmes/{folder}/{(name or 'faultless').replace(' ', '-')}-{number}"

    def make(path: Path) -> None:
        rng = np.random.default_rng([is_held_out, number, *(name or "").encode()])
        edit = _edit(rng, FAULTS[name] if name else None, is_held_out)
        layout = "mpegts" if edit.loses_packets else str(rng.choice(["mp4", "matroska", "mpegts"]))
        path.with_name(Path(stem).name).write_bytes(_encoded(edit, layout))
        fps = edit.form.fps
        path.write_text(
            json.dumps([len(edit.pictures) / fps, fps, edit.first / fps, edit.last / fps])
        )

    truth = cached(f"{stem}.json", make)
    return Case(truth.with_suffix(""), *json.loads(truth.read_text()))


def _edit(rng: Generator, fault: Fault | None, is_held_out: bool) -> Edit:
    cv2.setNumThreads(1)
    size = [(640, 360), (480, 272), (1280, 720)][rng.choice(3, p=[0.55, 0.35, 0.1])]
    form = Format(*size, int(rng.choice([24, 25, 25, 30, 30, 50])), is_held_out)
    codec = _CODECS[rng.integers(len(_CODECS))]
    if fault is None:
        edit = Edit(rng, form, editing.programme(rng, form, 56, 8), codec)
    else:
        if fault.spoil in (_combing, _wrong_order):
            form = form._replace(fps=min(form.fps, 25))
        seconds, (before, after) = log_uniform(rng, *fault.seconds), rng.uniform(0.8, 1.4, 2)
        clip = editing.choose_clip(rng, form, before + seconds + after, fault.motion)
        shot = editing.shot_of(rng, form, clip, before + seconds + after)
        opening, ending = (editing.programme(rng, form, length, 2.5) for length in (6, 1))
        first = len(opening) + round(before * form.fps)
        last = first + round(seconds * form.fps)
        edit = Edit(rng, form, opening + shot + ending, codec, first, last)
        fault.spoil(edit)
    if edit.sound is None and rng.random() < 0.3:
        edit.sound = _speech(rng, len(edit.pictures) / form.fps)
    return edit


def _speech(rng: Generator, seconds: float) -> np.ndarray:
    """Syllables and pauses over a quiet room, a little to one side."""
    time = np.arange(round(seconds * _RATE), dtype=np.float32) / _RATE
    loudness = np.maximum(np.sin(25 * time) * np.sin(1.3 * time + rng.random()) - 0.1, 0)
    voice = 0.2 * loudness * np.sin(1100 * time) + 0.003 * rng.standard_normal(
        len(time), np.float32
    )
    return np.float32([voice * rng.uniform(0.4, 1), voice * rng.uniform(0.4, 1)])


def _encoded(edit: Edit, layout: str) -> bytes:
    data, fps, (codec, options) = io.BytesIO(), edit.form.fps, edit.codec
    with av.open(data, "w", layout) as container:
        video = container.add_stream(codec, fps, {"threads": "1", "g": str(2 * fps)} | options)
        video.width, video.height = edit.form.width, edit.form.height
        audio = container.add_stream("mp2", _RATE) if edit.sound is not None else None
        for index, picture in enumerate(edit.pictures):
            if index not in edit.missing:
                planes = cv2.cvtColor(picture, cv2.COLOR_RGB2YUV_I420)
                frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
                frame.pts, frame.time_base = index, Fraction(1, fps)
                container.mux(video.encode(frame))
            if audio:
                start, end = (n * _RATE // fps for n in (index, index + 1))
                block = av.AudioFrame.from_ndarray(
                    edit.sound[:, start:end].copy(), "fltp", "stereo"
                )
                block.sample_rate, block.pts, block.time_base = _RATE, start, Fraction(1, _RATE)
                container.mux(audio.encode(block))
        for track in filter(None, (video, audio)):
            container.mux(track.encode(None))
    return _with_losses(edit, data.getvalue()) if edit.loses_packets else data.getvalue()


def _with_losses(edit: Edit, data: bytes) -> bytes:
    """The first and the last frame of the span are sure to lose a packet."""
    kept, frame, share, is_due = [], -1, log_uniform(edit.rng, 0.02, 0.1), False
    for at in range(0, len(data), _PACKET):
        packet = data[at : at + _PACKET]
        is_video, is_start = packet[1] & 0x1F == 1 and packet[2] == 0, packet[1] & 0x40
        if is_video and is_start:
            frame += 1
            is_due |= frame in (edit.first, edit.last - 4)
        elif is_video and frame in edit.span and (is_due or edit.rng.random() < share):
            is_due = False
            continue
        kept.append(packet)
    return b"".join(kept)
