from pathlib import Path

import monitor
from monitor.batch.job import Job
from monitor.batch.request import Request
from monitor.config.load import load_plan
from monitor.measures.shared import tiles
from monitor.measures.table import select


def test_no_module_passes_300_lines():
    modules = Path(monitor.__file__).parent.rglob("*.py")
    assert [path for path in modules if len(path.read_text().splitlines()) > 300] == []


def test_each_frame_is_measured_once_whoever_asks(sharp_clip, monkeypatch):
    passes, measure = [], tiles.measure
    monkeypatch.setattr(tiles, "measure", lambda *given: passes.append(1) or measure(*given))
    measures = select(["blur", "change"])
    both = Job(str(sharp_clip), Request(measures, replay=load_plan(None)), cores=2).run()
    assert len(passes) == both.frames == 40
    assert both.measures == Job(str(sharp_clip), Request(measures)).run().measures
