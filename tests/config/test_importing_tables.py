import pytest

from tests.support.command import vqmon
from tests.support.importing import addresses

TABLE = """Cameras 2026;;;;;
Site;Camera name;RTSP URL;User;Password;PIN
depot;"Café; east";rtsp://192.0.2.1/a;me;hunter2;hunter2
;;;;;
depot;shed;to be wired;;;
;;rtsp://me:hunter2@192.0.2.2/b;;;
"""


@pytest.mark.parametrize(
    ("delimiter", "encoding"),
    [(";", "cp1252"), (",", "utf-8-sig"), ("\t", "utf-16"), (";", "utf-8")],
)
def test_a_table_as_spreadsheets_save_it(imported, delimiter, encoding):
    streams, left_out = imported(TABLE.replace(";", delimiter), encoding)
    assert addresses(streams) == {
        f"Café{delimiter} east": "rtsp://me:set@192.0.2.1/a",
        "192.0.2.2-b": "rtsp://me:set@192.0.2.2/b",
    }
    assert (left_out, next(iter(streams.values())).labels) == (["PIN", "shed"], {"site": "depot"})


@pytest.mark.parametrize(
    ("text", "name"),
    [("gate,rtsp://h/a\n", "gate"), ("rtsp://h/a;gate\n", "gate"), ("rtsp://h/a\n", "h-a")],
)
def test_a_table_without_headings(imported, text, name):
    assert addresses(imported(text)[0]) == {name: "rtsp://h/a"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "nvr\n192.0.2.1:8080\n",
            {"nvr": "onvif://nvr", "192.0.2.1:8080": "onvif://192.0.2.1:8080"},
        ),
        ("gate,cam.example\n", {"gate": "onvif://cam.example"}),
        ("2001:db8::1\n", {"[2001:db8::1]": "onvif://[2001:db8::1]"}),
        ("Host;User;Password\ncam;me;hunter2\n", {"cam": "onvif://me:set@cam"}),
        ("Name,Gateway,IP,Port\ngate,192.0.2.9,192.0.2.1,81\n", {"gate": "onvif://192.0.2.1:81"}),
        ("Name,IP,Channel\ngate,192.0.2.1,02\n", {"gate": "onvif://192.0.2.1?channel=2"}),
        ("IP,Channel\n192.0.2.1,2\n", {"192.0.2.1 channel 2": "onvif://192.0.2.1?channel=2"}),
        ("Channel,URL\nNews,http://h/a\n", {"News": "http://h/a"}),
        ("Name,IP,Web\ngate,192.0.2.1,http://192.0.2.1/\n", {"gate": "onvif://192.0.2.1"}),
        ("Name,IP,Port\ngate,192.000.002.010,8000.0\n", {"gate": "onvif://192.0.2.10:8000"}),
        ("Name,IP,Port\ngate,192.0.2.1,554\n", {"gate": "onvif://192.0.2.1"}),
        ("192.0.2.1  # ours\n", {"192.0.2.1": "onvif://192.0.2.1"}),
    ],
)
def test_bare_hosts(imported, text, expected):
    assert addresses(imported(text)[0]) == expected


def test_it_says_what_a_login_still_needs(tmp_path):
    table = tmp_path / "cameras.csv"
    table.write_text("name,ip\ngate,192.0.2.10\nyard,192.0.2.11\n")
    assert vqmon("import", table).stderr.count("have no login") == 1
    table.write_text("name,ip,user,password\ngate,192.0.2.10,admin,hunter2\n")
    assert vqmon("import", table).stderr == "vqmon: imported 1 stream; set GATE_PASSWORD\n"
    run = vqmon("import", table, env={"GATE_PASSWORD": "hunter2"})
    assert run.stderr == "vqmon: imported 1 stream\n"
