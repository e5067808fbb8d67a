"""A DASH manifest or an index gives a result or one clear message, whatever it holds."""

import math
from contextlib import closing, suppress
from functools import cache

from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.sources.dash.format import Dash
from monitor.sources.http_client import Http
from monitor.sources.source import Source
from tests.support import media
from tests.support.dash import with_ranges
from tests.support.origin import Origin

ODD = st.sampled_from(
    ["", "0", "-1", "7", "1e999", "nan", "9" * 19, "9" * 400, "é", "//[", "PT0S", "P9999Y", "1-"]
) | st.sampled_from(["$Time%099d$", "$Number", "0001-01-01T00:00:00+23:00", "static", "audio"])
MANIFEST = """<MPD type="dynamic" availabilityStartTime="2020-01-01T00:00:00Z"
 publishTime="2020-01-01T00:00:00Z" mediaPresentationDuration="PT40S">
<UTCTiming schemeIdUri="urn:mpeg:dash:utc:direct:2014" value="2020-01-01T00:00:30Z"/>
<Period id="a" start="PT0S" duration="PT8S"><AdaptationSet contentType="video">
 <SegmentList duration="2" timescale="1" startNumber="1"><Initialization range="0-9"/>
 <SegmentURL media="a" mediaRange="10-19"/></SegmentList>
 <Representation id="a" height="2" bandwidth="1"/></AdaptationSet></Period>
<Period id="b" start="PT8S"><AdaptationSet contentType="video">
 <SegmentTemplate media="$Time$-$Number$" initialization="i" timescale="10" endNumber="99"
  presentationTimeOffset="5" startNumber="1"><SegmentTimeline>
 <S t="5" d="20" r="2"/><S d="10" r="-1"/><S t="99" d="20" r="-1"/></SegmentTimeline>
 </SegmentTemplate><Representation id="b" height="4"/></AdaptationSet></Period></MPD>"""
PARTS = MANIFEST.split('"')


def check(body, url):
    """Return how many segments it has."""
    dash, count = Dash(5), 0
    with closing(Http(Source(url))) as http, suppress(InputError):
        for variant in dash.parse(body, url, None, http).variants:
            playlist = dash.parse(body, url, variant.track, http)
            assert 0 < playlist.target_duration <= 600
            for number, segment in enumerate(playlist.segments):
                assert segment.sequence == playlist.segments[0].sequence + number
                assert 0 <= segment.duration <= playlist.target_duration
                assert math.isfinite(segment.start or 0)
            count += len(playlist.segments)
    return count


@settings(max_examples=500)
@given(st.dictionaries(st.sampled_from(range(1, len(PARTS), 2)), ODD, max_size=4), st.booleans())
def test_manifests(changes, is_live):
    text = '"'.join(changes.get(at, part) for at, part in enumerate(PARTS))
    body = (text if is_live else text.replace("dynamic", "static")).encode()
    count = check(body, "http://127.0.0.1:1/m")
    if all(PARTS[at - 1].endswith((" id=", "publishTime=", "media=")) for at in changes):
        assert count > 10, "what does not bear on times is no reason to refuse it"


@cache
def indexed():
    return media.encoded(media.pan(1, width=64, height=64), "mp4", muxing={"movflags": "dash"})


def test_damaged_indexes():
    body = b"""<MPD><Period><AdaptationSet contentType="video">
        <Representation><BaseURL>v</BaseURL></Representation></AdaptationSet></Period></MPD>"""
    with Origin() as origin:

        @settings(max_examples=60)
        @given(st.dictionaries(st.integers(-4, 48), st.sampled_from([0, 1, 255]), max_size=6))
        def run(damage):
            data = bytearray(indexed())
            for at, value in damage.items():
                data[indexed().index(b"sidx") + at] = value
            origin.routes["/v"] = with_ranges(bytes(data))
            assert check(body, origin.url("/m")) or damage

        run()
