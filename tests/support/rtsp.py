"""A real RTSP server on loopback."""

import io
import pickle
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import av
import pytest

from tests.support import media
from tests.support.servers import Process

SYSTEM_PYTHON = "/usr/bin/python3"


def mount(stream, codec="h264", fps=10, start=0, loss=0.0, shared=False, stops_after=None):
    """Describe an Annex B stream without B-frames, played in a loop from frame `start`."""
    with av.open(io.BytesIO(stream), format={"h265": "hevc"}.get(codec, codec)) as container:
        packets = [bytes(packet) for packet in container.demux() if packet.size]
    first_slice = re.search(b"\0\0\1\x65", packets[0])
    return {
        "codec": codec,
        "packets": packets,
        "parameter_sets": packets[0][: first_slice.start()] if start else b"",
        "fps": fps,
        "start": start,
        "loss": loss,
        "stops_after": stops_after,
        "shared": shared,
    }


@cache
def camera(sigma=0, codec="h264", frames=40, keyframe_every=10, slices=1, **playing):
    options = {
        "g": str(keyframe_every),
        "slices": str(slices),
        "x265-params": "log-level=none:bframes=0:open-gop=0",
    }
    layout, encoder = ("h264", "libx264") if codec == "h264" else ("hevc", "libx265")
    stream = media.encoded(media.pan(frames, sigma), layout, codec=encoder, options=options)
    return mount(stream, codec, **playing)


class RtspServer(Process):
    def __init__(self, mounts, login=None):
        self._setup = {"mounts": mounts, "login": login}
        self.port = 0

    def url(self, name, port=None):
        return f"rtsp://127.0.0.1:{port or self.port}/{name}"

    def start(self):
        if not Path(SYSTEM_PYTHON).exists():
            pytest.skip(f"needs {SYSTEM_PYTHON} with GStreamer's RTSP server")
        with tempfile.NamedTemporaryFile() as setup:
            setup.write(pickle.dumps(self._setup | {"port": self.port}))
            setup.flush()
            script = Path(__file__).with_name("rtsp_server.py")
            command = [SYSTEM_PYTHON, "-I", script, setup.name]
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
            with self.process.stdout as output:
                port = output.readline()
        if not port:
            pytest.skip("needs GStreamer's RTSP server and python3-gi")
        self.port = int(port)
