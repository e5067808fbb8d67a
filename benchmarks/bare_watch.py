"""The floor under `vqmon watch`: python -m benchmarks.bare_watch all|keyframes URL..."""

import sys
from threading import Thread

import av


def decode(url: str, keyframes_only: bool) -> None:
    with av.open(url, options={"rtsp_transport": "tcp"}) as container:
        track = container.streams.video[0]
        track.thread_count = 1
        for packet in container.demux(track):
            if packet.is_keyframe or not keyframes_only:
                packet.decode()


if __name__ == "__main__":
    for address in sys.argv[2:]:
        Thread(target=decode, args=[address, sys.argv[1] == "keyframes"]).start()
