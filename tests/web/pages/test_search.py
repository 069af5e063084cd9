from urllib.parse import parse_qs, urlencode, urlsplit

import lxml.html
import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.search.request import SearchRequest, read_request
from opac_search.search.results import FacetValue, Highlight
from opac_search.web import create_app
from opac_search.web.pages.search.hits import marked_pieces
from opac_search.web.pages.search.links import SearchLinks, paging
from opac_search.web.pages.search.years import MAX_BARS, histogram
from tests.builders import add_records, add_thesaurus, concept, record


def titles(page):
    return [title.text_content() for title in page.xpath("//ol//h2/a")]


def link(page, text):
    return page.xpath("//a[normalize-space() = $text]/@href", text=text)[0]


def total(page):
    return int(page.find_class("total")[0].text.split()[0])


def option(page, facet, label, kind="choose"):
    path = "//*[@id=$facet]//div[a/span[1] = $label]/a[@class=$kind]/@href"
    return page.xpath(path, facet=f"facet-{facet}", label=label, kind=kind)[0]


def parameters(url):
    return parse_qs(urlsplit(url).query)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("small") / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept("pay", "Entgelt", "Pay"),
            concept("floor", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage", "skos:broader :pay"),
            concept("fire", "Brand", "Fire"),
            concept("mark", "Marke", "Brand"),
            concept("many", ["Vielfalt", *(f"Wirtschaftsförderung {n}" for n in range(100))]),
        )
        add_records(
            catalogue,
            record("typed", "Mindestlohn <b>heute</b>"),
            record("synonym", "Die Lohnuntergrenze"),
            record("english", "The minimum wage", "en", abstract="On <i>the</i> minimum wage & its effects."),
            record("filed", "Genug zum Leben", about=["floor"]),
            record("broader", "Entgelt im Handel"),
            record("fire", "Fire in the forest", "en"),
            record("mark", "Die Marke im Handel"),
            *(record(f"a{n}", "Sammelband", authors=[f"Muster, Eva {n}"]) for n in range(30)),
        )
        yield create_app(catalogue).test_client()


def switch_terms(client, page, *captions):
    """Clicks the boxes with these captions and sends the form. Returns the request and where it leads."""
    opened = lxml.html.fromstring(client.get(link(page, "Show the terms")).text)
    (form,) = opened.find_class("terms")[0].iter("form")
    for label in form.iter("label"):
        if label.text_content().strip().startswith(captions):
            label.find("input").checked = not label.find("input").checked
    response = client.get(form.action, query_string=urlencode(form.form_values()))
    assert response.status_code == 303
    return response.request.full_path, response.location


def test_a_term_can_be_unticked_and_ticked_again(visit, small):
    start = visit("/?q=Mindestlohn", small)
    _, url = switch_terms(small, start, "Lohnuntergrenze")
    fewer = visit(url, small)
    assert set(titles(start)) - set(titles(fewer)) == {"Die Lohnuntergrenze"}
    assert switch_terms(small, fewer, "Lohnuntergrenze")[1] == "/?q=Mindestlohn"
    assert link(visit(link(fewer, "Show the terms"), small), "Undo my changes") == "/?q=Mindestlohn"


def test_a_broader_term_is_added_and_the_subject_taken_away(visit, small):
    start = visit("/?q=Mindestlohn&language=de", small)
    _, url = switch_terms(small, start, "Entgelt", "Titles that are filed")
    changed = visit(url, small)
    assert set(titles(changed)) ^ set(titles(start)) == {"Entgelt im Handel", "Genug zum Leben"}
    assert dict(changed.forms[0].fields) == {"q": "Mindestlohn", "language": "de"}


def test_a_hundred_terms_fit_into_a_request_line(visit, small):
    page = visit("/?q=Vielfalt", small)
    assert len(visit(link(page, "Show the terms"), small).xpath("//input[@name='on'][@checked]")) >= 100
    for captions in ((), ("Wirtschaftsförderung",)):
        assert all(len(url) < 4000 for url in switch_terms(small, page, *captions))


def test_an_ambiguous_word_offers_its_readings(visit, small):
    page = visit("/?q=Brand&lang=de", small)
    assert titles(page) == ["Fire in the forest"]
    for expected in ("Die Marke im Handel", "Fire in the forest"):
        (other,) = page.xpath("//*[@class='readings']//a[not(@aria-current)]/@href")
        page = visit(other, small)
        assert titles(page) == [expected]


def test_hits_show_their_matches_and_reasons_as_text(visit, small):
    page = visit("/?q=Mindestlohn", small)
    hits = dict(zip(titles(page), page.xpath("//ol/li"), strict=True))
    assert hits["Mindestlohn <b>heute</b>"].xpath(".//mark/text()") == ["Mindestlohn"]
    (passage,) = hits["The minimum wage"].find_class("passage")
    assert "<i>the</i> minimum wage & its" in passage.text_content()
    assert " ".join(passage.xpath("mark/text()")) == "minimum wage"
    assert "Subject: Minimum wage" in hits["Genug zum Leben"].text_content()


def test_overlapping_marks_repeat_no_text():
    pieces = list(marked_pieces(Highlight("abcdef", [(2, 5), (1, 3), (3, 4)])))
    assert "".join(text for text, _ in pieces) == "abcdef"
    assert "".join(text for text, matched in pieces if matched) == "bcde"


def test_a_misspelling_leads_to_the_right_word(visit, small):
    (url,) = visit("/?q=Mindestlhon&match=all", small).xpath("//*[@class='spelling']/a/@href")
    assert "The minimum wage" in titles(visit(url, small))


def test_a_long_facet_grows(visit, small):
    short = visit("/?q=Sammelband&open=facet-author-rest", small)
    long = visit(link(short, "Show even more"), small)
    assert [len(p.get_element_by_id("facet-author").find_class("choose")) for p in (short, long)] == [20, 30]


def test_values_add_up_and_can_be_excluded(visit):
    start = visit("/")
    german = visit(option(start, "language", "German"))
    both = visit(option(german, "language", "English"))
    assert total(both) == total(german) + total(visit("/?language=en"))
    assert total(visit(link(both, "Remove all filters"))) == total(start)
    others = visit(option(german, "language", "German", "exclude"))
    assert total(others) == total(start) - total(german)
    (chip,) = others.find_class("filters")[0].iter("a")
    assert "Language: not German" in chip.text_content()
    assert chip.get("href") == "/"


def test_a_class_takes_the_place_of_the_one_above_it(visit):
    top = visit(visit("/").xpath("//*[@id='facet-group']/ul/li[details]/div/a/@href")[0])
    below = top.xpath("//*[@id='facet-group']//details[@open]//a[@class='choose']")[0]
    assert len(parameters(below.get("href"))["group"]) == 1
    assert total(visit(below.get("href"))) == int(below.findtext("span[2]"))


def test_a_bar_of_the_histogram_gives_its_count(visit):
    bar = visit("/").xpath("//*[@class='histogram']/a")[-1]
    assert bar.findtext("title").split()[1] == str(total(visit(bar.get("href"))))


@pytest.mark.parametrize(
    "counts",
    [{2020: 1}, {0: 1, 9999: 1}, {1500: 1, 2000: 500, 2020: 500}, dict.fromkeys(range(1950, 2026), 3)],
)
def test_the_histogram_holds_every_record_in_few_bars(counts):
    years = [FacetValue(str(year), str(year), count) for year, count in counts.items()]
    bars = histogram(years, SearchRequest(), SearchLinks("/", {}))
    assert len(bars) <= MAX_BARS
    assert sum(bar.count for bar in bars) == sum(counts.values())
    assert (bars[0].first, bars[-1].last) == (min(counts), max(counts))


def test_every_invitation_of_the_start_page_finds_something(visit):
    start = visit("/")
    assert titles(start)
    for kind in ("examples", "shelves"):
        urls = start.find_class(kind)[0].xpath(".//a/@href")
        assert urls and all(total(visit(url)) for url in urls)


def test_the_start_page_follows_the_catalogue(visit, client_for):
    client = client_for([{"id": "1", "title": "Eins"}])
    assert total(visit("/", client)) == 1
    client_for([{"id": "2", "title": "Zwei"}])
    assert total(visit("/", client)) == 2


def test_the_start_page_shows_new_arrivals_and_pages_on_through_them(visit, client_for):
    client_for([record(f"old{n}", f"Alt {n}", year=2024) for n in range(21)])
    client = client_for([record("new", "Eben gekommen", year=1950)])
    start = visit("/", client)
    assert titles(start)[0] == "Eben gekommen"
    assert len({*titles(start), *titles(visit(link(start, "Next"), client))}) == 22


def test_a_hit_tells_its_volume_and_edition_and_how_to_get_it(visit, client_for):
    holdings = [{"location": "Magazin", "call_number": f"A <{n}>"} for n in range(3)]
    fields = {"volume": "2", "edition": "3. Aufl.", "url": "https://example.org/1", "holdings": holdings}
    client = client_for([record("1", "Handbuch", **fields), record("2", "Anderes")])
    (hit,) = visit("/?q=Handbuch", client).xpath("//ol/li")
    for text in ("Vol. 2", "3. Aufl.", "Available online", "Magazin: A <0>", "and further copies"):
        assert text in hit.text_content()
    for facet, label in (("online", "Available online"), ("location", "Magazin")):
        assert titles(visit(option(visit("/", client), facet, label), client)) == ["Handbuch"]


def test_downloads_and_the_feed_hold_the_same_search(visit, client):
    page = visit("/?q=Mindestlohn&language=en&lang=de&limit=1&offset=1")
    assert client.get(link(page, "RIS")).text.count("TY  - ") == total(page) > 1
    (feed,) = page.xpath("//link[@type='application/atom+xml']/@href")
    assert client.get(feed).text.count("<entry>") == total(page)


def test_no_hits_lead_to_wider_searches(visit, small):
    assert titles(
        visit(link(visit("/?q=Mindestlohn&year_to=1800", small), "search without the filters"), small)
    )
    narrow = visit("/?q=Pay&expand=off", small)
    assert titles(visit(link(narrow, "search all translations, synonyms and subjects too"), small))


def test_the_added_terms_are_shown_and_can_be_taken_away(visit):
    expanded = visit("/?q=Mindestlohn")
    assert "minimum wage" in expanded.find_class("expansion")[0].text_content().lower()
    narrow = visit(link(expanded, "Only my words"))
    assert 0 < len(titles(narrow)) < len(titles(expanded))
    assert titles(visit(link(narrow, "Add translations and synonyms"))) == titles(expanded)


@pytest.mark.parametrize("facet", ["language", "group", "subject", "category", "type", "notation", "author"])
def test_a_facet_value_gives_its_count_and_can_be_removed(visit, facet):
    start = visit(f"/?open=facet-{facet}")
    choice = start.xpath(f"//*[@id='facet-{facet}']//a[@class='choose']")[0]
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
        assert {form.fields["lang"] for form in shown.forms if form.method == "GET"} == {"de"}
        assert {form.action for form in shown.forms if form.method == "POST"} == {"/marked?lang=de"}


def test_a_query_and_a_filter_stay_text(visit):
    text = '"></title><script>alert(1)</script> %(count)s {{ 1 }}'
    page = visit("/", query_string={"q": text, "author": text})
    assert page.xpath("//script[not(@src)]") == []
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
    assert [text for text in ("<script>", "<style", " style=", "//cdn") if text in response.text] == []


def test_the_main_term_that_was_typed_stands_in_the_table_without_a_box(visit, small):
    page = visit("/?q=mindestlohn&open=terms", small)
    english, german = page.xpath("//tr[th = 'Main term']/td")
    assert (german.text_content(), german.xpath(".//input")) == ("Mindestlohn (as typed)", [])
    assert english.xpath(".//input")
    assert not visit("/?q=Lohnuntergrenze&open=terms", small).find_class("typed")


def test_classes_are_ordered_by_notation(visit, client_for):
    numbers = ["620", "620", "620", "690", "690", "610", "330"]
    client = client_for(
        record(str(n), notations=[{"scheme": "ddc", "notation": ddc}]) for n, ddc in enumerate(numbers)
    )
    page = visit("/?sort=title&open=facet-notation", client)
    urls = page.xpath("//*[@id='facet-notation']//a[@class='choose']/@href")
    shown = [parameters(url)["notation"][0] for url in urls]
    assert len(shown) > 1
    assert shown == sorted(shown)


def test_links_to_the_feed_carry_the_language_of_the_page(visit):
    page = visit("/?q=Zoll", headers={"Accept-Language": "de"})
    feeds = page.xpath("//*[starts-with(@href, '/feed')]/@href")
    assert [parameters(url) for url in feeds] == [{"q": ["Zoll"], "lang": ["de"], "match": ["best"]}] * 2
