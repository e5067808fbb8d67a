"""False alerts on public cameras, beside camera-health: python -m benchmarks.archives FOLDER

docs/contributing.md says where each archive comes from. The faults are model-labelled, from
contact sheets, so their times are rough.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

import cv2
from camera_health import Monitor

from benchmarks.cameras import Camera, Fault
from benchmarks.common import Verdicts, print_markdown
from benchmarks.days import added_faults
from monitor.export.printout import event_words
from monitor.measures.area import Area

_MIST = "obscured blurry"
_DAYS_A_MONTH = 30
_SANBARTOLO_FOG = (
    Fault.of("2026-04-12 09:00", "2026-04-12 11:00", _MIST, False),
    Fault.of("2026-04-12 17:40", "2026-04-13 08:00", _MIST, False),
    Fault.of("2026-04-13 16:50", "2026-04-14 12:30", _MIST, False),
    Fault.of("2026-04-15 06:00", "2026-04-15 10:00", _MIST, False),
)


def tuned_on(folder: Path) -> list[Camera]:
    return [
        Camera(
            "roofcam",
            folder / "roofcam",
            [
                Fault.of("2017-08-06 05:10", "2017-08-06 07:50", _MIST),
                Fault.of("2017-08-16 05:50", "2017-08-16 07:00", _MIST, False),
                Fault.of("2017-09-13 06:30", "2017-09-13 07:30", _MIST, False),
            ],
        ),
        Camera(
            "katkam",
            folder / "katkam",
            [
                Fault.of("2017-04-01", "2017-05-01", _MIST),
                Fault.of("2017-05-03 07:00", "2017-05-03 13:00", "moved"),
            ],
        ),
        Camera(
            "approdo",
            folder / "approdo",
            [Fault.of("2026-07-17 19:51", "2026-07-18 05:00", _MIST, False)],
        ),
        Camera("growlab", folder / "growlab"),
        Camera("sanbartolo, upper", folder / "sanbartolo", _SANBARTOLO_FOG, Area((0, 0, 1, 0.5))),
        Camera(
            "sanbartolo, lower",
            folder / "sanbartolo",
            [
                *_SANBARTOLO_FOG,
                Fault.of("2026-04-13 06:30", "2026-04-13 07:30", "moved"),
                Fault.of("2026-04-13 18:14", "2026-04-14 06:00", _MIST),
            ],
            Area((0, 0.5, 1, 0.5)),
        ),
        Camera(
            "gardenbot",
            folder / "gardenbot",
            [
                Fault.of("2026-04-25 17:30", "2026-04-26 09:00", "moved"),
                Fault.of("2026-05-17 08:00", "2026-05-17 13:00", "obscured black", False),
                Fault.of("2026-05-24 11:00", "2026-05-24 13:00", "moved", False),
                Fault.of("2026-05-24 17:44", "2026-05-26 11:00", "moved obscured"),
            ],
        ),
        Camera("feed", folder / "feed"),
    ]


def unseen(folder: Path) -> list[Camera]:
    """Set no default on these. Their contact sheets show no fault."""
    return [
        Camera(name, folder / name)
        for name in ("canal", "tuas2701", "tuas2702", "tuas4703", "tuas4713")
    ]


def peer_alerts(camera: Camera) -> list[datetime]:
    """Return when the peer raised each alert, at its defaults but for a freeze's length."""
    peer, times = Monitor(freeze_frames=5), []
    for frame in camera.frames():
        region = camera.area.boxes(frame.width, frame.height)[0].slices
        known = len(peer.alerts)
        peer.update(frame.decoded.to_ndarray(format="bgr24")[region])
        new = [alert for alert in peer.alerts[known:] if alert.kind != "recovered"]
        times += [frame.taken.replace(tzinfo=None)] * bool(new)
    return times


def _row(camera: Camera) -> list:
    cv2.setNumThreads(1)
    events = camera.events()
    false_alerts, theirs = camera.false_alerts(events), peer_alerts(camera)
    for event in events:
        print(f"{camera.name}: {event_words(event)}{' (false)' * (event in false_alerts)}")
    required = [fault for fault in camera.faults if fault.required]
    return [
        camera.name,
        camera.days,
        len(required),
        len(required) - len(camera.missed(events)),
        sum(any(map(fault.holds_at, theirs)) for fault in required),
        len(false_alerts),
        sum(not any(fault.holds_at(time) for fault in camera.faults) for time in theirs),
    ]


def main(folder: Path) -> None:
    verdicts = Verdicts()
    headings = ["Camera", "Days", "Faults", "Caught", "by the peer", "False alerts", "of the peer"]
    for cameras in (tuned_on(folder), unseen(folder)):
        with ProcessPoolExecutor() as pool:
            rows = list(pool.map(_row, cameras))
        total = [sum(column) for column in list(zip(*rows, strict=True))[1:]]
        print_markdown(headings, [*rows, ["All", *total]])
        ours, theirs = (_DAYS_A_MONTH * count / total[0] for count in total[-2:])
        print(f"False alerts a camera-month: {ours:.1f}, and the peer's {theirs:.1f}\n")
    added_faults(unseen(folder), verdicts)
    verdicts.finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
