"""Logging in and out, in a browser."""

import json
import re
import subprocess

import pytest
import trustme
from playwright.sync_api import expect

from monitor.web import sessions
from tests.support import needs
from tests.support.browser import chromium_page, log_in, pictures_load
from tests.support.command import Daemon
from tests.support.origin import Origin
from tests.support.relay import free_port
from tests.support.site import SnapshotCamera, running_site
from tests.support.waiting import wait_for

ANNA = {"username": "anna", "password": "pw", "role": "admin"}
NGINX = """daemon off; master_process off; pid pid; error_log stderr; events {{}}
http {{
  access_log off; client_body_temp_path t; proxy_temp_path t;
  fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
  server {{
    listen 127.0.0.1:{port} ssl; ssl_certificate key.pem; ssl_certificate_key key.pem;
    location / {{ proxy_pass {url}; }}
  }}
}}"""


@pytest.fixture
def settings(start):
    url = start(Origin({"/": SnapshotCamera()})).url("/a.jpg")
    return {"streams": [{"name": "Tor/Süd?", "url": url, "every": 1}], "web": {"users": [ANNA]}}


@pytest.mark.servers
def test_through_nginx_with_tls_on_a_phone(tmp_path, start, settings, request):
    daemon, port = start(Daemon(tmp_path, settings)), free_port()
    trustme.CA().issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "key.pem"
    )
    (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, url=daemon.url))
    nginx = subprocess.Popen(
        [needs.program("nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]
    )
    request.addfinalizer(lambda: nginx.kill() or nginx.wait())
    wait_for((tmp_path / "pid").exists)
    daemon.http.auth = "anna", "pw"
    daemon.wait_until_up("Tor/Süd?")
    page = start(chromium_page(viewport={"width": 320, "height": 640}, ignore_https_errors=True))
    page.goto(link := f"https://localhost:{port}/streams/Tor%2FS%C3%BCd%3F?charts=day")
    log_in(page, "anna", "wrong")
    expect(page.get_by_role("alert")).to_have_text("That name or password is wrong.")
    log_in(page, "anna ", "pw")
    expect(page).to_have_url(link)
    expect(page.locator("#who")).to_contain_text("anna")
    wait_for(lambda: pictures_load(page, "#pictures img"))
    (cookie,) = page.context.cookies()
    assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")
    page.get_by_role("button", name="Snooze", exact=True).click()
    expect(page.locator("#outcome")).to_contain_text("are held until")
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()
    page.goto(link)
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()


@pytest.mark.servers
def test_the_printed_link_gives_the_buttons(tmp_path, start, settings):
    daemon = start(Daemon(tmp_path, settings | {"web": {}}))
    assert daemon.post("/-/reload").status_code == daemon.get("/login?token=x").status_code == 403
    page = start(chromium_page())
    page.goto(re.search(r"http://\S+token=\S+", daemon.log)[0])
    expect(page).to_have_url(f"{daemon.url}/")
    page.locator(".card").click()
    page.get_by_role("button", name="Snooze", exact=True).click()
    expect(page.locator("#outcome")).to_contain_text("are held until")


def test_a_session_outlasts_a_restart_but_not_its_password_or_role(tmp_path, settings):
    def change(site, **keys):
        changed = settings | {"state_dir": "state", "web": {"users": [ANNA | keys]}}
        (tmp_path / "vqmon.yaml").write_text(json.dumps(changed))
        assert site.daemon.reload() is None

    with running_site(tmp_path, settings) as site:
        answer = site.app.test_client().post("/login", data=ANNA)
        cookie = {"Cookie": answer.headers["Set-Cookie"].partition(";")[0]}
    with running_site(tmp_path, settings) as site:
        client = site.app.test_client(use_cookies=False)
        assert client.post("/-/reload", headers=cookie).status_code == 200
        change(site, role="viewer")
        assert client.post("/-/reload", headers=cookie).status_code == 403
        change(site, password="new")
        assert client.get("/metrics", headers=cookie).status_code == 401


def test_a_late_answer_undoes_no_logout_and_a_kiosk_stays_in(
    tmp_path, start, settings, monkeypatch
):
    client = start(running_site(tmp_path, settings)).app.test_client()
    client.post("/login", data=ANNA)
    answer = client.get("/")
    assert (answer.status_code, "Set-Cookie" in answer.headers) == (200, False)
    monkeypatch.setattr(sessions, "_RENEWAL_SECONDS", 0)
    assert "Set-Cookie" in client.get("/").headers


def test_a_login_leads_to_no_other_site(tmp_path, start, settings):
    client = start(running_site(tmp_path, settings)).app.test_client()
    for wanted in ("//a.example", "/\\a.example", "https://a.example", "/\t/a.example", "a"):
        assert client.post("/login", data=ANNA | {"next": wanted}).location == "/"
