"""What the standards allow, and few origins use."""

from contextlib import closing

import pytest

import monitor
from monitor.decode.reader import Reader
from monitor.errors import InputError, Reason
from monitor.sources.onvif import answers
from monitor.sources.onvif.address import DeviceAddress
from monitor.sources.safe_xml import parse_xml
from monitor.sources.source import Source
from tests.live.test_onvif import first_frame, serve
from tests.sources.test_dash import NUMBERED, URL, mpd, names, period, playlist
from tests.support.onvif import OnvifCamera
from tests.support.origin import Channel, Origin, segment

REMOTE = '<Period xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="advert.xml"/>'


def video_set(name, bandwidth, inside=""):
    return (
        f'<AdaptationSet mimeType="video/mp4">{inside}<SegmentTemplate media="{name}"/>'
        f'<Representation id="{name}" height="720" bandwidth="{bandwidth}"/></AdaptationSet>'
    )


def test_the_periods_around_a_remote_one_are_read():
    own = period(NUMBERED, 'duration="PT4S"')
    body = mpd(own + REMOTE + own, 'mediaPresentationDuration="PT38S"')
    assert names(playlist(body).segments) == "1 2 1 2"


def test_far_less_than_the_stated_length_is_an_error():
    with pytest.raises(InputError, match="far shorter than it says"):
        playlist(mpd(period(NUMBERED, 'duration="PT4S"'), 'mediaPresentationDuration="PT8S"'))


@pytest.mark.parametrize(
    ("info", "query"),
    [
        ('queryTemplate="$querypart$" useMPDUrlQuery="true"', "token=a%2B&x=1"),
        ('queryTemplate="t=$query:token$" useMPDUrlQuery="true"', "t=a%2B"),
        ('queryString="own=2"', "own=2"),
    ],
)
def test_tokens_are_passed_on(info, query):
    scheme = 'schemeIdUri="urn:mpeg:dash:urlparam:2014"'
    asked = f"<EssentialProperty {scheme}><UrlQueryInfo {info}/></EssentialProperty>"
    found = playlist(mpd(period(asked + NUMBERED)), f"{URL}?token=a%2B&x=1")
    assert names(found.segments[:1]) == f"1?{query}"


@pytest.mark.parametrize(
    "mark",
    ['<EssentialProperty schemeIdUri="urn:mpeg:dash:pattern:2024"/>', '<Role value="alternate"/>'],
)
def test_a_set_that_is_unknown_or_an_alternate_is_skipped(mark):
    sets = video_set("other", 9000, mark) + video_set("main", 900, '<Role value="main"/>')
    assert names(playlist(mpd(f"<Period>{sets}</Period>")).segments) == "main"


def test_hls_variables(start):
    master = '#EXT-X-DEFINE:NAME="dir",VALUE="hd"\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{$dir}/a.m3u8?n=0'
    media = (
        '#EXT-X-DEFINE:IMPORT="dir"\n#EXT-X-DEFINE:QUERYPARAM="n"\n'
        "#EXTINF:1,\n{$dir}-{$n}.ts\n#EXT-X-ENDLIST"
    )
    routes = {"/m.m3u8": f"#EXTM3U\n{master}".encode(), "/hd/a.m3u8": f"#EXTM3U\n{media}".encode()}
    origin = start(Origin(routes | {"/hd/hd-0.ts": segment(0)}))
    assert monitor.score(origin.url("/m.m3u8"), ["brightness"], duration=5).frames == 10


def test_a_lost_session_is_no_wrong_login(start):
    origin = start(Origin({"/": Channel()}))
    reader = Reader(Source(origin.url("/live.m3u8"), is_watched=True))
    with closing(reader.frames()) as frames:
        next(frames)
        origin.admits = lambda _: False
        with pytest.raises(InputError) as lost:
            list(frames)
    with pytest.raises(InputError) as denied:
        next(reader.frames())
    assert (lost.value.reason, denied.value.reason) == (Reason.ENDED, Reason.AUTH)


def test_packets_of_204_bytes(start, tmp_path):
    data = segment(0, 2)
    padded = b"".join(data[at : at + 188] + bytes(range(16)) for at in range(0, len(data), 188))
    (tmp_path / "a.ts").write_bytes(padded)
    for source in (tmp_path / "a.ts", start(Origin({"/": padded})).url("/a.ts")):
        result = monitor.score(source, ["brightness"], duration=5)
        assert (result.frames, result.decode_errors) == (20, 0)


def test_headers_that_trickle_time_out(start):
    def trickle(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\nX: ")
        while not request.closed.wait(0.1):
            request.wfile.write(b"x")

    with pytest.raises(InputError) as raised:
        first_frame(start(Origin({"/": trickle})).url("/a.jpg"), timeout=0.5)
    assert raised.value.reason == Reason.TIMEOUT


def test_a_profile_keeps_its_camera_when_the_recorder_has_lost_another(start):
    origin, url = serve(start, OnvifCamera(channels=3, lost_channels=(1,)))
    first_frame(f"{url}?profile=2-720", wants_one_picture=True)
    assert origin.requested[-1] == "/snapshots/2-720"
    with pytest.raises(InputError, match="no such profile"):
        first_frame(f"{url}?profile=1-720", wants_one_picture=True)


def test_each_view_of_a_sensor_is_listed_and_no_profile_without_an_encoder():
    def profile(token, left, encoder="<Resolution><Height>720</Height></Resolution>"):
        source = (
            f'<VideoSource><SourceToken>1</SourceToken><Bounds x="{left}" y="0"/></VideoSource>'
        )
        parts = source + (encoder and f"<VideoEncoder>{encoder}</VideoEncoder>")
        return f'<Profiles token="{token}"><Configurations>{parts}</Configurations></Profiles>'

    listed = profile("bare", 0, "") + profile("left", 0) + profile("right", 960)
    found = answers.profiles(parse_xml(f"<R>{listed}</R>".encode()))
    assert [each.token for each in answers.views(found)] == ["left", "right"]


def test_https_on_another_port():
    address = DeviceAddress.of("onvif://cam:9443?tls=true")
    assert (address.origin, address.url) == ("https://cam:9443", "onvif://cam:9443?tls=true")
