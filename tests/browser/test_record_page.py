"""Citing a record and unfolding its text, with and without JavaScript."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import PHONE, overflow, violations

APA = "Dornhegge, M., & Heidbrinker, U. (2019). Mindestlöhne in Europa. Verlag am Musterturm."


@pytest.mark.parametrize("has_clipboard_api", [True, False])
def test_a_reference_is_copied(open_tab, has_clipboard_api):
    tab = open_tab(permissions=["clipboard-read", "clipboard-write"])
    tab.goto("/records/sample/1")
    if not has_clipboard_api:
        tab.evaluate("delete window.ClipboardItem")
    tab.get_by_role("link", name="Cite this title").click()
    tab.get_by_role("button", name="Copy APA 7").click()
    expect(tab.get_by_role("button", name="Copied APA 7")).to_be_visible()
    assert tab.evaluate("navigator.clipboard.readText()").strip() == APA
    tab.keyboard.press("Escape")
    expect(tab.get_by_role("link", name="Cite this title")).to_be_focused()


def test_the_references_are_accessible_and_fit_a_phone(open_tab):
    tab = open_tab(viewport=PHONE, locale="de-DE", color_scheme="dark")
    tab.goto("/records/sample/1")
    tab.get_by_role("link", name="Zitieren").click()
    expect(tab.get_by_role("dialog")).to_be_visible()
    assert (overflow(tab), violations(tab)) == (0, [])
    tab.goto("/cite/records/sample/1")
    assert (overflow(tab), violations(tab)) == (0, [])


def test_citing_works_without_javascript(open_tab):
    tab = open_tab(java_script_enabled=False)
    tab.goto("/records/sample/1")
    tab.get_by_role("link", name="Cite this title").click()
    expect(tab.locator(".reference").first).to_have_text(APA)
    expect(tab.locator(".copy:visible")).to_have_count(0)


def test_only_a_long_abstract_is_folded(open_tab):
    def lengthen(route):
        response = route.fetch()
        route.fulfill(
            response=response, body=response.text().replace("Ein Vergleich", "Ein Vergleich " * 200)
        )

    tab = open_tab(viewport=PHONE)
    tab.goto("/records/sample/1")
    expect(tab.locator(".unfold:visible")).to_have_count(0)
    tab.route("**/records/sample/1", lengthen)
    tab.reload()
    abstract = tab.locator("[data-fold]:has(.abstract)")
    folded_height = abstract.bounding_box()["height"]
    tab.get_by_role("button", name="Show all of it").click()
    assert abstract.bounding_box()["height"] > 2 * folded_height
    expect(tab.get_by_role("button", name="Show less of it")).to_have_attribute("aria-expanded", "true")
