"""Real films, whole and with a fault put in. As small encodes, they may be starved."""

import subprocess

import pytest

import monitor
from tests.support import needs

pytestmark = pytest.mark.footage
FILMS = {"sintel_trailer.mp4": 7.0, "bunny_opening.webm": 17.0, "tears_of_steel.webm": 15.0}
FAULTS = {
    "black": "drawbox=c=black:t=fill:enable='between(n,{first},{last})'",
    "frozen": "split[a][b];[a][b]freezeframes=first={first}:last={last}:replace={first}",
    "blurry": "gblur=sigma=6:steps=3:enable='between(n,{first},{last})'",
}


def faults_in(path):
    result = monitor.score(path, ["quality"], fps=1, alerts=True)
    assert result.kind == "programme"
    return [(e.alert, e.fault_start, e.fault_end) for e in result.events if e.alert != "starved"]


@pytest.mark.parametrize("film", FILMS)
def test_it_has_no_fault(film):
    assert faults_in(needs.data("films", film)) == []


@pytest.mark.parametrize("alert", FAULTS)
@pytest.mark.parametrize(("film", "start"), FILMS.items())
def test_a_fault_of_a_second_is_found_and_placed(tmp_path, film, start, alert):
    spoil = FAULTS[alert].format(first=round(24 * start), last=round(24 * start) + 23)
    command = [needs.program("ffmpeg"), "-v", "error", "-i", needs.data("films", film), "-t", "30"]
    options = "-filter_complex", spoil, "-an", "-preset", "superfast", "-crf", "18"
    subprocess.run([*command, *options, tmp_path / "a.mp4"], check=True)
    room = 0.3 if alert == "blurry" else 2.05 / 24
    expected = alert, pytest.approx(start, abs=room), pytest.approx(start + 1, abs=room)
    assert faults_in(tmp_path / "a.mp4") == [expected]
