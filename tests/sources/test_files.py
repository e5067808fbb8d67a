"""Files and folders as people have them. None is misread, or passed over, in silence."""

import shutil
from pathlib import Path

import pytest
from PIL import Image

import monitor
from monitor.decode.still import decode_still
from monitor.sources.folder import expand_folders
from monitor.synthetic.encode import encode
from tests.support import media
from tests.support.command import vqmon

# A generated scene, which libheif has stored as two tiles, as a phone does with dozens.
TILES = Path(__file__).with_name("tiles.heic")
PICTURE = Image.fromarray(media.picture(sigma=2))


@pytest.mark.parametrize("is_progressive", [False, True])
def test_half_a_jpeg_is_an_error_and_one_with_a_tail_is_not(tmp_path, is_progressive):
    PICTURE.save(path := tmp_path / "a.jpg", progressive=is_progressive)
    whole = path.read_bytes()
    path.write_bytes(whole + b"a motion photo's video" * 99)
    assert monitor.score(path, "blur").error is None
    path.write_bytes(whole[: len(whole) // 2])
    assert monitor.score(path, "blur").error == "the picture is truncated or damaged"


def test_half_an_avi_is_an_error_and_one_from_a_pipe_is_not(tmp_path):
    whole, path = media.encoded(media.pan(40), "avi", codec="mpeg4"), tmp_path / "a.avi"
    length = whole.index(b"vids") + 32
    for content in (whole, whole[:length] + (1 << 30).to_bytes(4, "little") + whole[length + 4 :]):
        path.write_bytes(content)
        assert monitor.score(path, "blur").error is None
    path.write_bytes(whole[: len(whole) // 2])
    assert monitor.score(path, "blur").error.endswith("s of 4.0 s")


def test_a_hole_in_an_mxf_is_an_error(tmp_path):
    path, options = tmp_path / "a.mxf", {"g": "1"}
    encode(media.pan(100), path, fps=25, codec="mpeg2video", options=options)
    assert monitor.score(path, "blur").error is None
    whole = path.read_bytes()
    start, end = len(whole) // 2, len(whole) * 58 // 100
    path.write_bytes(whole[:start] + bytes(end - start) + whole[end:])
    assert monitor.score(path, "blur").error.endswith("of its 100 frames")


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_tiff_with_jpeg_inside_is_read(tmp_path, mode):
    PICTURE.convert(mode).save(path := tmp_path / "a.tif", compression="jpeg")
    result, expected = monitor.score(path, "blur"), monitor.measure(Image.open(path), "blur")
    assert (result.codec, result.measures["blur"].mean) == ("tiff", pytest.approx(expected, 0.01))
    assert decode_still(path.read_bytes()).picture.to_ndarray(format="gray").mean() > 50


def test_one_tile_is_not_taken_for_the_picture(tmp_path):
    shutil.copy(TILES, tmp_path)
    (result,) = monitor.score_all(tmp_path)
    assert "stored as tiles" in result.error
    assert decode_still(TILES.read_bytes()) is None


def test_linked_folders_are_searched_once(tmp_path):
    for name in ("here/day/a.jfif", "there/b.mp4", "apart.mp4"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    links = {"here/again": "here/day", "here/far": "there", "there/back": "here", "here/up": "."}
    for link, target in links.items():
        (tmp_path / link).symlink_to(tmp_path / target)
    found = expand_folders([str(tmp_path / "here")])
    assert found == [str(tmp_path / "here" / name) for name in ("day/a.jfif", "far/b.mp4")]


def test_an_empty_name_is_not_the_working_folder():
    with pytest.raises(monitor.InputError, match="name is empty"):
        monitor.score("")


def test_a_video_with_one_keyframe_is_no_still(tmp_path):
    run = vqmon("score", media.clip(tmp_path / "a.mp4", options={"g": "99"}), "--keyframes")
    assert ": one camera's recording" in run.stdout
