import av
import numpy as np
import pytest

import monitor
from monitor.decode.luma import luma_of
from monitor.decode.reader import Reader
from monitor.sources.folder import expand_folders
from monitor.sources.source import Source
from monitor.synthetic.encode import encode
from tests.support import media, needs
from tests.support.origin import Origin


def frames_of(path, **options):
    return list(Reader(Source(str(path)), **options).frames())


def test_every_unusual_file_scores():
    inputs = expand_folders([str(needs.data("formats"))])
    assert len(inputs) == 14
    for location in inputs:
        result = monitor.score(location, ["markov"], duration=2)
        assert (result.error, result.decode_errors) == (None, 0), location
        assert 0 < result.measures["markov"].mean < 2, location


@pytest.mark.parametrize(
    "layout",
    "yuv444p yuv420p10le yuv444p12be yuv422p16le nv12 nv21 p010le yuyv422 uyvy422 yuva420p".split(),
)
@pytest.mark.parametrize(("width", "height"), [(854, 480), (32, 32)])
def test_any_yuv_layout_gives_the_same_luma(layout, width, height):
    planes = np.random.default_rng(0).integers(16, 236, (height * 3 // 2, width), np.uint8)
    frame = av.VideoFrame.from_ndarray(planes, "yuv420p").reformat(format=layout)
    assert np.array_equal(luma_of(frame), planes[:height])


@pytest.mark.parametrize("layout", ["rgb24", "bgra", "gbrp", "pal8"])
def test_colour_becomes_full_range_bt601(layout):
    colours = np.uint8([[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]])
    indices = np.tile(np.arange(4, dtype=np.uint8), (4, 1))
    if layout == "pal8":
        palette = np.pad(np.pad(colours, ((0, 0), (1, 0)), constant_values=255), ((0, 252), (0, 0)))
        frame = av.VideoFrame.from_ndarray((indices, palette), "pal8")
    else:
        frame = av.VideoFrame.from_ndarray(colours[indices], "rgb24").reformat(format=layout)
    assert luma_of(frame).tolist() == [[76, 150, 29, 255]] * 4


def test_a_negative_stride_is_read_the_right_way_up():
    picture = media.picture()[:30, :50].copy()
    graph = av.filter.Graph()
    source = graph.add_buffer(width=50, height=30, format="gray", time_base=av.time_base**-1)
    graph.link_nodes(source, graph.add("vflip"), graph.add("buffersink")).configure()
    graph.push(av.VideoFrame.from_ndarray(picture, "gray"))
    flipped = graph.pull()
    assert flipped.planes[0].line_size < 0
    assert np.array_equal(luma_of(flipped), picture[::-1])


def test_the_y_plane_is_not_copied(sharp_clip):
    frame = frames_of(sharp_clip)[0]
    assert frame.luma().ctypes.data == frame.decoded.planes[0].buffer_ptr


@pytest.mark.parametrize(
    ("fps", "expected"), [(2, range(0, 40, 5)), (0.5, [0, 20]), (50, range(40))]
)
def test_sampling_by_rate(sharp_clip, fps, expected):
    rows = monitor.frame_scores(sharp_clip, ["brightness"], fps=fps)
    assert [(row.frame, row.time) for row in rows] == [(n, n / 10) for n in expected]


@pytest.mark.parametrize("b_frames", ["0", "3"])
def test_keyframe_mode_decodes_nothing_else(tmp_path, b_frames):
    clip = media.clip(tmp_path / "a.mp4", 5, options={"bf": b_frames})
    reader = Reader(Source(str(clip)), decoding="keyframes")
    frames, everything = list(reader.frames()), frames_of(clip)
    assert [(frame.number, frame.time) for frame in frames] == [(0, 0), (20, 2), (40, 4)]
    assert (reader.decoded_frames, reader.duration) == (3, pytest.approx(5))
    assert all(np.array_equal(frame.luma(), everything[frame.number].luma()) for frame in frames)


def test_reference_mode_leaves_out_frames_and_spoils_none(tmp_path):
    clip = media.clip(tmp_path / "a.mp4", 4, options={"bf": "3", "b_strategy": "0"})
    some, everything = frames_of(clip, decoding="reference"), frames_of(clip)
    assert 15 < len(some) < 30
    assert all(np.array_equal(f.luma(), everything[round(f.time * 10)].luma()) for f in some)


def test_keyframe_mode_gives_way_where_keyframes_cannot_stand_alone(tmp_path):
    clip = media.clip(tmp_path / "a.mkv", 20, options={"x264-params": "intra-refresh=1"})
    assert frames_of(clip, decoding="keyframes")[-1].time == pytest.approx(19.9)


def test_a_stream_without_timestamps_has_sound_times(tmp_path):
    times = [frame.time for frame in frames_of(media.clip(tmp_path / "raw.h264", 2))]
    assert times == pytest.approx(np.arange(20) / 10)


def test_a_false_declared_rate_does_not_bend_time(tmp_path):
    with av.open(str(tmp_path / "a.mkv"), "w") as container:
        track = container.add_stream("libx264", 100, width=448, height=256)
        for index, picture in enumerate(media.pan(10)):
            frame = av.VideoFrame.from_ndarray(picture, "gray")
            frame.pts = index * 20
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    assert [frame.time for frame in frames_of(tmp_path / "a.mkv")] == pytest.approx(
        np.arange(10) / 5
    )


def test_a_change_of_size_is_scored_on_and_reported(tmp_path):
    parts = media.pan(10), media.pan(10, width=320, height=192)
    (tmp_path / "a.ts").write_bytes(b"".join(media.encoded(part, "mpegts") for part in parts))
    result = monitor.score(tmp_path / "a.ts", ["blur", "change"])
    assert (result.frames, result.width, result.duration) == (20, 320, pytest.approx(2))
    assert [summary.count for summary in result.measures.values()] == [20, 18]


def test_black_between_sharp_pictures_poisons_no_mean(tmp_path):
    black = [np.full((256, 448), 16, np.uint8)] * 20
    encode([*media.pan(20), *black, *media.pan(20)], tmp_path / "a.mp4")
    for summary in monitor.score(tmp_path / "a.mp4", ["blur", "markov"]).measures.values():
        assert summary.count == 40
        assert 0 < summary.min <= summary.max < 1.1


def test_damaged_packets_are_counted_and_reading_goes_on(tmp_path, sharp_clip):
    data = bytearray(sharp_clip.read_bytes())
    data[8000:8400] = bytes(range(200)) * 2
    (tmp_path / "a.mp4").write_bytes(data)
    result = monitor.score(tmp_path / "a.mp4", ["markov"])
    assert result.decode_errors > 0
    assert (result.error, result.frames) == (None, pytest.approx(40, abs=2))


def test_a_file_on_a_web_server_scores_as_the_local_one(sharp_clip, start):
    data = sharp_clip.read_bytes()

    def with_ranges(request):
        first = int(request.headers.get("Range", "bytes=0-")[6:-1])
        request.send_response(206 if first else 200)
        request.send_header("Accept-Ranges", "bytes")
        request.send_header("Content-Length", str(len(data) - first))
        request.end_headers()
        request.wfile.write(data[first:])

    url = start(Origin({"/a.mp4": with_ranges})).url("/a.mp4")
    assert monitor.score(url, duration=60).measures == monitor.score(sharp_clip).measures


def remuxed(source, target, change):
    """Copy a clip's packets, but for those of which `change` returns False."""
    with av.open(str(source)) as clip, av.open(str(target), "w") as out:
        track = out.add_stream_from_template(clip.streams.video[0])
        for number, packet in enumerate(p for p in clip.demux() if p.size):
            if change(number, packet) is not False:
                packet.stream = track
                out.mux(packet)
    return target


@pytest.mark.parametrize("suffix", ["ts", "mkv"])
def test_frames_that_give_no_picture_are_errors_and_take_their_time(tmp_path, suffix):
    options = {
        "g": "60",
        "x265-params": "log-level=none:pools=none:bframes=0:open-gop=0:scenecut=0",
    }
    clip = media.clip(tmp_path / "a.mp4", 24, fps=5, codec="libx265", options=options)
    lossy = remuxed(clip, tmp_path / f"lossy.{suffix}", lambda number, _: number % 60 != 5)
    result = monitor.score(lossy, ["brightness"])
    assert result.frames + result.decode_errors == pytest.approx(118, abs=6)
    assert result.duration == pytest.approx(24, abs=1.5)


@pytest.mark.parametrize(("suffix", "leap"), [("ts", 3), ("ts", 5000), ("mkv", 20), ("nut", 5000)])
def test_one_bad_timestamp_does_not_move_the_clock(tmp_path, sharp_clip, suffix, leap):
    def spoil(number, packet):
        packet.pts += round(leap / packet.time_base) * (number == 15)

    times = [
        frame.time for frame in frames_of(remuxed(sharp_clip, tmp_path / f"a.{suffix}", spoil))
    ]
    assert times == pytest.approx(np.arange(40) / 10, abs=0.01)


def test_a_true_pause_is_kept(tmp_path, sharp_clip):
    def pause(number, packet):
        packet.pts = packet.dts = packet.pts + round(30 / packet.time_base) * (number >= 15)

    frames = frames_of(remuxed(sharp_clip, tmp_path / "a.mkv", pause))
    assert [frame.time for frame in frames[14:17]] == pytest.approx([1.4, 31.5, 31.6])


@pytest.mark.parametrize("b_frames", ["0", "2"])
@pytest.mark.parametrize("was_looked_at", [True, False])
@pytest.mark.parametrize("goes_back", [True, False])
def test_a_change_to_every_frame_may_go_back_to_the_last_keyframe(
    b_frames, was_looked_at, goes_back, tmp_path
):
    path = media.clip(tmp_path / "clip.mp4", 8, options={"bf": b_frames})
    reader, keyframes = Reader(Source(str(path)), decoding="auto", with_coding=True), []

    def is_wanted(size, is_keyframe, stamp):
        keyframes.extend([stamp] * is_keyframe)
        reader.decoding = "all" if len(keyframes) == 4 else "auto"
        return is_keyframe and (len(keyframes) == 1 or (len(keyframes) == 3 and was_looked_at))

    peeked = []
    reader.is_wanted, reader.on_peek, reader.goes_back = is_wanted, peeked.append, goes_back
    frames, whole = list(reader.frames()), frames_of(path)
    between = range(40, 60) if goes_back else [40] * was_looked_at
    assert [frame.number for frame in frames] == [0, *between, *range(60, 80)]
    assert reader.decode_errors == 0
    assert np.array_equal(peeked, [whole[number].luma() for number in (20, 40, 60)])
    for frame in frames:
        assert frame.time == pytest.approx(whole[frame.number].time)
        assert np.array_equal(frame.luma(), whole[frame.number].luma())
