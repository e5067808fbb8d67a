"""`rendition: all`. The faults are given to different renditions at once, to save time."""

import time

import pytest

from monitor.daemon import ladder
from monitor.daemon.renditions import by_name
from monitor.sources.hls import parse_playlist
from tests.support.ladder import LadderChannel
from tests.support.origin import Origin
from tests.support.site import running_site
from tests.support.waiting import wait_for


@pytest.fixture
def watch_all(tmp_path, start, monkeypatch):
    monkeypatch.setattr(ladder, "_SHORTEST_RELOAD_SECONDS", 1)
    monkeypatch.setattr(ladder, "_LONGEST_UNSAMPLED_SECONDS", 3)

    def begin(channel, timeout=5):
        origin = start(Origin(channel.routes))
        alerts = {"unstable": False, "incomplete": {"for": 3}}
        stream = {"name": "news", "url": origin.url("/master.m3u8"), "rendition": "all"}
        site = start(
            running_site(tmp_path, {"streams": [stream | {"timeout": timeout, "alerts": alerts}]})
        )
        site.origin = origin
        site.faults = lambda: {r.name: r.fault for r in site.status("news").renditions if r.fault}
        site.get = site.app.test_client().get
        site.incidents = lambda alert: [
            each for each in site.get("/api/v1/incidents").json if each["alert"] == alert
        ]
        return site

    return begin


@pytest.mark.waits
def test_each_fault_is_named_and_then_clears(watch_all):
    channel = LadderChannel((256, 144, 126, 108, 90, 72, 54))
    by_height, late = channel.channels, channel.channels[54]
    for each in by_height.values():
        each.started -= 30
    site = watch_all(channel)
    wait_for(lambda: sum(bool(r.bit_rate) for r in site.status("news").renditions) == 8)
    assert site.faults() == {}
    healthy = {name: each.content for name, each in by_height.items()}
    channel.looks |= {144: "black", 126: "frozen"}
    by_height[108].stopped_at = time.monotonic()
    by_height[90].content = lambda number: bytes(5000)
    by_height["sound"].content = lambda number: 404
    site.origin.routes["/72/"] = 503
    late.started += 20
    expected = {
        "144p": "black",
        "126p": "frozen",
        "108p": "stale",
        "90p": "undecodable",
        "72p": "missing (the server answered with HTTP status 503)",
        "54p": "far behind the others",
        "audio en": "missing (not found)",
    }
    wait_for(lambda: site.faults() == expected and site.incidents("incomplete"), 90, site.faults)
    assert "the rendition " in site.incidents("incomplete")[0]["cause"]
    # On a busy machine the top one may be late, and the ladder is then not shown for a moment.
    for path, text in (
        ("/metrics", 'vqmon_rendition_up{rendition="108p",stream="news"} 0.0'),
        ("/metrics", 'vqmon_rendition_declared_bit_rate{rendition="256p",stream="news"} 256000.0'),
        ("/streams/news", "far behind the others"),
    ):
        wait_for(lambda path=path, text=text: text in site.get(path).text)

    channel.looks |= {144: "moving", 126: "moving"}
    site.origin.routes, late.started, by_height[108].stopped_at = (
        channel.routes,
        late.started - 20,
        None,
    )
    for name, content in healthy.items():
        by_height[name].content = content
    wait_for(lambda: site.incidents("incomplete")[0]["ending"] == "recovered", 90, site.faults)


@pytest.mark.waits
def test_an_advert_break_and_other_numbering_raise_nothing(watch_all):
    """The break fades to black, shows a still, and has timestamps of its own."""
    channel = LadderChannel()
    channel.channels[256].sequence_offset = 500
    looks = dict.fromkeys(range(6, 10), "black") | dict.fromkeys(range(10, 15), "frozen")

    def publish(number):
        for each in channel.channels.values():
            each.stopped_at = each.started + number - 1.5

    def with_break(height, content):
        def segment(number):
            # The channel waits for us, as a busy machine might miss the break.
            if height == 256:
                publish(number + 1)
            channel.looks[height] = looks.get(number, "moving")
            return content(number - 6 if number in looks else number)

        return segment

    for height in channel.looks:
        each = channel.channels[height]
        each.content = with_break(height, each.content)
        each.tags = lambda number: "#EXT-X-DISCONTINUITY\n" * (number in (6, 15))
    publish(2)
    site = watch_all(channel, timeout=120)
    wait_for(lambda: "/256/20.ts" in site.origin.requested, 120)
    rated = [True] * 4 + [False]
    wait_for(lambda: [r.quality is not None for r in site.status("news").renditions] == rated)
    assert site.get("/api/v1/incidents").json == []


def test_a_channel_that_stops_is_down_and_no_more(watch_all):
    site = watch_all(channel := LadderChannel())
    wait_for(lambda: site.status("news").renditions)
    for each in channel.channels.values():
        each.stopped_at = time.monotonic()
    wait_for(lambda: site.incidents("down"), 60)
    assert site.incidents("incomplete") == []


def test_names_and_dates():
    lines = [
        (720, 3000, "a"),
        (720, 2000, "b"),
        (360, 800, "c"),
        (360, 800, "backup"),
        (360, 900, "c"),
    ]
    master = "".join(
        f"#EXT-X-STREAM-INF:BANDWIDTH={k}000,RESOLUTION=1x{h}\n{u}\n" for h, k, u in lines
    )
    variants = parse_playlist(f"#EXTM3U\n{master}".encode(), "http://h/").variants
    assert list(by_name(variants)) == ["720p 3000k", "720p 2000k", "360p 800k", "360p 800k (2)"]
    media = "#EXTM3U\n#EXT-X-PROGRAM-DATE-TIME:1970-01-01T00:01:00Z\n#EXTINF:4,\na\n#EXTINF:6,\nb\n"
    assert parse_playlist(media.encode(), "http://h/").segments[-1].start == 64
