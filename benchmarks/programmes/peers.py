"""FFmpeg's filters, set to find the same black, freezes and silences."""

import json
import re
import subprocess
from pathlib import Path

from benchmarks.common import cached
from monitor.batch.results import Event

PEERS = {"black": "black", "frozen": "freeze", "silent": "silence"}
_FILTERS = "-vf", "blackdetect=d=0.5,freezedetect=d=0.5", "-af", "silencedetect=-60dB:d=5:mono=1"


def found_by_ffmpeg(path: Path) -> list[Event]:
    """A freeze within black is not counted again."""

    def run(target: Path) -> None:
        command = ["ffmpeg", "-nostdin", "-threads", "1", "-i", path, *_FILTERS, "-f", "null", "-"]
        log = subprocess.run(command, capture_output=True, text=True, errors="replace").stderr
        times = {
            alert: [re.findall(rf"{word}_{edge}: ?([\d.]+)", log) for edge in ("start", "end")]
            for alert, word in PEERS.items()
        }
        target.write_text(json.dumps(times))

    name = f"programmes/ffmpeg/{path.parent.name}-{path.name}.json"
    events = [
        Event(alert, 0, fault_start=float(start), fault_end=end and float(end))
        for alert, (starts, ends) in json.loads(cached(name, run).read_text()).items()
        for start, end in zip(starts, [*ends, None], strict=False)
    ]
    black = [event for event in events if event.alert == "black"]
    return [
        event
        for event in events
        if event.alert != "frozen"
        or not any(b.overlaps(event.fault_start + 0.1, event.fault_start + 0.4) for b in black)
    ]
