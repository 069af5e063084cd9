from urllib.parse import parse_qs, urlsplit

import pytest

from opac_search.search.request import SearchRequest, read_request
from opac_search.web.pages.search_links import SearchLinks
from opac_search.web.pages.search_paging import paging


def titles(page):
    return page.xpath("//ol//h2/a/text()")


def link(page, text):
    return page.xpath("//a[normalize-space() = $text]/@href", text=text)[0]


def test_the_added_terms_are_shown_and_can_be_taken_away(visit):
    expanded = visit("/?q=Mindestlohn")
    assert "minimum wage" in expanded.find_class("expansion")[0].text_content().lower()
    narrow = visit(link(expanded, "Only my words"))
    assert 0 < len(titles(narrow)) < len(titles(expanded))
    assert titles(visit(link(narrow, "Add translations and synonyms"))) == titles(expanded)


@pytest.mark.parametrize("facet", ["language", "group", "subject", "year", "type", "notation", "author"])
def test_a_facet_value_gives_its_count_and_can_be_removed(visit, facet):
    start = visit("/")
    choice = start.xpath(f"//*[@id='facet-{facet}']//a")[0]
    label, count = choice.xpath("span/text()")
    narrowed = visit(choice.get("href"))
    assert narrowed.findtext(".//h1").split()[0] == count
    (chip,) = narrowed.find_class("filters")[0].iter("a")
    assert label in chip.text_content()
    assert titles(visit(chip.get("href"))) == titles(start)


def test_paging_shows_every_hit_once_in_the_chosen_order(visit, client):
    page = visit(link(visit("/?language=en&limit=30"), "Title"))
    shown = titles(page)
    while following := page.xpath("//a[@rel='next']/@href"):
        page = visit(following[0])
        shown += titles(page)
    answer = client.get("/api/search?language=en&sort=title&limit=100").json
    assert len(shown) == answer["total"] > 30
    assert shown[:100] == [hit["title"] for hit in answer["hits"]]


@pytest.mark.parametrize(("limit", "offset"), [(20, 0), (20, 9980), (30, 9960), (30, 9970), (7, 9989)])
def test_no_link_leads_past_the_window(limit, offset):
    links = SearchLinks("/", {"limit": [str(limit)]})
    pages = paging(SearchRequest(limit=limit, offset=offset), 50_000, links)
    urls = filter(None, [pages.previous, pages.next, *dict(pages.pages).values()])
    offsets = [read_request(parse_qs(urlsplit(url).query)).offset for url in urls]
    assert max(offsets) + limit == 10_000
    assert pages.window_ends == (pages.next is None) == (offset + limit == 10_000)


def test_a_page_past_the_last_hit_leads_back(visit):
    assert titles(visit(link(visit("/?q=Mindestlohn&offset=500"), "Previous")))


def test_no_hits_come_with_advice(visit):
    assert "check the spelling" in visit("/?q=zzzzqq").text_content()


def test_a_filter_that_leaves_no_hits_keeps_its_name(visit):
    assert "Language: German" in visit("/?q=zzzzqq&language=de").find_class("filters")[0].text_content()


def test_the_browser_picks_the_language(visit):
    page = visit("/", headers={"Accept-Language": "fr, en;q=0.5, de-AT;q=0.8"})
    assert (page.get("lang"), page.findtext(".//button")) == ("de", "Suchen")


def test_the_switch_keeps_the_search_and_is_carried_through_links_and_forms(visit):
    page = visit("/" + link(visit("/?q=Mindestlohn"), "Deutsch"), headers={"Accept-Language": "en"})
    assert (page.get("lang"), page.forms[0].fields["q"]) == ("de", "Mindestlohn")
    record = visit(page.xpath("//ol//h2/a/@href")[0])
    for shown in (page, record):
        assert all("lang=de" in url for url in shown.xpath("//main//a[starts-with(@href, '/')]/@href"))
        assert {form.fields["lang"] for form in shown.forms} == {"de"}


def test_a_query_and_a_filter_stay_text(visit):
    text = '"></title><script>alert(1)</script> %(count)s {{ 1 }}'
    page = visit("/", query_string={"q": text, "author": text})
    assert page.xpath("//script") == []
    assert page.forms[0].fields["q"] == page.forms[0].fields["author"] == text


@pytest.mark.parametrize(
    ("url", "status", "text"),
    [
        ("/?limit=many", 400, "limit: must be"),
        ("/?lang=xx", 400, "lang: must be"),
        ("/nowhere?lang=de", 404, "Diese Seite gibt es nicht"),
        ("/records/sample/none", 404, "There is no such page"),
    ],
)
def test_errors_are_pages(visit, url, status, text):
    assert text in visit(url, status=status).text_content()


@pytest.mark.parametrize("url", ["/?q=Lohn", "/nowhere"])
def test_pages_keep_to_a_strict_policy(client, url):
    response = client.get(url)
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert [text for text in ("<script", "<style", " style=", "//cdn") if text in response.text] == []
