"""The editions of a work, in the result list and on a record's page."""

import pytest

from tests.builders import record
from tests.web.pages.test_navigation import hit_urls, neighbour
from tests.web.pages.test_search import link, titles, total


@pytest.fixture
def shelf(client_for):
    """Three works: one in seven editions, and two in one each."""
    book = {"authors": ["Muster, Eva"], "type": "book"}
    editions = [
        record(f"e{n}", "Zollrecht im Binnenmarkt", year=2000 + n, edition=f"{n}. Aufl.", **book)
        for n in range(1, 8)
    ]
    others = [record("a", "Altes Zollrecht", **book), record("n", "Neues Zollrecht", **book)]
    return client_for([*editions, *others])


def edition_urls(page):
    return page.xpath("//*[@class='edition-list']//a/@href")


def test_a_work_is_listed_once_and_a_link_lists_its_records(visit, shelf):
    together = visit("/?q=Zollrecht", shelf)
    assert (total(together), len(titles(together)), len(edition_urls(together))) == (9, 3, 6)
    assert "Listed as 3 works" in together.text_content()
    assert "6 other editions" in together.text_content()
    assert shelf.get(link(together, "RIS")).text.count("TY  - ") == 9
    apart = visit(link(together, "List each edition separately"), shelf)
    assert (total(apart), len(titles(apart)), edition_urls(apart)) == (9, 9, [])
    assert link(apart, "List the editions of a work together") == "/?q=Zollrecht"


def test_the_list_is_paged_by_works(visit, shelf):
    last = visit(link(visit("/?q=Zollrecht&sort=title&limit=2", shelf), "Next"), shelf)
    assert titles(last) == ["Zollrecht im Binnenmarkt"]
    assert last.xpath("//a[@rel='next']") == []


def test_every_edition_has_the_place_of_its_work_in_the_results(visit, shelf):
    results = visit("/?q=Zollrecht&sort=title", shelf)
    edition = visit(edition_urls(results)[-1], shelf)
    for page in (edition, visit(edition_urls(edition)[0], shelf)):
        assert page.find_class("position")[0].text == "3 of 3"
        assert neighbour(page, "prev") == hit_urls(results)[1]


def test_a_records_page_lists_its_other_editions(visit, shelf):
    expected = [f"/records/own/e{n}" for n in (7, 6, 5, 4, 2, 1)]
    assert edition_urls(visit("/records/own/e3", shelf)) == expected
    assert visit("/records/own/a", shelf).find_class("other-editions") == []
