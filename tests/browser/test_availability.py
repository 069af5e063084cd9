"""The live status of copies in result lists and on the record page."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from opac_search.catalogue.admin import AdminCatalogue
from tests.browser.test_accessibility import DESKTOP, PHONE, overflow, violations
from tests.builders import add_records, record
from tests.daia_server import IN_STACKS, ON_LOAN, ON_SHELF, DaiaRequest, DaiaServer, item, service
from tests.ports import free_port, wait_until_listening

MARKUP = '<img src="/x" onerror="alert(1)">'
ODD_ID = 'a&id=1 "+%41'
WORK = {"title": "Deichbau an der Nordsee", "authors": ["Haien, Hauke"]}
HOLDINGS = [{"location": "Lesesaal", "call_number": "W 100"}, {"location": "Institut", "call_number": "I 5"}]


@pytest.fixture(scope="module")
def daia():
    with DaiaServer() as server:
        server.items = {
            "new": [ON_LOAN, ON_SHELF, IN_STACKS],
            "old": [item("W 99", available=[service("presentation")])],
            ODD_ID: [item(MARKUP, MARKUP, available=[service("loan", href="javascript:alert(1)")])],
        }
        yield server


@pytest.fixture(scope="module")
def site(tmp_path_factory, daia):
    with AdminCatalogue(tmp_path_factory.mktemp("availability") / "home") as catalogue:
        add_records(
            catalogue,
            record("new", year=2020, edition="2. Auflage", holdings=HOLDINGS, **WORK),
            record("old", year=2001, edition="1. Auflage", **WORK),
            record(ODD_ID, "Sturmflut"),
            *(record(str(number), f"Watt {number}", holdings=HOLDINGS) for number in range(25)),
        )
        catalogue.home.configuration_file.write_text(
            f'[daia]\nurl = "{daia.url}"\ntimeout_seconds = 30\ncache_seconds = 0\n'
        )
    port = free_port()
    command = ["--home", catalogue.home.folder, "serve", "--workers", "1", "--port", str(port)]
    with subprocess.Popen([sys.executable, "-m", "opac_search", *command]) as server:
        try:
            wait_until_listening(server, port)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


@pytest.mark.parametrize("address", ["/?q=Deichbau&facets=none", "/records/default/new"])
def test_copies_replace_the_holdings_accessibly(open_tab, address):
    tab = open_tab(viewport=PHONE, locale="de-DE")
    tab.goto(address)
    expect(tab.locator(".status").first).to_have_text("Ausleihbar")
    expect(tab.locator(".edition-list .status")).to_have_text("Vor Ort nutzbar")
    expect(tab.locator(".holdings, .hit-access").first).to_be_hidden()
    tab.evaluate("document.querySelectorAll('.live-copies details').forEach(details => details.open = true)")
    expect(tab.get_by_text("Nicht verfügbar, erwartet am 09.03.2031")).to_be_visible()
    expect(tab.locator(".live-copies").get_by_text("I 5")).to_be_visible()
    assert (overflow(tab), violations(tab)) == (0, [])
    tab.set_viewport_size(DESKTOP)
    tab.emulate_media(color_scheme="dark")
    assert violations(tab) == []


def test_text_stays_text_also_among_the_marked_records(open_tab):
    tab = open_tab()
    tab.goto("/?q=Sturmflut")
    tab.get_by_role("button", name="Mark").click()
    tab.get_by_role("link", name="Marked records (1)").click()
    expect(tab.locator(".marked-page .copy-place")).to_have_text(f"Zentrale, {MARKUP}: {MARKUP}")
    assert tab.locator(".live-copies :is(img, a)").count() == 0


def test_a_long_list_is_asked_in_batches_and_a_failure_keeps_the_holdings(open_tab, daia, monkeypatch):
    monkeypatch.setattr(daia, "script", lambda request, _: request.send({"error": "internal_error"}, 500))
    tab = open_tab()
    tab.goto("/?q=Watt&limit=25&facets=none")
    expect(tab.get_by_text("The current status cannot be shown just now.")).to_have_count(25)
    expect(tab.locator(".hit-access").first).to_be_visible()
    assert [len(ids) for ids in daia.asked if ids[0].isdigit()] == [20, 5]


def test_a_reader_who_may_not_wait_asks_again(open_tab, daia, monkeypatch):
    monkeypatch.setattr(daia, "script", DaiaRequest.send_when_released)
    tabs = [open_tab() for _ in range(3)]
    pending = []
    for tab in tabs:
        tab.on("response", lambda response: "/api/availability" in response.url and pending.append(response))
        tab.goto("/?q=Sturmflut&facets=none")
    for _ in range(200):
        if not pending:
            tabs[0].wait_for_timeout(50)
    assert pending[0].json()["records"][0]["state"] == "pending"
    daia.released.set()
    for tab in tabs:
        expect(tab.locator(".status")).to_have_text("Available for loan", timeout=20_000)
