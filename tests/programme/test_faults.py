"""Each fault of a programme is found under its own name, in its place, and nothing else is."""

import json
import random
from functools import partial

import av
import numpy as np
import pytest

import monitor
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.config.load import load_plan
from monitor.measures.looks import Hints, look_at
from monitor.synthetic import graphics
from tests.decode.test_loudness import ffmpeg
from tests.support import programme
from tests.support.programme import FPS, RATE, graphic, shot, spoilt, tone, write

FRAMES = 2.05 / FPS


def judged(path, **defaults):
    config = path.with_suffix(".yaml")
    config.write_text(json.dumps({"defaults": defaults}))
    return Job(str(path), Request((), replay=load_plan(config))).run()


def faults_in(path, **defaults):
    return [(e.alert, e.fault_start, e.fault_end) for e in judged(path, **defaults).events]


def at(alert, start, end, room=1.0):
    return alert, pytest.approx(start, abs=room), end and pytest.approx(end, abs=room)


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (programme.black, at("black", 8, 10, FRAMES)),
        (programme.frozen, at("frozen", 8, 10, FRAMES)),
        (programme.missing, at("frozen", 8, 10, FRAMES)),
        (programme.soft, at("blurry", 8, 10, 0.3)),
        (programme.combed, at("combed", 8, 10, 0.3)),
        (programme.stuttering, at("stuttering", 8, 10, 0.3)),
        (programme.flashing, at("flashing", 8, 10, 0.5)),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_a_fault_of_two_seconds(tmp_path, spoil, expected):
    assert faults_in(write(tmp_path / "a.mp4", spoilt(spoil))) == [expected]


@pytest.mark.parametrize("spoil", [programme.black, programme.frozen, programme.missing])
@pytest.mark.parametrize(("seconds", "count"), [(0.36, 0), (0.6, 1)])
def test_what_breaks_into_a_shot_counts_from_half_a_second(tmp_path, spoil, seconds, count):
    assert len(faults_in(write(tmp_path / "a.mkv", spoilt(spoil, 8, 8 + seconds)))) == count


def test_two_faults_close_together_are_two(tmp_path):
    frames = spoilt(lambda all_, n: all_[n] * (9 * FPS <= n < 10 * FPS), 8, 11)
    expected = [at("black", 8, 9, FRAMES), at("black", 10, 11, FRAMES)]
    assert faults_in(write(tmp_path / "a.mp4", frames)) == expected


def test_three_flashes_a_second_are_allowed(tmp_path):
    slow = partial(programme.flashing, period=9)
    assert faults_in(write(tmp_path / "a.mp4", spoilt(slow, 7.2, 10.8))) == []


@pytest.mark.parametrize("draw", graphics.GRAPHICS, ids=lambda draw: draw.__name__)
def test_a_long_graphic_is_a_note(tmp_path, draw):
    frames = [*shot(1, 2), *graphic(draw, 24), *shot(2, 2)]
    result = judged(write(tmp_path / "a.mp4", frames))
    assert (result.kind, result.verdict, result.events) == ("programme", "good", ())
    longest = max(result.notes, key=lambda note: note.end - note.start)
    assert (longest.what, longest.start, longest.end) == at("graphics", 2, 26)


@pytest.mark.parametrize(
    ("fades", "seconds", "count"), [(False, 1, 0), (False, 2, 1), (True, 5, 0), (True, 14, 1)]
)
def test_black_between_shots_may_last_as_long_as_an_editor_would_let_it(
    tmp_path, fades, seconds, count
):
    ramp = np.minimum(np.arange(2 * FPS) / FPS, 1) if fades else np.ones(2 * FPS)
    before = [np.uint8(each * share) for each, share in zip(shot(1, 2), ramp[::-1], strict=True)]
    after = [np.uint8(each * share) for each, share in zip(shot(2, 2), ramp, strict=True)]
    frames = [*graphic(graphics.title, 2), *before, *[before[0] * 0] * seconds * FPS, *after]
    result = judged(write(tmp_path / "a.mp4", frames))
    assert [event.alert for event in result.events] == ["black"] * count
    assert ("black" in [note.what for note in result.notes]) == (not count)


def test_a_shot_that_comes_to_rest_has_not_frozen(tmp_path):
    places = np.cumsum([*[8] * 20, 6, 4, 1, *[0] * 30])
    resting = [np.roll(shot(3, 8)[0], place, axis=1) for place in places]
    frames = [*programme.pictures()[: 6 * FPS], *resting, *shot(2, 2)]
    assert faults_in(write(tmp_path / "a.mp4", frames)) == []


def test_bars_on_the_grid_of_blocks_are_not_looked_at():
    picture = shot(3, 8)[0][..., 1].copy()
    blanked, boxed = picture.copy(), np.pad(picture, [(0, 0), (64, 64)])
    blanked[:, :8] = 0
    looks = [look_at(each, Hints()) for each in (picture, blanked, boxed)]
    assert looks[0] == looks[1] == looks[2]


def test_a_users_own_for_holds_either_way(tmp_path):
    hole = write(tmp_path / "a.mp4", spoilt(programme.black))
    assert faults_in(hole, alerts={"black": {"for": 3}}) == []
    assert faults_in(hole, alerts={"black": False}) == [], "nor does another alert step in"
    between = write(tmp_path / "b.mp4", spoilt(programme.black, 2, 4))
    assert faults_in(between) == []
    assert faults_in(between, alerts={"black": {"for": 1}}) == [at("black", 2, 4, FRAMES)]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_a_picture_that_ends_before_its_sound(tmp_path, suffix):
    (event,) = judged(write(tmp_path / f"a.{suffix}", shot(3, 8), tone(30))).events
    assert (event.alert, event.fault_start) == ("frozen", pytest.approx(8, abs=FRAMES))
    assert event.cause == "the picture ends before its sound"
    assert event.fault_end == pytest.approx(30, abs=0.2)


def test_a_long_gap_in_a_transport_stream_keeps_its_length(tmp_path):
    frames = programme.pictures()
    frames[8 * FPS : 8 * FPS] = [None] * 30 * FPS
    result = judged(write(tmp_path / "a.ts", frames))
    assert result.duration == pytest.approx(46, abs=0.1)
    assert [(e.cause, e.fault_start, e.fault_end) for e in result.events] == [
        at("frames are missing", 8, 38, FRAMES)
    ]


def lossy(tmp_path):
    data = write(tmp_path / "a.ts", programme.pictures(), slices="4", bf="0", g="25").read_bytes()
    packets, rng = [data[at : at + 188] for at in range(0, len(data), 188)], random.Random(1)
    middle = range(len(packets) // 2, len(packets) * 3 // 4)
    kept = (
        p for n, p in enumerate(packets) if n not in middle or p[1] & 0x40 or rng.random() > 0.08
    )
    (tmp_path / "lossy.ts").write_bytes(b"".join(kept))
    return tmp_path / "lossy.ts"


def test_lost_packets_are_damage(tmp_path):
    (event,) = judged(lossy(tmp_path)).events
    assert (event.alert, event.cause) == ("damaged", "the decoder found errors")


def test_they_are_still_damage_after_another_encode(tmp_path):
    with av.open(str(lossy(tmp_path))) as container:
        container.streams.video[0].codec_context.options = {"ec": "0"}
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    (event,) = judged(write(tmp_path / "again.mp4", frames)).events
    assert (event.alert, event.cause) == ("damaged", "an earlier loss has corrupted the picture")


@pytest.mark.parametrize(
    ("marked", "causes"), [("tff", []), ("bff", ["its fields are in the wrong order"])]
)
def test_the_order_of_fields(tmp_path, marked, causes):
    moving = shot(3, 8)
    woven = [programme.combed(moving, index) for index in range(0, len(moving) - 1, 2)]
    path, marking = tmp_path / "b.mp4", ("-vf", f"setfield={marked}", "-flags", "+ildct")
    ffmpeg("-i", write(tmp_path / "a.mp4", woven), *marking, "-preset", "superfast", path)
    assert [event.cause for event in judged(path).events] == causes


@pytest.mark.parametrize(("marked", "count"), [("tt", 0), ("bb", 1)])
def test_the_container_may_mark_the_fields(tmp_path, marked, count):
    moving = shot(3, 8)
    woven = [programme.combed(moving, index) for index in range(0, len(moving) - 1, 2)]
    marking = "-vf", f"setfield={marked[0]}ff", "-c:v", "mjpeg", "-q:v", 2, "-field_order", marked
    ffmpeg("-i", write(tmp_path / "a.mp4", woven), *marking, path := tmp_path / "b.mov")
    causes = [event.cause for event in judged(path).events]
    assert causes == ["its fields are in the wrong order"] * count


@pytest.mark.parametrize("frame", ["448:448", "448:796", "800:256"])
def test_wide_bars_hide_no_edit(tmp_path, frame):
    clip = write(tmp_path / "a.mp4", [*shot(1, 2), *shot(2, 2), *shot(3, 2)])
    ffmpeg("-i", clip, "-vf", f"pad={frame}:-1:-1", "-crf", 16, path := tmp_path / "b.mp4")
    assert judged(path).kind == "programme"


def test_bars_at_the_sides_hide_no_blur(tmp_path):
    clip = write(tmp_path / "a.mp4", spoilt(programme.soft))
    ffmpeg("-i", clip, "-vf", "pad=600:256:-1:-1", "-crf", 16, path := tmp_path / "b.mp4")
    assert faults_in(path) == [at("blurry", 8, 10, 0.3)]


def test_a_dead_channel_begins_where_the_reading_does(tmp_path):
    path = write(tmp_path / "a.mp4", programme.pictures(), tone() * np.float32([[1], [0]]))
    (config := tmp_path / "a.yaml").write_text("defaults: {kind: programme}")
    (event,) = Job(str(path), Request((), start=7, replay=load_plan(config))).run().events
    assert (event.alert, event.fault_start) == ("silent", pytest.approx(7, abs=0.1))


def test_a_timecode_within_the_video_counts_too(tmp_path):
    clip = write(tmp_path / "a.mp4", spoilt(programme.black))
    ffmpeg("-i", clip, "-q:v", 2, "-gop_timecode", "10:00:00:00", path := tmp_path / "b.ts")
    assert [event.timecode for event in judged(path).events] == ["10:00:08:00"]


@pytest.mark.parametrize(
    ("layout", "quiet", "causes"),
    [
        ("stereo", [0, 1], ["the sound has gone"]),
        ("stereo", [1], ["the right channel is dead"]),
        ("5.1", [2], ["the centre channel is dead"]),
        ("5.1", [3, 4, 5], []),
        ("5.1", [2, 3, 4, 5], []),
    ],
)
def test_sound_by_channel(tmp_path, layout, quiet, causes):
    sound = tone(channels=av.AudioLayout(layout).nb_channels)
    sound[quiet, 6 * RATE : 13 * RATE] = 0
    events = judged(write(tmp_path / "a.mp4", programme.pictures(), sound, layout)).events
    assert [(e.cause, e.fault_start, e.fault_end) for e in events] == [at(c, 6, 13) for c in causes]


def test_silence_under_credits_and_a_programme_that_never_had_sound(tmp_path):
    frames, sound = [*programme.pictures(), *graphic(graphics.credits, 8)], tone(24)
    sound[:, 14 * RATE :] = 0
    assert faults_in(write(tmp_path / "a.mp4", frames, sound)) == []
    assert faults_in(write(tmp_path / "b.mp4", frames, sound * 0)) == []
    assert [alert for alert, *_ in faults_in(tmp_path / "b.mp4", alerts={"silent": True})] == [
        "silent"
    ]


def test_starved_is_seen_through_a_later_encode(tmp_path):
    poor = write(tmp_path / "poor.mp4", programme.pictures(), crf="47", preset="veryfast")
    with av.open(str(poor)) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    for path in (poor, write(tmp_path / "again.mp4", frames, crf="14")):
        assert [event.alert for event in monitor.score(path).events] == ["starved"]
