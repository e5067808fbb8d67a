"""Every route in the table, against the rules on logins, other sites, pictures and users' text."""

import csv
import re

import pytest

from tests.support.origin import Origin
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

MARKUP = '=<i id="x">\'&'
ADMIN, VIEWER = (MARKUP, "secret-1"), ("guard", "secret-2")
USERS = [
    {"username": ADMIN[0], "password": ADMIN[1], "role": "admin"},
    {"username": VIEWER[0], "password": VIEWER[1]},
]
OPEN = {"/-/healthy", "/-/ready", "/login", "/static/live.js", "/theme.css"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """It has an ended incident with a note, an accepted look, a drawn box and a snooze."""
    camera = SnapshotCamera()
    with Origin({"/": camera}) as origin:
        url = origin.url("/a.jpg?password=secret-3")
        stream = {"name": MARKUP, "url": url, "every": 0.2, "labels": {"site": MARKUP}}
        off = stream | {"name": f"{MARKUP}2", "enabled": False}
        settings = {
            "defaults": {"alerts": {"blurry": {"for": 0.5}}},
            "streams": [stream, off],
            "web": {"users": USERS},
        }
        with running_site(tmp_path_factory.mktemp("site"), settings) as site:
            client = site.client = site.app.test_client()
            wait_for(lambda: site.status(MARKUP).healthy)
            camera.look = "very soft"
            wait_for(lambda: client.get("/api/v1/incidents", auth=VIEWER).json)
            form = {"note": MARKUP, "left": 1, "top": 1, "width": 9, "height": 9}
            for action in ("acknowledge", "normal", "ignore", "snooze_stream"):
                (path,) = paths(site, "POST", f"actions.{action}")
                assert client.post(path, data=form, auth=ADMIN).status_code == 200
            yield site


def paths(site, method, endpoint=None, *, doors=False):
    """A route with an argument that is not known here fails every test."""
    values = {"name": [MARKUP], "number": [1], "filename": ["live.js"]}
    values["moment"] = ["before", "during", "after"]
    urls, found = site.app.url_map.bind(""), set()
    for rule in site.app.url_map.iter_rules(endpoint):
        for turn in range(3 * (method in rule.methods)):
            arguments = {name: values[name][turn % len(values[name])] for name in rule.arguments}
            found.add(urls.build(rule.endpoint, arguments))
    return sorted(found if doors else found - {"/login", "/logout"})


def answers(site, method, **options):
    return {path: site.client.open(path, method=method, **options) for path in paths(site, method)}


def statuses(site, method, **options):
    return {answer.status_code for answer in answers(site, method, **options).values()}


def test_only_get_and_post_are_served(site):
    methods = {method for rule in site.app.url_map.iter_rules() for method in rule.methods}
    assert methods == {"GET", "HEAD", "OPTIONS", "POST"}


def test_all_but_the_health_routes_need_a_login(site):
    every = paths(site, "GET", doors=True)
    assert {path for path in every if site.client.get(path).status_code != 401} == OPEN
    assert statuses(site, "POST") == {401}


def test_a_viewer_sees_everything_and_changes_nothing(site):
    assert statuses(site, "GET", auth=VIEWER) == {200}
    assert statuses(site, "POST", auth=VIEWER) == {403}
    for answer in answers(site, "GET", auth=VIEWER).values():
        assert b"<button" not in answer.data.partition(b"<main")[2].partition(b'method="post"')[2]
    assert site.client.get("/incidents/1", auth=ADMIN).text.count('class="action"') == 2


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://a.example"}, {"Sec-Fetch-Site": "cross-site"}]
)
def test_another_site_cannot_use_an_admins_browser(site, headers):
    assert statuses(site, "POST", auth=ADMIN, headers=headers) == {403}
    for answer in answers(site, "GET", auth=ADMIN).values():
        assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]
        assert answer.headers["Cross-Origin-Resource-Policy"] == "same-origin"


def test_no_picture_leaves_where_pictures_are_private(site, monkeypatch):
    shown = {p for p, a in answers(site, "GET", auth=VIEWER).items() if a.mimetype == "image/jpeg"}
    monkeypatch.setitem(vars(site.daemon.settings.web), "users", ())
    monkeypatch.setitem(vars(site.daemon.settings.web), "url", "https://public.example")
    hidden = answers(site, "GET", headers={"Host": "public.example"})
    assert {path for path, answer in hidden.items() if answer.status_code == 403} == shown
    assert len(shown) == 7
    for answer in hidden.values():
        assert not re.search(rb'\xff\xd8|data:image|<img[^>]*src="/(api|pictures)', answer.data)


def test_users_text_stays_text_and_secrets_stay_in(site):
    pages = answers(site, "GET", auth=ADMIN, query_string={"q": MARKUP, "label": f"site:{MARKUP}"})
    pages["disabled"] = site.client.get(paths(site, "GET", "stream.page")[0] + "2", auth=ADMIN)
    for path, answer in pages.items():
        assert (answer.status_code, b"secret-" in answer.data) == (200, False), path
        if answer.mimetype == "text/html":
            assert ("<i id" in answer.text, "&lt;i id" in answer.text) == (False, True), path
        elif answer.mimetype == "text/csv":
            cells = {cell for row in csv.reader(answer.text.splitlines()) for cell in row}
            assert (MARKUP in cells, f"'{MARKUP}" in cells) == (False, True), path


def test_each_action_has_its_author(site):
    page = site.client.get(paths(site, "GET", "stream.page")[0], auth=VIEWER).text
    done = re.findall(r"&amp; (acknowledged|accepted|drew|snoozed) ", page)
    assert done == ["snoozed", "drew", "accepted", "acknowledged"]
    (incident,) = site.client.get("/api/v1/incidents", auth=VIEWER).json
    assert [incident[key] for key in ("operator", "note", "ending")] == [MARKUP, MARKUP, "accepted"]


@pytest.mark.parametrize(
    ("endpoint", "body", "status"),
    [
        ("acknowledge", {"note": "x" * 1001}, 400),
        ("acknowledge", {"note": ["a"]}, 400),
        ("acknowledge_several", {"incidents": "1,99"}, 404),
        ("snooze_label", {}, 400),
        ("snooze_stream", {"for": "soon"}, 400),
        ("ignore", {"left": "nan", "top": 0, "width": 5, "height": 5}, 400),
        ("ignore", {"left": 100, "top": 0, "width": 5, "height": 5}, 400),
        ("ignore", {"left": 0, "top": 0, "width": 100, "height": 99}, 409),
    ],
)
def test_a_wrong_request_gets_one_line(site, endpoint, body, status):
    answer = site.client.post(paths(site, "POST", f"actions.{endpoint}")[0], json=body, auth=ADMIN)
    assert (answer.status_code, answer.text.count("\n")) == (status, 1)


def test_a_disabled_stream_is_listed_and_raises_no_alarm(site):
    listed = site.client.get("/api/v1/streams", auth=VIEWER).json
    assert [(s["enabled"], bool(s["snoozed_until"])) for s in listed] == [
        (True, True),
        (False, False),
    ]
    assert listed[0].keys() == listed[1].keys()
    assert "&2" not in site.client.get("/metrics", auth=VIEWER).text


@pytest.mark.parametrize("endpoint", ["undo_normal", "stop_ignoring"])
def test_what_is_undone_already_is_no_error(site, endpoint):
    body = {"incident": 5, "left": 0, "top": 0, "width": 1, "height": 1}
    path = paths(site, "POST", f"actions.{endpoint}")[0]
    assert site.client.post(path, json=body, auth=ADMIN).status_code == 200
