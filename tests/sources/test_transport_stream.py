"""Each fault alone, in a stream from FFmpeg that is otherwise clean."""

import subprocess
from collections import Counter
from contextlib import closing
from functools import cache
from threading import Event
from types import SimpleNamespace

import pytest

from monitor.sources.receiver import Receiver
from monitor.sources.source import Source
from monitor.sources.transport_errors import AfterOwnLoss
from monitor.sources.transport_stream import parts_of
from monitor.sources.udp import Udp
from tests.support import needs
from tests.support.relay import free_udp_port

VIDEO, SOUND, PMT = 0x100, 0x101, 0x1000
TWO = (
    "-map 0 -map 1 -map 2 -map 3 -program program_num=1:st=0:st=1 -program program_num=2:st=2:st=3"
)


@cache
def made(options="-map 0 -map 1"):
    inputs = ("testsrc=s=64x64:d=8", "sine=d=8", "testsrc=s=96x96:d=8", "sine=d=8")
    words = [word for each in inputs for word in ("-f", "lavfi", "-i", each)]
    command = [needs.program("ffmpeg"), *words, *options.split(), "-f", "mpegts", "-"]
    data = subprocess.run(command, capture_output=True, check=True).stdout
    return tuple(data[at : at + 188] for at in range(0, len(data), 188))


def pid(packet):
    return int.from_bytes(packet[1:3]) & 0x1FFF


def changed(packet, at, value):
    return packet[:at] + bytes([value]) + packet[at + 1 :]


def read(packets, size=1316, program=None):
    data, counts = b"".join(packets), Counter()
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    parts = parts_of(chunks, program, counts)
    passed = [b"".join(iter(lambda part=part: part.target.read(9999), b"")) for part in parts]
    assert len(counts) == 6
    return {count.kind: n for count, n in counts.items() if n}, passed


def replacing(of, nth, by):
    packets = list(made())
    at = [index for index, packet in enumerate(packets) if pid(packet) == of][nth]
    return packets[:at] + by(packets[at]) + packets[at + 1 :]


def stopping(of, after):
    return [packet for at, packet in enumerate(made()) if pid(packet) != of or at < after]


def leap(in_the_announcement):
    def moved(packet):
        return changed(packet, 3, packet[3] & 0xF0 | (packet[3] + 5) & 0xF)

    before, after = made()[:400], made()[400:]
    counter = [packet[3] for packet in before if pid(packet) == VIDEO][-1] & 0xF
    notice = bytes([0x47, 1, 0, 0x20 | counter, 183, 0x80]).ljust(188, b"\xff")
    after = [moved(packet) if pid(packet) == VIDEO else packet for packet in after]
    return [*before, moved(notice) if in_the_announcement else notice, *after]


def scrambled(packet):
    return [changed(packet, 3, packet[3] | 0x80)]


FAULTS = {
    "clean": (made, {}),
    "constant rate": (lambda: made("-map 0 -map 1 -muxrate 600k"), {}),
    "multiplex": (lambda: made(TWO), {}),
    "clock wraps": (lambda: made("-map 0 -map 1 -output_ts_offset 95440"), {}),
    "tables in time": (lambda: made("-map 0 -pat_period 0.44 -g 999"), {}),
    "junk at the start": (lambda: [made()[0], bytes(500), *made()], {}),
    "sync byte": (lambda: replacing(VIDEO, 50, lambda p: [b"\0" + p[1:]]), {"sync_byte_error": 1}),
    "sync loss": (
        lambda: replacing(VIDEO, 50, lambda p: [bytes(1000), p]),
        {"sync_byte_error": 2, "ts_sync_loss": 1},
    ),
    "no PAT": (lambda: stopping(0, 200), {"pat_error": 1}),
    "scrambled PAT": (lambda: replacing(0, 9, scrambled), {"pat_error": 1}),
    "other table": (lambda: replacing(0, 9, lambda p: [changed(p, 5, 2)]), {"pat_error": 1}),
    "no PMT": (lambda: stopping(PMT, 0), {"pmt_error": 1}),
    "scrambled PMT": (lambda: replacing(PMT, 9, scrambled), {"pmt_error": 1}),
    "no sound": (lambda: stopping(SOUND, 100), {"pid_error": 1}),
    "no video, and so no PCR": (lambda: stopping(VIDEO, 100), {"pid_error": 1}),
    "lost": (lambda: replacing(VIDEO, 50, lambda _: []), {"continuity_count_error": 1}),
    "twice": (lambda: replacing(VIDEO, 50, lambda p: [p] * 2), {}),
    "five times": (lambda: replacing(VIDEO, 50, lambda p: [p] * 5), {"continuity_count_error": 1}),
    "announced": (lambda: leap(True), {}),
    "announced ahead": (lambda: leap(False), {}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_error_has_its_own_name(fault):
    stream, errors = FAULTS[fault]
    assert [read(stream(), size)[0] for size in (188, 1472, 1 << 20)] == [errors] * 3


def test_each_late_table_is_an_error():
    packets = made("-map 0 -pat_period 0.6 -g 999")
    late = sum(pid(packet) == 0 for packet in packets) - 1
    assert read(packets)[0] == {"pat_error": late, "pmt_error": late}


@pytest.mark.parametrize("copies", [2, 5])
def test_duplicates_are_not_passed_on(copies):
    assert read(replacing(VIDEO, 50, lambda p: [p] * copies))[1] == read(made())[1]


@pytest.mark.parametrize("lost", range(20, 200, 20))
def test_a_loss_of_our_own_is_no_error(lost):
    data, counts = b"".join(made()), Counter()
    chunks = data[: 300 * 188 + 50], AfterOwnLoss(data[(300 + lost) * 188 + 9 :])
    for part in parts_of(iter(chunks), None, counts):
        list(iter(lambda part=part: part.target.read(9999), b""))
    assert +counts == {}


def signed(body):
    body, crc = body[:1] + (0xB000 | len(body) + 1).to_bytes(2) + body[3:], 0xFFFFFFFF
    for byte in body:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1) ^ 0x104C11DB7 if crc & 0x80000000 else crc << 1
    return body + crc.to_bytes(4)


def sharing_a_pid(padding):
    """Both PMTs and a next one, back to back on one PID, with a descriptor that pads them."""
    bodies = {pid(p): p[5 : 4 + p[7]] for p in made(TWO) if pid(p) in (0, PMT, PMT + 1)}
    extra = bytes([0xF0, padding + 2, 0x80, padding]) + bytes(padding)
    one, two = (bodies[each][:10] + extra + bodies[each][12:] for each in (PMT, PMT + 1))
    sections = [signed(one), signed(changed(two, 5, 0xC2)[:-5]), signed(two)]
    starts = [sum(map(len, sections[:n])) for n in range(3)]
    data, counter = b"".join(sections), 0
    for packet in made(TWO):
        if pid(packet) == 0:
            yield (packet[:5] + signed(bodies[0][:-1] + b"\0")).ljust(188, b"\xff")
        elif pid(packet) == PMT:
            at = 0
            while at < len(data):
                pointer = bytes([start - at for start in starts if 0 <= start - at < 183][:1])
                header = bytes([0x47, 0x50 if pointer else 0x10, 0, 0x10 | counter % 16]) + pointer
                yield (header + data[at:])[:188].ljust(188, b"\xff")
                at, counter = at + 188 - len(header), counter + 1
        elif pid(packet) != PMT + 1:
            yield packet


@pytest.mark.parametrize("padding", [0, 200])
@pytest.mark.parametrize(("program", "video"), [(None, 0x102), (1, 0x100), (2, 0x102)])
def test_every_frame_and_the_sound_of_one_program(tmp_path, padding, program, video):
    packets, heard = list(sharing_a_pid(padding)), set()
    assert read(packets, program=program)[0] == {}
    (path := tmp_path / "a.ts").write_bytes(b"".join(packets))
    audio_sink = SimpleNamespace(add_packet=lambda packet, side: heard.add(packet.stream.id))
    runs = Receiver(Source(str(path), program=program), Event(), audio_sink=audio_sink).runs()
    assert [[packet.stream.id for packet in run.packets] for run in runs] == [[video] * 200]
    assert heard == {video + 1}


@pytest.mark.parametrize("joined_at", [0.03, 0.1, 0.3])
def test_the_largest_picture_is_found_between_its_keyframes(monkeypatch, joined_at):
    packets = made(f"{TWO} -c:v libx264 -g:v:0 5 -g:v:1 50")
    rest = packets[round(joined_at * len(packets)) :]
    chunks = (b"".join(rest[at : at + 7]) for at in range(0, len(rest), 7))
    monkeypatch.setattr(Udp, "_receive", lambda *_: chunks)
    receiver = Receiver(Source(f"udp://127.0.0.1:{free_udp_port()}"), Event())
    with closing(receiver.runs()) as runs:
        assert next(runs).track.context.width == 96
