"""What is done to video on its way: encodes, one after another, and changes of size."""

from contextlib import suppress
from fractions import Fraction

import av
from numpy.random import Generator

from training.ladders import Footage, settings_for
from training.scenery import log_uniform
from training.vmaf import Frames

_PAYLOAD_BYTES = 184
_ENCODERS = {
    "libx264": 0.66,
    "libx265": 0.11,
    "libvpx-vp9": 0.07,
    "libsvtav1": 0.04,
    "mpeg2video": 0.05,
    "mpeg4": 0.03,
    "libvpx": 0.02,
    "mjpeg": 0.02,
}


def any_encoder(rng: Generator, footage: Footage, harshness: float) -> tuple[str, dict[str, str]]:
    """`harshness` runs from 0, where nothing is seen to be lost, to 1."""
    encoder = str(rng.choice(list(_ENCODERS), p=list(_ENCODERS.values())))
    if encoder == "libsvtav1" and footage.frames[0].height >= 64:
        level = str(round(15 + 48 * max(harshness, 0) ** 0.7))
        return encoder, {"crf": level, "preset": "11", "svtav1-params": "lp=1"}
    like = {"mpeg4": "mpeg2video", "libvpx": "libvpx-vp9"}.get(encoder, encoder)
    encoder = "libx264" if encoder == "libsvtav1" else encoder
    options = settings_for(
        rng, like, footage, harshness if like == "libx264" else max(harshness, 0)
    )
    return encoder, options | ({"b": "20M"} if encoder == "libvpx" else {})


def resized(frames: Frames, width: int, height: int, method: str = "BICUBIC") -> list:
    return [frame.reformat(width, height, interpolation=method, threads=1) for frame in frames]


def with_losses(rng: Generator, frames: Frames) -> tuple[list, list]:
    """Return what a decoder makes of a broadcast, whole and after losing some of its packets."""
    name = str(rng.choice(["libx264", "mpeg2video", "libx265"], p=[0.8, 0.12, 0.08]))
    encoder = av.CodecContext.create(name, "w")
    encoder.width, encoder.height, encoder.pix_fmt = frames[0].width, frames[0].height, "yuv420p"
    encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
    options = {"crf": str(rng.integers(17, 27)), "preset": "veryfast", "qmin": "3", "g": "13"}
    options |= {"slices": str(rng.choice([1, 1, 4, 6])), "bf": str(rng.choice([0, 2]))}
    encoder.options = options | {"x265-params": "log-level=none:pools=none:frame-threads=1"}
    packets = []
    # There and back, so that the damage has time to spread.
    for index, frame in enumerate([*frames[:0:-1], *frames]):
        frame.pts, frame.time_base, frame.pict_type = index, encoder.time_base, 0
        packets += encoder.encode(frame)
    packets += encoder.encode(None)

    def decoded(loss: float, options: dict[str, str]) -> list:
        decoder, pictures = av.CodecContext.create(encoder.codec.canonical_name, "r"), {}
        decoder.options, decoder.thread_count = options, 1
        for number, packet in enumerate(packets):
            data, places = bytes(packet), range(0, packet.size, _PAYLOAD_BYTES)
            kept = (at for at in places if not (at and number) or rng.random() >= loss)
            received = av.Packet(b"".join(data[at : at + _PAYLOAD_BYTES] for at in kept))
            received.pts = packet.pts
            with suppress(av.FFmpegError):
                pictures |= {picture.pts: picture for picture in decoder.decode(received)}
        pictures |= {picture.pts: picture for picture in decoder.decode(None)}
        shown = range(len(frames) - 1, 2 * len(frames) - 1)
        return [pictures[max(n for n in pictures if n <= index)] for index in shown]

    hiding = {"ec": "0"} if rng.random() < 0.3 else {}
    return decoded(0, {}), decoded(log_uniform(rng, 0.02, 0.2), hiding)
