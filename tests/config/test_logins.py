"""A secret goes only where the user put it, and a slip never sends a wrong one."""

import json
from base64 import b64decode
from contextlib import closing, suppress
from itertools import product

import pytest

from monitor.config.importing.recognise import draft_from
from monitor.config.load import load_settings
from monitor.config.values import Listen
from monitor.errors import InputError, UsageError
from monitor.notify.message import Message
from monitor.notify.services import Service
from monitor.notify.webhook import call
from monitor.sources.http_client import Http
from monitor.sources.sites import is_trusted
from monitor.sources.source import Source
from tests.support.origin import Origin, redirect

STREAM = "streams:\n  - name: a\n    url: a.mp4\n"


def load(folder, text, listen=None):
    (folder / "c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_settings(folder / "c.yaml", listen)


def secrets_seen(origin):
    texts = [value for headers in origin.headers for value in headers.values()]
    texts += [b64decode(text[6:]).decode() for text in texts if text.startswith("Basic ")]
    return {word for word in ("SITE", "OWN", "KEY", "NETRC") if any(word in t for t in texts)}


@pytest.fixture(autouse=True)
def _netrc(tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login somebody password NETRC")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))


def test_no_server_gets_a_secret_that_was_not_given_for_it(tmp_path, start):
    """The other site is `localhost`, which shares no domain with 127.0.0.1."""
    own, other = start(Origin({"/": 401})), start(Origin({"/": 401}))
    elsewhere = f"http://localhost:{other.port}/x"
    own.routes["/away"] = redirect(elsewhere)
    sites = (
        {},
        {"username": "site", "password": "SITE"},
        {"headers": {"Authorization": "Bearer SITE"}},
    )
    logins = (
        ("", {}, None),
        ("site@", {}, None),
        ("me:OWN@", {}, "OWN"),
        ("", {"username": "me", "password": "OWN"}, "OWN"),
        ("", {"headers": {"Authorization": "Bearer OWN"}}, "OWN"),
    )
    for site, (login, keys, secret), is_listed in product(sites, logins, (False, True)):
        own.headers.clear()
        other.headers.clear()
        stream = {"name": "a", "url": f"http://{login}127.0.0.1:{own.port}/x"} | keys
        stream["headers_for"] = ["local*"] * is_listed
        source = (
            load(tmp_path, json.dumps({"defaults": site, "streams": [stream]})).streams[0].source
        )
        with closing(Http(source)) as http:
            for url, named_by in ((own.url("/x"), None), (own.url("/away"), None)):
                with suppress(InputError):
                    http.get(url, named_by=named_by)
            assert secrets_seen(other) == set(), "nothing follows a redirect"
            with suppress(InputError):
                http.get(elsewhere, named_by=own.url("/x"))
        given = {secret} if secret else {"SITE"} if site else set()
        is_a_header = "headers" in (keys if secret else site)
        assert secrets_seen(own) == given, stream
        assert secrets_seen(other) == (given if is_listed and is_a_header else set()), stream


def test_a_host_that_wants_the_headers_is_named(start):
    own, other = start(Origin()), start(Origin({"/": 403}))
    with (
        closing(Http(Source(own.url("/x"), headers=(("X-Key", "KEY"),)))) as http,
        pytest.raises(InputError, match=r"denied by localhost;.* `headers_for`"),
    ):
        http.get(f"http://localhost:{other.port}/x", named_by=own.url("/x"))


@pytest.mark.parametrize(
    ("host", "own", "is_so"),
    [
        ("edge.tv.example.com", "api.example.com", True),
        ("example.com.evil.net", "example.com", False),
        ("b.co.uk", "a.co.uk", False),
        ("b.cloudfront.net", "a.cloudfront.net", False),
        ("10.0.0.1", "11.0.0.1", False),
    ],
)
def test_a_hosts_own_domain(host, own, is_so):
    assert is_trusted(host, own, ()) == is_so


def test_no_receiver_gets_what_netrc_has(start):
    origin = start(Origin({"/": b"{}"}))
    call("POST", origin.url("/hook"), {})
    Service(f"ntfy://127.0.0.1:{origin.port}/topic?mode=private", 0).send(
        Message("title", "text", "warning", None), ()
    )
    assert (len(origin.headers), secrets_seen(origin)) == (2, set())
    call("POST", f"http://me:OWN@127.0.0.1:{origin.port}/hook", {})
    assert secrets_seen(origin) == {"OWN"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STREAM + "    password: hunter2 #1\n", ":4: password: YAML takes all from the #"),
        (STREAM + "    password: hunter2 # 1\n", ":4: password: YAML takes all from the #"),
        (STREAM + "    password: $HUNTER2\n", ":4: password: this is taken as it stands"),
        (
            STREAM + "    headers:\n      Authorization: Bearer $HUNTER2\n",
            ":5: Authorization: this",
        ),
        (STREAM.replace("a.mp4", "rtsp://a:$HUNTER2@cam/"), ":3: url: this is taken"),
        (STREAM + "notify: [ntfy://hunter2]\n", "ntfy://HOST/TOPIC, or else ntfys://ntfy.sh/TOPIC"),
        (STREAM + "listen: ':10854'\nweb: {admin: true}\n", ":5: admin: with no login"),
        (f"{STREAM}    password: Grün1\n".encode() + b"# caf\xe9\n", ":5: this is not UTF-8"),
    ],
)
def test_what_would_send_a_wrong_or_a_private_thing_is_refused(tmp_path, text, message):
    with pytest.raises(UsageError, match=message) as raised:
        load(tmp_path, text)
    assert "hunter2" not in str(raised.value).lower()


def test_a_password_in_quotes_is_as_it_is_typed(tmp_path):
    for password in ("$HUNTER2", "hunter2 #1"):
        settings = load(tmp_path, f"{STREAM}    password: '{password}'  # a comment\n")
        assert settings.streams[0].source.password == password


def test_an_admin_off_loopback_needs_a_login(tmp_path):
    everywhere = Listen("0.0.0.0", 10854)
    with pytest.raises(UsageError, match="all who reach"):
        load(tmp_path, STREAM + "web: {admin: true}", everywhere)
    guarded = "web: {admin: true, basic_auth: {username: a, password: b}}"
    assert load(tmp_path, STREAM + guarded, everywhere).web.users[0].is_admin


@pytest.mark.parametrize(
    "text",
    [
        "10.0.0.1,hunter2\n10.0.0.2,hunter3\n",
        "10.0.0.1 hunter2\n",
        "rtsp://h/a,me,hunter2\n",
        "rtsp://h/a,hunter2\nrtsp://h/b,hunter2\n",
    ],
)
def test_what_follows_an_address_may_be_a_password(tmp_path, text):
    (tmp_path / "list").write_text(text)
    with pytest.raises(UsageError, match="no headings, so column 2 may hold names or passwords"):
        draft_from(tmp_path / "list")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Wejście główne", "cp1250"),
        ("Entrée arrière", "cp1252"),
        ("Gård Øst", "cp1252"),
        ("Вход главный", "cp1251"),
    ],
)
def test_a_table_in_a_code_page_is_read_as_it_was_typed(imported, name, encoding):
    assert list(imported(f"name;ip\n{name};10.0.0.1\n", encoding)[0]) == [name]


def test_a_table_in_two_encodings_is_refused(tmp_path):
    (tmp_path / "list").write_bytes("name,ip\nTür,10.0.0.1\n".encode() + b"caf\xe9,10.0.0.2\n")
    with pytest.raises(UsageError, match=":3: this is not UTF-8"):
        draft_from(tmp_path / "list")


def test_a_go2rtc_variable_holds_an_encoded_password(imported):
    (stream,) = imported("streams:\n  gate: rtsp://admin:${PASS}@10.0.0.1/a\n")[0].values()
    assert stream.source.location == "rtsp://admin:set@10.0.0.1/a"


def test_a_frigate_camera_that_is_off_just_now_is_watched(imported):
    inputs = {"inputs": [{"path": "rtsp://10.0.0.1/a"}]}
    camera = {"enabled": False, "enabled_in_config": True, "ffmpeg": inputs}
    assert list(imported(json.dumps({"cameras": {"gate": camera}}))[0]) == ["gate"]
