"""From a hit to its neighbours, and back to the results."""

import pytest

from opac_search.catalogue.service import SearchService
from tests.builders import record
from tests.web.pages.test_search import link


def hit_urls(page):
    return page.xpath("//ol//h2/a/@href")


def neighbour(page, relation):
    return next(
        iter(page.xpath(f"//*[@class='result-navigation']//a[contains(@rel, '{relation}')]/@href")), None
    )


@pytest.mark.parametrize(
    "search",
    [
        "q=Mindestlohn",
        "q=Mindestlohn&sort=title&editions=apart&lang=de",
        "q=Mindestlhon",
        "year_from=2024",
    ],
)
def test_next_and_previous_follow_the_list_across_its_pages(visit, search):
    first = visit(f"/?{search}&limit=2")
    second_url = first.xpath("//a[@rel='next']/@href")[0]
    listed = hit_urls(first) + hit_urls(visit(second_url))
    pages = [visit(url) for url in listed]
    assert [neighbour(page, "next") for page in pages[:-1]] == listed[1:]
    assert [neighbour(page, "prev") for page in pages] == [None, *listed[:-1]]
    back, _, anchor = pages[2].find_class("back")[0].get("href").partition("#")
    assert hit_urls(visit(back)) == listed[2:]
    assert visit(back).get_element_by_id(anchor).xpath("h2/a/@href") == [listed[2]]


def test_the_last_new_arrival_leads_back_to_the_start_page(visit, client_for):
    client = client_for([record("..", "Eins"), record("a&hit=7", "Zwei")])
    last = visit(hit_urls(visit("/", client))[1], client)
    assert (last.find_class("position")[0].text, neighbour(last, "next")) == ("2 of 2", None)
    assert link(last, "Back to the results") == "/#hit-2"
    assert visit(neighbour(last, "prev"), client).find_class("position")[0].text == "1 of 2"


@pytest.mark.parametrize(
    "parameters",
    [
        *(f"hit={position}" for position in ("2", "0", "-1", "x", "10000", "10001", "9" * 5000)),
        *(f"hit=1&search={search}" for search in ("q%3Dzzzz", "sort%3Dx", "limit%3D0", "q%3D" + "a" * 1001)),
    ],
    ids=lambda parameters: parameters[:30],
)
def test_stale_or_wrong_parameters_give_the_page_without_the_links(visit, client_for, parameters):
    client = client_for([record("1")])
    assert visit("/records/own/1?hit=1", client).find_class("result-navigation")
    assert not visit(f"/records/own/1?{parameters}", client).find_class("result-navigation")


def test_only_a_page_that_was_reached_from_a_search_runs_one(visit, client_for, monkeypatch):
    client, searches, search = client_for([record("1")]), [], SearchService.search
    monkeypatch.setattr(SearchService, "search", lambda *given: searches.append(given) or search(*given))
    visit("/records/own/1", client)
    assert searches == []
    page = visit("/records/own/1?hit=1", client)
    assert len(searches) == 1
    assert page.xpath("//link[@rel='canonical']/@href") == ["/records/own/1"]
