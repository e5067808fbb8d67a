"""The docs' examples, run as they stand but for the hosts that they name."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support import media
from tests.support.command import Daemon, FreshDaemon, vqmon, vqmon_afresh
from tests.support.onvif import LOGIN, OnvifCamera
from tests.support.origin import Channel, Inbox, Origin

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = (line.strip() for block in blocks(page, "sh") for line in block.splitlines())
    words = (shlex.split(line, comments=True) for line in lines if re.match(r"(\S*/)?vqmon ", line))
    # A cluster has a test of its own.
    return [each[1:] for each in words if "--scheduler" not in each]


@pytest.fixture
def as_a_user_has_it(tmp_path, start, sharp_clip, monkeypatch):
    """Make the files that the examples name, and return what points their hosts at loopback."""
    origin = start(Origin({"/": Channel(), "/phone": Inbox()}))
    for name in ("clip.mp4", "recording.mp4", "delivery.mp4", "recordings/a.mp4", "encodes/a.mp4"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(sharp_clip, tmp_path / name)
    (tmp_path / "days").mkdir()
    for sigma in range(8):
        (tmp_path / f"days/20260301-0{sigma}00.jpg").write_bytes(
            media.jpeg(media.picture(sigma / 9))
        )
    rows = "".join(f"days/20260301-0{sigma}00.jpg,{sigma}\n" for sigma in range(8))
    (tmp_path / "ratings.csv").write_text(f"file,score\n{rows}")
    (tmp_path / "cameras.csv").write_text(f"name,url\ngate,{origin.url('/live.m3u8')}\n")
    media.with_sound(str(tmp_path / "encodes/a.mp4"))
    media.with_sound(str(tmp_path / "programme.mp4"), loudness=0.11)
    monkeypatch.chdir(tmp_path)
    for name in ("ADMIN", "GUARD"):
        monkeypatch.setenv(f"{name}_PASSWORD", "set")

    monkeypatch.setenv("CAMERA_USERNAME", LOGIN["username"])
    monkeypatch.setenv("CAMERA_PASSWORD", LOGIN["password"])
    origin.routes["/onvif/"] = OnvifCamera(origin.url("/live.m3u8"))

    def on_loopback(text):
        text = re.sub(r"(^|onvif://)camera\.example", rf"\g<1>127.0.0.1:{origin.port}", text)
        text = re.sub(r"ntfys?://\S+", origin.url("/phone").replace("http", "json"), text)
        return re.sub(r"(rtsp|https?)://\w+\.example[\w/.]*", origin.url("/live.m3u8"), text)

    for page, name in (
        ("first-camera.md", "vqmon.yaml"),
        ("gating.md", "gate.yaml"),
        ("site.md", "site.yaml"),
        ("channel.md", "channel.yaml"),
    ):
        (tmp_path / name).write_text(
            on_loopback("".join(blocks(ROOT / "docs" / page, "yaml")[-1:]))
        )
    return on_loopback


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_commands(page, tmp_path, as_a_user_has_it):
    for words in commands(page):
        command, *rest = [as_a_user_has_it(word).replace("30s", "2s") for word in words]
        # Each command starts in a new interpreter on some page, which shows up a missing import.
        is_fresh = page.name == "commands.md" or command not in ("score", "watch")
        launch, run_command = (FreshDaemon, vqmon_afresh) if is_fresh else (Daemon, vqmon)
        if command in ("watch", "demo"):
            with launch(tmp_path, None, *rest, command=command) as daemon:
                daemon.http.auth = "guard", "set"
                daemon.wait(lambda scrape: all(scrape.values("vqmon_stream_up")))
        else:
            arguments = rest[: rest.index(">")] if ">" in rest else rest
            run = run_command(command, *arguments)
            assert (run.returncode, bool(run.stdout)) == (0, True), (words, run.stderr)


@pytest.mark.usefixtures("as_a_user_has_it")
def test_python(capsys):
    example, guide = blocks(ROOT / "docs/python.md", "python")
    exec(example, {"picture": media.picture()})
    assert len(capsys.readouterr().out.splitlines()) == 1 + 40
    Path("footage").mkdir()
    media.clip(Path("footage/sharp.mp4"))
    media.clip(Path("footage/soft.mp4"), sigma=4)
    Path("footage/torn.mp4").write_bytes(b"no video")
    exec(guide, {})
    assert Path("keep.txt").read_text().split() == ["footage/sharp.mp4"]
    assert "footage/torn.mp4" in capsys.readouterr().out


def test_pages_stay_short():
    lengths = {page.name: len(page.read_text().splitlines()) for page in PAGES}
    assert lengths.pop("README.md") <= 90
    assert max(lengths.values()) <= 180, lengths


def test_links_between_the_docs():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^#)]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [h.lower().replace(" ", "-") for h in headings], (page, anchor)
