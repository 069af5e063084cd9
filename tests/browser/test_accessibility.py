"""Every kind of page meets WCAG 2.1 AA as far as axe can tell, and fits a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

CONCEPT = "/concept?uri=https://example.org/thesaurus/descriptor/"
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
WCAG = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}
PAGES = {
    "start": "/?limit=3&facets=language&facets=group",
    "results": "/?q=Mindestlohn&language=en&not_type=article&limit=3",
    "readings": "/?q=Brand&limit=3&facets=none",
    "no hits": "/?q=Mindestlhon",
    "long word": "/?q=" + "Donaudampfschiff" * 8,
    "advanced": "/advanced",
    "record": "/records/sample/{id}",
    "record as a hit": "/records/sample/{id}?search=q%3DMindestlohn%26match%3Dall&hit=1",
    "nothing marked": "/marked",
    "suggested hit": "/?q=spillovers",
    "suggested subjects": "/records/sample/11",
    "thesauri": "/thesauri",
    "tree": "/thesauri/sample",
    "alphabet": "/thesauri/sample?from=W",
    "labels": "/thesauri/sample?label=lohn",
    "concept": CONCEPT + "minimum-wage",
    "retired concept": CONCEPT + "electronic-homework",
    "error": "/?limit=x",
}


def violations(tab, rules=WCAG):
    if not tab.evaluate("'axe' in window"):
        tab.evaluate(Axe().axe_script)
    # Preloading would fetch the stylesheets again, by script. Only the violations are worth the way back.
    options = {"runOnly": rules, "resultTypes": ["violations"], "preload": False}
    found = tab.evaluate("options => axe.run(options).then(result => result.violations)", options)
    return [
        f"{rule['id']}: {node['html']} {node['failureSummary']}" for rule in found for node in rule["nodes"]
    ]


def overflow(tab):
    return tab.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


@pytest.mark.parametrize("kind", PAGES)
def test_a_page_is_accessible_and_fits_a_phone(open_tab, sample_catalogue, kind):
    """In German, whose words are the longer ones."""
    tab = open_tab(viewport=PHONE, locale="de-DE")
    response = tab.goto(PAGES[kind].format(id=sample_catalogue.search("Mindestlohn").hits[0].id))
    assert response.status == (400 if kind == "error" else 200)
    assert (overflow(tab), violations(tab)) == (0, [])
    tab.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    expect(tab.locator("details[open] > .fold-link")).to_have_count(0, timeout=60_000)
    assert overflow(tab) == 0
    tab.set_viewport_size(DESKTOP)
    assert violations(tab) == []
    tab.emulate_media(color_scheme="dark")
    assert violations(tab, ["color-contrast", "link-in-text-block"]) == []


def test_marked_records_are_accessible_and_fit_a_phone(open_tab):
    tab = open_tab(viewport=PHONE, locale="de-DE")
    tab.goto("/?q=Mindestlohn&limit=2&facets=none")
    tab.get_by_role("button", name="Merken").first.click()
    tab.get_by_role("link", name="Merkliste (1)").wait_for()
    assert (overflow(tab), violations(tab)) == (0, [])
    tab.goto("/marked")
    assert (overflow(tab), violations(tab)) == (0, [])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_open_suggestions_are_accessible_and_fit_a_phone(open_tab, scheme):
    tab = open_tab(viewport=PHONE, color_scheme=scheme)
    tab.goto("/thesauri")
    tab.get_by_role("combobox").first.fill("Wärme")
    tab.get_by_role("option").first.wait_for()
    tab.keyboard.press("ArrowDown")
    assert (overflow(tab), violations(tab)) == (0, [])


@pytest.mark.parametrize("locale", ["de-DE", "en-GB"])
def test_the_placeholder_fits_a_phone(open_tab, locale):
    tab = open_tab(viewport=PHONE, locale=locale, java_script_enabled=False)
    tab.goto("/thesauri")
    box = tab.locator(".masthead [name=q]")
    assert box.evaluate("box => { box.value = box.placeholder; return box.scrollWidth <= box.clientWidth }")


def test_the_checks_notice_a_fault(open_tab):
    tab = open_tab(viewport=PHONE)
    tab.goto("/thesauri")
    tab.evaluate("document.body.insertAdjacentHTML('beforeend', '<input><svg width=500></svg>')")
    assert overflow(tab) > 0
    assert [violation.partition(":")[0] for violation in violations(tab)] == ["label"]
