import random
import re
import subprocess

import av
import numpy as np
import pytest

from monitor.decode.hevc.slices import SliceReader
from monitor.decode.reader import Reader
from monitor.sources.source import Source
from tests.support import media, needs


def ours(path):
    frames = Reader(Source(str(path)), with_coding=True).frames()
    return [packet.quantiser for frame in frames for packet in frame.packets]


def by_ffmpeg(path):
    command = [
        needs.program("ffmpeg"),
        "-i",
        path,
        *"-c copy -bsf:v trace_headers -f null -".split(),
    ]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    found, last = [], {}
    for name, value in re.findall(r"(\w+) +[01]+ = (-?\d+)", trace):
        last[name] = int(value)
        if name == "slice_qp_delta" and last["first_slice_segment_in_pic_flag"]:
            found.append(26 + last["init_qp_minus26"] + int(value))
    return found


@pytest.mark.parametrize(
    ("suffix", "settings"),
    [
        ("mp4", "keyint=12:weightb=1:ref=4"),
        ("ts", "keyint=12:bframes=0:no-sao=1:no-temporal-mvp=1:opt-qp-pps=1:repeat-headers=1"),
        ("mkv", "slices=2:temporal-layers=3:scaling-list=default:deblock=-2,1:ctu=16"),
    ],
)
def test_the_quantisers_are_those_that_ffmpeg_reads(tmp_path, suffix, settings):
    options = {"x265-params": f"log-level=none:{settings}"}
    # A fade makes the encoder weigh its references.
    fading = (np.uint8(scene * (1 - index / 40)) for index, scene in enumerate(media.pan(30)))
    layout = {"ts": "mpegts", "mkv": "matroska"}.get(suffix, suffix)
    clip = tmp_path / f"a.{suffix}"
    clip.write_bytes(media.encoded(fading, layout, codec="libx265", options=options))
    expected = by_ffmpeg(clip)
    assert len(set(expected)) > 1
    assert ours(clip) == expected


def test_a_damaged_header_gives_a_quantiser_or_none(tmp_path):
    options = {"x265-params": "log-level=none"}
    clip = media.clip(tmp_path / "a.ts", 1, codec="libx265", options=options)
    with av.open(str(clip)) as container:
        packets = [bytes(packet) for packet in container.demux() if packet.size]
    rng, results = random.Random(0), set()
    for _ in range(500):
        reader = SliceReader(rng.randbytes(rng.randrange(60)))
        for packet in map(bytearray, packets[:3]):
            for _ in range(rng.randrange(4)):
                packet[rng.randrange(min(len(packet), 100))] = rng.choice([0, rng.randrange(256)])
            results.add(reader.quantiser(memoryview(packet)))
    assert {None} < results <= {None, *range(-48, 52)}
