"""A programme is known by its edits, and no fault makes one of a camera."""

import av
import numpy as np
import pytest

import monitor
from monitor.programme.kind import Kinds
from monitor.synthetic import faults, graphics, scenes
from monitor.synthetic.encode import encode
from tests.programme.test_faults import judged
from tests.support import needs, programme
from tests.support.command import vqmon
from tests.support.programme import FPS, SIZE, graphic, write


def fixed(seed, seconds, spoil=np.copy):
    scene, rng = spoil(scenes.dead_leaves(*SIZE, seed)), np.random.default_rng(seed)
    takes = [faults.expose(scene, 2, rng) for _ in range(7)]
    return [takes[index % len(takes)] for index in range(round(seconds * FPS))]


@pytest.mark.parametrize(
    ("seed", "spoil", "alerts"),
    [
        (1, lambda scene: scene * 0 + 110, ["obscured"]),
        (1, lambda scene: scene * 0, ["black"]),
        (2, lambda scene: scene * 0.12 + 100, ["moved"]),
        (2, np.copy, ["moved"]),
    ],
    ids=["a cloth", "black", "a faint pattern", "a poster"],
)
def test_a_sudden_fault_is_no_cut(tmp_path, seed, spoil, alerts):
    result = judged(write(tmp_path / "a.mp4", fixed(1, 14) + fixed(seed, 12, spoil) + fixed(1, 2)))
    assert (result.kind, [event.alert for event in result.events]) == ("camera", alerts)


def test_a_camera_is_not_held_to_a_programmes_half_second(tmp_path):
    path = write(
        tmp_path / "a.mp4", fixed(1, 4) + fixed(1, 2, lambda scene: scene * 0) + fixed(1, 8)
    )
    result = judged(path)
    assert (result.kind, result.verdict) == ("camera", "good")
    assert [(note.what, note.start, note.end) for note in result.notes] == [("black", 4, 6)]
    given = judged(path, kind="programme")
    assert (given.kind, [event.alert for event in given.events]) == ("programme", ["black"])


@pytest.mark.parametrize("full_range", ["off", "on"])
def test_pure_black_in_one_fixed_shot_is_a_fault_of_the_file(tmp_path, full_range):
    pictures = fixed(1, 4) + [0 * each for each in fixed(1, 1)] + fixed(1, 8)
    marking = {"x264-params": f"fullrange={full_range}"}
    result = judged(path := write(tmp_path / "a.mp4", pictures, **marking))
    spans = [(event.alert, event.fault_start, event.fault_end) for event in result.events]
    assert (result.kind, spans) == ("camera", [("black", 4, 5)])
    assert judged(path, alerts={"black": {"for": 3}}).verdict == "good"


@pytest.mark.parametrize(("goes_on_from", "faults_found"), [(4, []), (6, ["frozen"])])
def test_a_stop_in_one_fixed_shot_is_a_fault_if_the_scene_has_gone_on(
    tmp_path, goes_on_from, faults_found
):
    (ground,), (walker,) = fixed(1, 1 / FPS), fixed(2, 1 / FPS)
    pictures = [ground.copy() for _ in range(10 * FPS)]
    for number, picture in enumerate(pictures):
        picture[40:80] = np.roll(walker, 2 * number, axis=1)[40:80]
    held = [pictures[4 * FPS]] * 2 * FPS
    path = write(tmp_path / "a.mp4", pictures[: 4 * FPS] + held + pictures[goes_on_from * FPS :])
    result = judged(path)
    assert (result.kind, [event.alert for event in result.events]) == ("camera", faults_found)
    assert [event.alert for event in judged(path, kind="programme").events] == ["frozen"]


@pytest.mark.parametrize("keys", [{"kind": "camera"}, {"view": "fixed"}])
def test_the_configuration_has_the_last_word(tmp_path, keys):
    path = write(tmp_path / "a.mp4", programme.pictures())
    assert (judged(path, view="moving").kind, judged(path, **keys).kind) == ("programme", "camera")


def test_a_deck_of_slides_is_a_programme(tmp_path):
    result = monitor.score(write(tmp_path / "a.mp4", graphic(graphics.slide, 20)))
    assert (result.kind, result.verdict) == ("programme", "good")


@pytest.mark.parametrize("other", ["view: fixed", "every: 1m"])
def test_keys_that_contradict_a_programme(tmp_path, other):
    (tmp_path / "c.yaml").write_text(
        f"streams: [{{name: a, url: a.mp4, kind: programme, {other}}}]"
    )
    run = vqmon("check", tmp_path / "c.yaml")
    assert (run.returncode, "a programme cannot have" in run.stderr) == (2, True)


def test_a_move_counts_in_a_file_whose_view_is_held_whatever_passes_through_it(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(Kinds, "has_toured", True)
    result = judged(write(tmp_path / "a.mp4", fixed(1, 40) + fixed(2, 15)))
    assert [event.alert for event in result.events] == ["moved"]


@pytest.mark.footage
def test_people_who_fill_a_room_and_stand_still_are_no_freeze():
    result = monitor.score(needs.data("clips") / "room.mp4")
    assert (result.kind, result.events) == ("camera", ())


@pytest.mark.footage
@pytest.mark.parametrize("share", [0.5, 1])
def test_cars_and_the_exposure_that_follows_them_are_no_dissolves(tmp_path, share):
    with av.open(str(needs.data("clips") / "carpark.mp4")) as container:
        frames = [
            f.to_ndarray(format="rgb24", width=640, height=360) for f in container.decode(video=0)
        ]
    rng, cloth = np.random.default_rng(0), np.full((360, 640, 3), 90, np.float32)
    shown = enumerate(map(np.float32, frames + frames[::-1] + frames))
    pictures = (faults.cover(rgb, cloth, share, 1) if n > 950 else rgb for n, rgb in shown)
    encode((faults.expose(rgb, 2, rng) for rgb in pictures), tmp_path / "a.mp4", fps=10)
    result = monitor.score(tmp_path / "a.mp4")
    assert (result.kind, [event.alert for event in result.events]) == ("camera", ["obscured"])
