"""Importing the configurations of Frigate, go2rtc and MediaMTX."""

import re

import pytest

from monitor.config.importing.masks import boxes_over, polygon_of
from monitor.config.load import load_settings
from tests.support.command import vqmon
from tests.support.importing import addresses, drafted

FRIGATE = """
mqtt: {password: hunter2}
go2rtc:
  streams:
    door_sub: ["ffmpeg:rtsp://me:hunter2#@/x@192.0.2.1/sub#video=copy", "ffmpeg:door#audio=opus"]
    bell: tapo://hunter2@192.0.2.9
cameras:
  door:
    ffmpeg:
      inputs:
        - {path: "rtsp://127.0.0.1:8554/door", roles: [record]}
        - {path: "rtsp://127.0.0.1:8554/door_sub", roles: [detect]}
  yard:
    ffmpeg:
      inputs:
        - path: rtsp://{FRIGATE_USER}:{FRIGATE_PASSWORD}@192.0.2.2:554/a?channel=1
  bell: {ffmpeg: {inputs: [{path: "rtsp://localhost:8554/bell"}]}}
  old: {enabled: False, ffmpeg: {inputs: [{path: "rtsp://192.0.2.3/"}]}}
  usb: {ffmpeg: {inputs: [{path: /dev/video0}]}}
"""


GO2RTC = """
streams:
  a: http://192.0.2.1/flv?port=1935&user=me&password=hunter2
  b: [exec:run hunter2]
  c: rtspx://192.0.2.4:7441/hunter2hunter2hunter2
"""


MEDIAMTX = """
rtspAddress: :9554
authInternalUsers:
- {user: any, permissions: [{action: publish}]}
- {user: viewer, pass: hunter2, permissions: [{action: read, path: }]}
paths:
  pulled: {source: "rtsp://me:hunter2@192.0.2.1/a"}
  pushed:
  ~^live/.*$:
  all_others:
"""


def test_frigate(imported):
    streams, left_out = imported(FRIGATE)
    assert addresses(streams) == {
        "door": "rtsp://me:set@192.0.2.1/sub",
        "yard": "rtsp://set:set@192.0.2.2:554/a?channel=1",
        "bell": "rtsp://127.0.0.1:8554/bell",
    }
    assert (left_out, streams["door"].plan.decoding) == (["usb"], "auto")


def test_go2rtc(imported):
    streams, left_out = imported(GO2RTC)
    assert addresses(streams) == {
        "a": "http://192.0.2.1/flv?port=1935&user=me&password=set",
        "c": "rtsps://192.0.2.4:7441/set",
    }
    assert (left_out, streams["c"].source.verify_tls) == (["b"], False)


def test_mediamtx(imported):
    streams, left_out = imported(MEDIAMTX)
    assert addresses(streams) == {
        "pulled": "rtsp://me:set@192.0.2.1/a",
        "pushed": "rtsp://viewer:set@127.0.0.1:9554/pushed",
    }
    assert left_out == ["~^live/.*$", "all_others"]


def test_the_command(tmp_path):
    (tmp_path / "config.yml").write_text(FRIGATE)
    run = vqmon("import", tmp_path / "config.yml")
    assert (run.returncode, "password: ${DOOR_PASSWORD}" in run.stdout) == (0, True)
    assert "left out 'usb'" in run.stderr
    (tmp_path / "config.yml").write_text("nothing: here")
    run = vqmon("import", tmp_path / "config.yml")
    assert (run.returncode, run.stdout, "no stream was found" in run.stderr) == (2, "", True)


@pytest.mark.parametrize(
    "mask",
    [
        "0,0,320,0,320,36,0,36",
        "['0,0,0.5,0,0.5,0.1,0,0.1']",
        "{clock: {coordinates: '0,0,0.5,0,0.5,0.1,0,0.1'}, b: {enabled: false, coordinates: x}}",
    ],
)
def test_a_mask_in_each_syntax(imported, mask):
    streams, _ = imported(f"""
camera_groups: {{outside: {{cameras: [gate]}}}}
cameras:
  gate:
    friendly_name: Front gate
    ffmpeg: {{input_args: preset-rtsp-udp, inputs: [{{path: "rtsp://h/a"}}]}}
    detect: {{width: 640, height: 360}}
    motion:
      mask: {mask}
""")
    gate = streams["Front gate"]
    assert gate.plan.area.ignore == ((0, 0, 0.5, 0.1),)
    assert gate.labels == {"group": "outside", "camera": "gate"}
    assert (gate.source.transport, gate.plan.view) == ("udp", "fixed")


@pytest.mark.parametrize(
    ("points", "area"), [("0,0,1,0,0,1", 0.5), ("0,0,1,0,1,.1,.1,.1,.1,1,0,1", 0.19)]
)
def test_boxes_follow_a_polygon(points, area):
    boxes, is_whole = boxes_over([polygon_of(points, None, None)])
    assert is_whole
    assert len(boxes) <= 32
    assert area * 0.99 <= sum(width * height for _, _, width, height in boxes) <= area * 1.2


def test_a_thin_slanting_mask_swallows_nothing():
    assert boxes_over([polygon_of("0,0,.005,0,1,1,.995,1", None, None)]) == ([], False)


def test_what_frigate_has_beside_addresses(tmp_path):
    draft, remarks = drafted(
        tmp_path,
        """
cameras:
  a: {enabled: false, motion: {mask: "0,0,9,0,9,9"}, ffmpeg: {inputs: [{path: "rtsp://u:x@h/a"}]}}
  b:
    onvif: {autotracking: {enabled: true}}
    ffmpeg: {inputs: [{path: "rtsp://u:x@h/b", input_args: "-headers hunter2"}]}
""",
    )
    a, b = draft.streams
    assert (a["enabled"], b["view"], draft.variables) == (False, "moving", ["CAMERA_PASSWORD"])
    assert draft.text().count("password: ${CAMERA_PASSWORD}") == 2
    assert re.search(r"(?s)in pixels.*'a'.*option -headers \(for 'b'", remarks)


def test_the_options_of_go2rtc(imported):
    streams, _ = imported("""
streams:
  a: "http://${HOST:cam}/a#header=Authorization: Bearer hunter2"
  b: rtsp://me:${PASS:hunter2}@h/b#transport=udp
  c: onvif://me:hunter2@192.0.2.1:2020?subtype=1
""")
    a, b, c = (stream.source for stream in streams.values())
    assert (a.location, a.headers) == ("http://cam/a", (("Authorization", "set"),))
    assert (b.credentials[1], b.transport, c.location) == ("set", "udp", "onvif://192.0.2.1:2020")


def test_how_mediamtx_is_reached(tmp_path):
    draft, remarks = drafted(
        tmp_path,
        """
rtspEncryption: strict
authInternalUsers:
- {user: other, pass: x, permissions: [{action: read, path: ~^other}]}
- {user: "sha256:abc", pass: "sha256:def", ips: [192.0.2.0/24], permissions: [{action: read}]}
paths:
  pinned: {source: "rtsps://h/a", sourceFingerprint: ab}
  udp: {source: "rtsp://h/b", rtspTransport: udp, rtspAnyPort: yes}
""",
    )
    assert "url: rtsps://${MEDIAMTX_HOST:-127.0.0.1}:8322/pinned" in draft.text()
    assert draft.variables == ["MEDIAMTX_USER", "MEDIAMTX_PASSWORD"]
    assert draft.streams[1]["transport"] == "udp"
    for word in ("sourceFingerprint", "rtspEncryption", "192.0.2.0/24", "hashed", "rtspAnyPort"):
        assert word in remarks


def test_a_variable_may_be_the_whole_login_or_the_whole_address(tmp_path, monkeypatch):
    draft, _ = drafted(
        tmp_path,
        """
go2rtc: {streams: {c: "{FRIGATE_URL}"}}
cameras:
  a: {ffmpeg: {inputs: [{path: "rtsp://{FRIGATE_LOGIN}@h/a"}]}}
  b: {ffmpeg: {inputs: [{path: "{FRIGATE_URL}"}]}}
  c: {ffmpeg: {inputs: [{path: "rtsp://localhost:8554/c"}]}}
""",
    )
    assert draft.variables == ["FRIGATE_LOGIN", "FRIGATE_URL"]
    monkeypatch.setenv("FRIGATE_LOGIN", "me:word")
    monkeypatch.setenv("FRIGATE_URL", "rtsp://me:word@h/a")
    (tmp_path / "ours.yaml").write_text(draft.text())
    streams = load_settings(tmp_path / "ours.yaml").streams
    assert [stream.source.url_with_login for stream in streams] == ["rtsp://me:word@h/a"] * 3


def test_a_group_with_commas_and_a_camera_that_frigate_steers(imported):
    streams, _ = imported("""
camera_groups: {outside: {cameras: "gate,yard"}}
cameras:
  gate: {onvif: {host: h}, ffmpeg: {inputs: [{path: "rtsp://h/a"}]}}
  gat: {onvif: {host: ""}, ffmpeg: {inputs: [{path: "rtsp://h/b"}]}}
""")
    assert [(s.labels, s.plan.view) for s in streams.values()] == [
        ({"group": "outside"}, "auto"),
        ({}, "fixed"),
    ]


def test_the_other_ways_to_write_a_source_of_go2rtc(imported):
    streams, _ = imported('streams: {a: {url: "rtsp://h/a"}, b: "httpx://h/b.jpg"}')
    assert addresses(streams) == {"a": "rtsp://h/a", "b": "https://h/b.jpg"}
    assert not streams["b"].source.verify_tls


def test_the_stream_key_of_mediamtx_ends_the_path(imported):
    streams, _ = imported('paths: {a: {source: "rtmp://me:hunter2@h/live#hunter2"}}')
    assert addresses(streams) == {"a": "rtmp://me:set@h/live/set"}
