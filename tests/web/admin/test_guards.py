import io
import stat
import time
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from flask import Flask

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli.common import OpacGroup
from opac_search.cli.serve import password
from opac_search.web import create_app, create_blueprint
from opac_search.web.admin import sessions
from opac_search.web.admin.credentials import read_credentials, set_password
from opac_search.web.admin.job_queue import JobQueue
from tests.admin_client import PASSWORD, Admin, fill, tree

CHANGES = {"/login", "/logout", "/refresh", "/activate", "/rollback", "/synonyms"}
CHANGES |= {"/synonyms/block", "/synonyms/unblock", "/synonyms/report"}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("admin") / "home") as catalogue:
        fill(catalogue)
        yield catalogue


@pytest.fixture
def app(filled):
    set_password(filled.home, PASSWORD)
    return create_app(filled)


@pytest.fixture
def admin(app):
    admin = Admin(app)
    assert admin.log_in().status_code == 303
    return admin


@pytest.fixture
def pass_time(monkeypatch):
    now = time.time
    return lambda seconds: monkeypatch.setattr(time, "time", lambda: now() + seconds)


def paths(app):
    found = {rule.rule[6:] for rule in app.url_map.iter_rules() if rule.rule.startswith("/admin")}
    assert found > CHANGES
    return found


def run_password(home, *options, input=None):
    return CliRunner().invoke(OpacGroup(commands=[password]), ["password", *options], input, obj=home)


def test_the_command_turns_the_pages_on_and_off_while_they_are_served(app, filled):
    assert run_password(filled.home.folder, "--remove").exit_code == 0
    client = app.test_client()
    for path in paths(app):
        for method in ("GET", "HEAD", "POST", "PUT", "OPTIONS"):
            assert client.open(f"/admin{path}", method=method).status_code == 404
    assert run_password(filled.home.folder, "--stdin", input=f"\ufeff{PASSWORD}\r\n").exit_code == 0
    assert Admin(app).log_in(unicodedata.normalize("NFD", PASSWORD)).status_code == 303


def test_a_prompted_password_is_stored_hashed_and_private_and_ends_all_sessions(admin, filled):
    secret = read_credentials(filled.home).secret
    result = run_password(filled.home.folder, input="another long one\n" * 2)
    file = filled.home.password
    assert "another long one" not in result.output + file.read_text()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    stored = read_credentials(filled.home)
    assert stored.hash.startswith("scrypt:") and stored.secret != secret
    assert admin.get().status_code == 303
    assert [admin.log_in(each).status_code for each in (PASSWORD, "another long one")] == [403, 303]


@pytest.mark.parametrize("typed", [b"", b"short\n", b"x" * 300, b"gr\xfcne B\xfccher", b"long enough\0"])
def test_a_bad_password_leaves_the_old_one(app, filled, typed):
    before = read_credentials(filled.home)
    result = run_password(filled.home.folder, "--stdin", input=typed)
    assert (result.exit_code, "password" in result.output) == (1, True)
    assert read_credentials(filled.home) == before


def test_a_mistyped_home_gets_no_password(tmp_path):
    assert run_password(tmp_path / "typo", "--stdin", input=PASSWORD).exit_code == 1
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize("content", ["", "{", '{"hash": "", "secret": ""}'])
def test_a_damaged_password_file_lets_nobody_in(admin, filled, content):
    filled.home.password.write_text(content)
    response = admin.get()
    assert (response.status_code, "password.json" in response.text) == (503, False)


def test_every_route_wants_a_login(app):
    stranger = Admin(app)
    fields = stranger.form("/login", "/login")
    for path in paths(app) - {"/login"}:
        for response in (stranger.get(path), stranger.post(path, fields)):
            assert (response.status_code, response.location) == (303, "/admin/login")
            assert response.headers["Cache-Control"] == "no-store"


def test_every_change_wants_a_post_with_this_sessions_token(app, admin, filled):
    foreign = Admin(app).form("/login", "/login")["token"]
    fields = {"password": PASSWORD, "source": "nightly", "id": "t", "version": "2"}
    for path in paths(app):
        for token in ({}, {"token": ""}, {"token": "ü"}, {"token": foreign}):
            assert admin.post(path, fields | token).status_code == (403 if path in CHANGES else 405)
        response = admin.get(path, query_string=fields | admin.form("", "/logout"))
        assert response.headers["Cache-Control"] == "no-store"
        assert "script-src" not in response.headers["Content-Security-Policy"]
    assert Admin(app).post("/login", fields | {"token": foreign}).status_code == 403
    assert (admin.get().status_code, JobQueue(filled.home).runs()) == (200, [])


def test_a_cookie_from_before_the_login_or_the_logout_is_worthless(app):
    admin, copy = Admin(app), Admin(app)

    def copy_cookie():
        value = admin.client.get_cookie("opac_admin", path="/admin").value
        copy.client.set_cookie("opac_admin", value, path="/admin")

    admin.get("/login")
    copy_cookie()
    admin.log_in()
    assert copy.get().status_code == 303
    copy_cookie()
    assert copy.get().status_code == 200
    admin.post("/logout", admin.form("", "/logout"))
    assert (admin.get().status_code, copy.get().status_code) == (303, 303)


def test_a_session_expires(admin, pass_time):
    assert admin.get().status_code == 200
    pass_time(sessions.SESSION_SECONDS + 5)
    assert admin.get().status_code == 303


def test_under_a_prefix_the_cookies_are_the_pages_own(app, filled):
    host = Flask(__name__)
    host.register_blueprint(create_blueprint(filled, "books"), url_prefix="/opac")
    for headers, secure in (({}, False), ({"X-Forwarded-Proto": "https"}, True)):
        admin = Admin(host, prefix="/opac")
        response = admin.log_in(query_string={"next": "//example.org"}, headers=headers)
        assert response.location == "/opac/admin"
        cookie = admin.client.get_cookie("opac_admin", path="/opac/admin")
        assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", secure)
        targets = tree(admin.get("/releases")).xpath("//a/@href | //form/@action | //link/@href")
        assert all(target.startswith(("/opac/", "?", "#")) for target in targets)
    assert "Secure" in Admin(app).get("/login", base_url="https://localhost").headers["Set-Cookie"]


def test_attempts_are_counted_across_workers_and_the_block_ends(app, filled, pass_time):
    workers = [create_app(filled) for _ in range(8)]  # Python 3.11 cannot compile routes in several threads.

    def guess(number):
        guesser = Admin(workers[number], f"2001:db8::{number}")
        return guesser.log_in("wrong", headers={"X-Forwarded-For": f"198.51.100.{number}"}).status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(guess, range(8))) == [403] * 5 + [429] * 3
    blocked = Admin(app, "2001:db8::99")
    assert 0 < int(blocked.log_in().headers["Retry-After"]) <= sessions.WINDOW_SECONDS
    assert Admin(app).log_in().status_code == 303
    pass_time(sessions.WINDOW_SECONDS - 100)
    assert {blocked.log_in().status_code for _ in range(6)} == {429}
    pass_time(sessions.WINDOW_SECONDS + 1)
    assert blocked.log_in().status_code == 303


def test_the_overall_limit_spares_a_browser_that_has_logged_in(app, admin, monkeypatch):
    monkeypatch.setattr(sessions, "ATTEMPTS_OVERALL", 2)
    admin.post("/logout", admin.form("", "/logout"))
    assert [Admin(app, f"198.51.100.{n}").log_in("wrong").status_code for n in range(3)] == [403, 403, 429]
    assert admin.log_in().status_code == 303


def test_forms_are_bounded(app, admin):
    assert Admin(app).log_in("x" * 20_000).status_code == 413
    fields = admin.form("/synonyms", "/synonyms")
    assert admin.post("/synonyms", fields | {"rules": "# comment\n" * 60_000}).status_code == 200
    assert admin.post("/synonyms", fields | {"rules": "x" * 3_000_000}).status_code == 413
    chunked = admin.client.post(
        "/admin/logout",
        input_stream=io.BytesIO(f"token={fields['token']}&x={'x' * 20_000}".encode()),
        content_type="application/x-www-form-urlencoded",
        headers={"Transfer-Encoding": "chunked"},
        environ_overrides={"wsgi.input_terminated": True},
    )
    assert chunked.status_code == 413
