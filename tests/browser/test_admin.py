"""An admin's round on a phone, with every page checked by axe."""

import threading

import pytest
from werkzeug.serving import make_server

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app
from tests.admin_client import PASSWORD, fill
from tests.browser.test_accessibility import PHONE, overflow, violations


@pytest.fixture
def site(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        fill(catalogue)
        server = make_server("127.0.0.1", 0, create_app(catalogue), threaded=True)
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.port}"
        server.shutdown()


def test_from_login_to_logout(open_tab):
    tab = open_tab(viewport=PHONE)

    def follow(role, name, heading):
        with tab.expect_navigation():
            tab.get_by_role(role, name=name).click()
        assert tab.locator("h1").inner_text() == heading
        tab.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert (overflow(tab), violations(tab)) == (0, [])

    tab.goto("/admin")
    tab.get_by_label("Password").fill(PASSWORD)
    follow("button", "Log in", "Status")
    follow("link", "Job log", "Job log")
    follow("link", "Releases", "Releases")
    follow("link", "Report", "t: from 1 to 2")
    follow("link", "Check synonyms", "Why is this a synonym?")
    tab.get_by_label("Term to explain").fill("Lohn")
    follow("button", "Explain", "Why is this a synonym?")
    assert tab.get_by_role("button", name="Block this pair").count() == 1
    follow("link", "add the most records", "The synonyms that add the most records")
    follow("link", "Candidates", "Candidates for new terms")
    tab.get_by_role("link", name="Add a local rule").click()
    tab.get_by_label("Synonym rules").fill("Kohle, Lohn")
    follow("button", "Preview", "Local rules")
    assert tab.locator("#preview code").inner_text() == "kohle, lohn, wages"
    follow("button", "Log out", "Log in")
