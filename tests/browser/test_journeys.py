"""What readers do, from the search box on."""

import re

import pytest
from playwright.sync_api import expect


@pytest.fixture(params=[True, False], ids=["javascript", "no-javascript"])
def tab(open_tab, request):
    tab = open_tab(java_script_enabled=request.param)
    tab.has_javascript = request.param
    return tab


def follow(link):
    with link.page.expect_navigation():
        link.click()


def unfold(part):
    """Opens a folded part. Without JavaScript, the reader also follows the link in it."""
    part.locator("> summary").click()
    if not part.page.has_javascript:
        follow(part.locator("> .fold-link"))
    expect(part.locator("> .fold-link")).to_have_count(0, timeout=30_000)


def search(tab, words):
    tab.goto("/")
    tab.get_by_label("Search the catalogue").first.fill(words)
    follow(tab.get_by_role("button", name="Search", exact=True))


def first_number(element):
    return int(re.search(r"\d+", element.inner_text())[0])


def total(tab):
    return first_number(tab.locator(".total"))


def languages(tab):
    return {title.get_attribute("lang") for title in tab.locator(".hits h2").all()}


def test_a_german_word_finds_both_languages_and_a_record_opens(tab):
    search(tab, "Mindestlohn")
    expect(tab.get_by_text("Also searching:")).to_contain_text("minimum wage", ignore_case=True)
    assert languages(tab) == {"de", "en"}
    hit = tab.locator(".hits h2[lang=en] a:has(mark)").first
    title = hit.inner_text()
    follow(hit)
    expect(tab.get_by_role("heading", level=1)).to_have_text(title)


def test_a_reader_walks_through_the_hits_and_back(tab):
    tab.goto("/?q=Mindestlohn&limit=2")
    follow(tab.locator(".hits h2 a").last)
    follow(tab.get_by_role("link", name="Next hit"))
    title = tab.get_by_role("heading", level=1).inner_text()
    follow(tab.get_by_role("link", name="Back to the results"))
    expect(tab.locator(".hits h2 a").first).to_have_text(title)
    assert tab.context.cookies() == []


def test_a_reader_marks_records_and_downloads_them(tab):
    tab.goto("/?q=Mindestlohn&limit=3")
    for count in (1, 2):
        tab.get_by_role("button", name="Mark:", pressed=False).first.click()
        expect(tab.get_by_role("button", name="Mark:", pressed=True)).to_have_count(count)
    follow(tab.get_by_role("link", name="Marked records (2)"))
    with tab.expect_download() as download:
        tab.get_by_role("link", name="RIS", exact=True).click()
    assert download.value.path().read_text().count("TY  - ") == 2
    follow(tab.get_by_role("button", name="Empty the list"))
    assert tab.context.cookies() == []


def test_only_my_words(tab):
    search(tab, "Mindestlohn")
    expanded = total(tab)
    follow(tab.get_by_role("link", name="Only my words"))
    assert 0 < total(tab) < expanded


def test_an_unticked_term_is_not_searched_and_the_address_remembers(tab):
    tab.goto("/?q=Mindestlohn&expand=synonyms")
    before = total(tab)
    term = tab.get_by_role("checkbox", name=re.compile(r"^\s*minimum wage\s*$", re.IGNORECASE))
    unfold(tab.locator(".terms"))
    term.uncheck()
    follow(tab.get_by_role("button", name="Search with these terms"))
    tab.goto(tab.url)
    assert 0 < total(tab) < before
    unfold(tab.locator(".terms"))
    expect(term).not_to_be_checked()


def test_facet_values_are_chosen_excluded_and_removed(tab):
    search(tab, "Mindestlohn")
    everything, facet = total(tab), tab.locator("#facet-language")
    english, german = (
        facet.get_by_role("link", name=re.compile(f"^{name}")) for name in ("English", "German")
    )
    in_english, in_german = first_number(english), first_number(german)
    follow(english)
    assert (total(tab), languages(tab), first_number(german)) == (in_english, {"en"}, in_german)
    follow(german)
    assert total(tab) == in_english + in_german
    follow(tab.get_by_role("link", name="Remove all filters"))
    facet.get_by_role("link", name=re.compile("^English")).hover()
    follow(facet.get_by_role("link", name="Exclude English"))
    assert (total(tab), languages(tab)) == (everything - in_english, {"de"})
    follow(tab.get_by_role("link", name="Remove the filter"))
    assert total(tab) == everything


def test_on_a_phone_a_folded_facet_and_a_branch_in_it_are_opened(tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    tab.goto("/?q=Mindestlohn")
    tab.locator("#facets > summary").click()
    unfold(tab.locator("#facet-category"))
    branch = tab.locator("#facet-category .branch").first
    unfold(branch)
    value = branch.locator("a.choose").first
    expect(value).to_be_in_viewport()
    assert ("open=" in tab.url) != tab.has_javascript
    promised = first_number(value.locator(".count"))
    follow(value)
    assert total(tab) == promised
    tab.locator("#facets > summary").click()
    expect(tab.locator("#facet-category .branch a[aria-current]")).to_be_visible()


def test_a_folded_part_keeps_the_keyboards_place_while_it_loads(open_tab):
    tab, held = open_tab(), []
    tab.goto("/?q=Mindestlohn")
    authors, terms = tab.locator("#facet-author"), tab.locator("#terms")
    authors.locator("> summary").press("Enter")
    authors.locator("a.choose").first.wait_for()
    expect(authors.locator("> summary")).to_be_focused()
    tab.keyboard.press("Tab")
    expect(authors.locator("a.choose").first).to_be_focused()

    tab.route("**/*open=terms", lambda route: held.append(route))
    with tab.expect_request("**/*open=terms"):
        terms.locator("> summary").press("Enter")
    tab.keyboard.press("Tab")
    expect(terms).to_have_attribute("aria-busy", "true")
    expect(terms.get_by_role("link", name="Show the terms")).to_be_focused()
    while not held:
        tab.wait_for_timeout(10)
    held[0].continue_()
    expect(terms.locator("form a").first).to_be_focused(timeout=30_000)
    expect(terms).not_to_have_attribute("aria-busy", "true")


def test_a_folded_part_that_fails_to_load_keeps_its_link(open_tab):
    tab = open_tab()
    tab.goto("/?q=Mindestlohn")
    authors = tab.locator("#facet-author")
    tab.route("**/*open=facet-author", lambda route: route.abort(), times=1)
    with tab.expect_console_message(lambda message: "could not be loaded" in message.text):
        authors.locator("> summary").click()
    follow(authors.get_by_role("link", name="Show the list"))
    expect(authors.locator("a.choose").first).to_be_in_viewport()


def test_from_a_concept_to_its_records(tab):
    tab.goto("/")
    follow(tab.get_by_role("banner").get_by_role("link", name="Explore subjects"))
    tab.locator("input[name=label]").fill("Minimum wage")
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    follow(tab.get_by_role("main").get_by_role("link", name="Minimum wage", exact=True).first)
    expect(tab.get_by_role("heading", level=1)).to_contain_text("Minimum wage")
    records = tab.locator("main a[href*='subject=']").first
    promised = first_number(records)
    follow(records)
    assert total(tab) == promised > 0


def test_the_switch_overrides_the_browsers_language_and_lasts(open_tab):
    tab = open_tab(locale="de-AT")
    tab.goto("/?q=Mindestlohn")
    expect(tab.locator(".total")).to_contain_text("Treffer")
    found = total(tab)
    follow(tab.get_by_role("banner").get_by_role("link", name="English"))
    expect(tab.locator(".total")).to_have_text(f"{found} results")
    follow(tab.locator(".hits h2 a").first)
    expect(tab.locator("html")).to_have_attribute("lang", "en")


def test_on_a_phone_the_facets_unfold(open_tab):
    tab = open_tab(viewport={"width": 360, "height": 740})
    search(tab, "Mindestlohn")
    english = tab.locator("#facet-language a.choose", has_text="English")
    expect(english).to_be_hidden()
    tab.locator("#facets > summary").click()
    follow(english)
    assert languages(tab) == {"en"}


def test_autocomplete_by_keyboard(open_tab):
    tab = open_tab()
    tab.goto("/")
    box, best = tab.get_by_role("combobox"), tab.get_by_role("option").first
    box.press_sequentially("Mindestl")
    expect(best).to_contain_text("Mindestlohn", timeout=30_000)
    box.press("Escape")
    expect(best).to_be_hidden()
    box.press("ArrowDown")
    best.wait_for()
    box.press("ArrowDown")
    expect(box).to_have_attribute("aria-activedescendant", best.get_attribute("id"))
    with tab.expect_navigation():
        box.press("Enter")
    expect(box).to_have_value("Mindestlohn")
    assert languages(tab) == {"de", "en"}


def test_an_inline_script_is_refused_and_noticed(open_tab):
    tab = open_tab()
    tab.goto("/")
    with tab.expect_console_message():
        tab.evaluate(
            "document.head.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))"
        )
    assert tab.evaluate("window.ran") is None
    assert "inline script" in open_tab.faults.pop()


def test_automatic_suggestions_are_marked_and_can_be_left_out(tab):
    search(tab, "Mindestlohn")
    expect(tab.locator(".automatic").first).to_be_visible()
    follow(tab.get_by_role("link", name="Leave them out"))
    expect(tab.locator(".automatic")).to_have_count(0)
    follow(tab.get_by_role("link", name="Minimum wage spillovers"))
    expect(tab.get_by_role("heading", name="Automatic suggestions")).to_be_visible()
    follow(tab.locator(".suggestions").get_by_role("link", name="Minimum wage", exact=True))
    assert total(tab) > 1
