from fractions import Fraction

import av
import numpy as np
import pytest

import monitor
from monitor.decode.reader import Reader
from monitor.measures import last_encode
from monitor.sources.source import Source
from tests.support import media, needs
from training.ladders import Footage, labelled, read_frames

X265 = {"preset": "veryfast", "x265-params": "log-level=none"}


def cockatoo(count):
    return read_frames(needs.data("defocus", "cockatoo.mp4"), count, 480)


def with_regions(frames, *regions):
    """Ask the encoder to offset the quantiser of each region's blocks."""
    graph, size = av.filter.Graph(), {"width": frames[0].width, "height": frames[0].height}
    source = graph.add_buffer(**size, format="yuv420p", time_base=Fraction(1, 25))
    marks = [graph.add("addroi", region) for region in regions]
    graph.link_nodes(source, *marks, graph.add("buffersink")).configure()
    for frame in frames:
        graph.push(frame)
        yield graph.pull()


def encode(path, frames, encoder, options):
    with av.open(str(path), "w") as container:
        track = container.add_stream(encoder, 25, options)
        track.width, track.height = frames[0].width, frames[0].height
        for index, frame in enumerate(frames):
            frame.pts, frame.time_base, frame.pict_type = index, Fraction(1, 25), 0
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    return path


def planar(pictures):
    return [av.VideoFrame.from_ndarray(p, "gray").reformat(format="yuv420p") for p in pictures]


def estimates(path):
    estimator = last_encode.LastEncode()
    return [estimator.add(frame) for frame in Reader(Source(str(path)), with_coding=True).frames()]


@pytest.mark.parametrize(("crf", "offset", "suffix"), [(18, 0.47, "mp4"), (44, -0.4, "ts")])
def test_blocks_far_from_their_headers_quantiser(tmp_path, crf, offset, suffix):
    footage = Footage("", 25, list(with_regions(cockatoo(40), f"0:0:iw:ih:{offset}")))
    path = tmp_path / f"a.{suffix}"
    vmaf = labelled(path, footage, "libx265", X265 | {"crf": str(crf), "g": "20"})["vmaf"]
    for keyframes in (False, True):
        result = monitor.score(path, ["quality"], keyframes=keyframes)
        assert result.measures["quality"].mean == pytest.approx(np.mean(vmaf), abs=15)


@pytest.mark.parametrize("crf", ["18", "36"])
@pytest.mark.parametrize("scene", ["moving", "still", "blank", "stripes"])
def test_an_ordinary_header_is_believed(tmp_path, monkeypatch, scene, crf):
    moving = list(media.pan(4))
    stripes = np.uint8(np.indices(moving[0].shape).sum(axis=0) // 20 % 2 * 190 + 30)
    still = {"still": moving[0], "blank": moving[0] * 0 + 90, "stripes": stripes}
    pictures = moving if scene == "moving" else [still[scene]] * 4
    path = encode(tmp_path / "a.mp4", planar(pictures), "libx265", X265 | {"crf": crf})
    checked = estimates(path)[-1].value
    monkeypatch.setattr(last_encode, "departure", lambda *_: 0.0)
    by_header = estimates(path)[-1].value
    # Stripes are coded almost perfectly, so only a fall would be wrong.
    assert checked >= by_header if scene == "stripes" else checked == by_header


@pytest.mark.parametrize(
    ("crop", "suffix", "settings"),
    [
        ((0, 0, 32, 0), "mp4", ""),
        ((128, 0, 0, 0), "ts", ":cqm=jvt"),
        ((0, 48, 0, 0), "mkv", ":interlaced=1"),
        ((128, 32, 70, 42), "mp4", ":cabac=0:8x8dct=0"),
    ],
)
def test_quantisers_are_read_under_the_cropped_picture(tmp_path, crop, suffix, settings):
    """Only what is cropped away is coded coarsely."""
    left, top, right, below = crop
    noise = np.random.default_rng(0).integers(0, 256, (3, 192, 320), np.uint8)
    shown = f"{left}:{top}:{320 - left - right}:{192 - top - below}:0"
    frames = list(with_regions(planar(noise), shown, "0:0:iw:ih:0.4"))
    settings = f"crop-rect={left},{top},{right},{below}:keyint=1:aq-strength=0.01:qcomp=1{settings}"
    path = encode(tmp_path / f"a.{suffix}", frames, "libx264", {"x264-params": settings})
    *_, last = Reader(Source(str(path)), with_coding=True).frames()
    assert last.packets[-1].margins == (below, right)
    assert np.ptp(last.quantisers()) > 15
    assert estimates(path)[-1].quantiser == pytest.approx(last.quantisers().min(), abs=0.1)


@pytest.mark.parametrize("encoder", ["libx264", "libx265"])
@pytest.mark.parametrize("count", [2, 20, 30])
def test_there_is_a_value_from_the_first_frame(tmp_path, encoder, count):
    footage, path = Footage("", 25, cockatoo(count)), tmp_path / "a.mp4"
    # With B-frames allowed, x265 gives a clip of two frames arbitrary decoding times.
    options = X265 | {"crf": "33"} | ({"bf": "0"} if count == 2 else {})
    vmaf = labelled(path, footage, encoder, options)["vmaf"]
    summary = monitor.score(path, ["quality"]).measures["quality"]
    assert summary.count == count
    assert summary.mean == pytest.approx(np.mean(vmaf), abs=15)
