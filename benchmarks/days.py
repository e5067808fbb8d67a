"""The alerts, as they come, on real days: python -m benchmarks.days"""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

import cv2

from benchmarks import spoiled_days
from benchmarks.cameras import Camera, labelled_days
from benchmarks.common import Verdicts, print_markdown
from benchmarks.spoiled_days import REQUIRED, SPOILERS
from monitor.export.printout import event_words


def _spoil(camera: Camera) -> list[tuple[str, bool]]:
    cv2.setNumThreads(1)
    verdicts = []
    for name, fired, when in spoiled_days.outcomes(camera):
        verdicts.append((name, fired == {SPOILERS[name].alert}))
        if not verdicts[-1][1]:
            print(f"{camera.name}, {when}, {name}: {sorted(fired)}", flush=True)
    return verdicts


def added_faults(cameras: Sequence[Camera], verdicts: Verdicts) -> None:
    with ProcessPoolExecutor() as pool:
        outcomes = [outcome for found in pool.map(_spoil, cameras) for outcome in found]
    by_name = {name: [right for n, right in outcomes if n == name] for name in SPOILERS}
    rows = ([name, f"{sum(right)} of {len(right)}"] for name, right in by_name.items())
    print_markdown(["Added fault", "The right alert, and no other"], rows)
    required = [right for name in REQUIRED for right in by_name[name]]
    verdicts.at_least("Added faults told right", sum(required) / len(required), 0.95)


def main() -> None:
    verdicts, cameras = Verdicts(), labelled_days()
    for camera in cameras:
        events = camera.events()
        print(*(f"{camera.name}: {event_words(event)}" for event in events), sep="\n")
        verdicts.at_most(f"{camera.name}: real faults missed", len(camera.missed(events)), 0)
        verdicts.at_most(f"{camera.name}: false alerts", len(camera.false_alerts(events)), 0)
    added_faults(cameras, verdicts)
    verdicts.finish()


if __name__ == "__main__":
    main()
