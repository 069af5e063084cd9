"""The parts of a result page that are sent only when the reader opens them."""

from urllib.parse import parse_qs, urlsplit

import pytest
from flask import Flask
from jinja2 import DictLoader

from opac_search.search.searcher import Searcher
from opac_search.web import create_blueprint
from tests.builders import record


def fold_links(element):
    return element.xpath(".//a[@class='fold-link']/@href")


def listed(element, facet):
    urls = element.xpath(".//a[@class='choose']/@href")
    return {parse_qs(urlsplit(url).query)[facet][0] for url in urls}


def in_tree(values):
    return {key for value in values for key in (value["value"], *in_tree(value.get("children", [])))}


@pytest.mark.parametrize("facet", ["subject", "group", "category", "author"])
def test_plain_links_lead_to_every_value(visit, client, facet):
    search = f"q=Lohn*&match=best&limit=1&offset=1&facets={facet}"
    box = visit(f"/?{search}").get_element_by_id(f"facet-{facet}")
    at_first = listed(box, facet)
    reached, waiting = set(at_first), fold_links(box)
    while waiting:
        url, _, anchor = waiting.pop().partition("#")
        page = visit(url)
        part = page.get_element_by_id(anchor)
        assert not part.xpath("ancestor-or-self::details[not(@open)]")
        assert page.xpath("//ol/@start") == ["2"]
        reached |= listed(part, facet)
        waiting += fold_links(part)
    answer = client.get(f"/api/search?{search}&trees=true").json
    assert at_first < reached == in_tree(answer["trees"].get(facet, answer["facets"][facet]))


def test_the_search_of_a_page_leaves_out_what_is_folded(visit, monkeypatch):
    visit("/?q=Zoll")
    requests, search = [], Searcher.search
    monkeypatch.setattr(Searcher, "search", lambda self, asked: requests.append(asked) or search(self, asked))
    page = visit("/?q=Mindestlohn")
    (asked,) = requests
    assert not asked.choices and {"author", "category", "notation", "source"}.isdisjoint(asked.facets)
    assert fold_links(page.get_element_by_id("facet-author")) and fold_links(page.get_element_by_id("terms"))


def test_a_chosen_value_is_shown_however_deep_it_lies(visit, client):
    value = client.get("/api/search?trees=true").json["trees"]["category"][0]
    while "children" in value:
        value = value["children"][-1]
    page = visit("/", query_string={"category": value["value"]})
    (option,) = page.xpath("//*[@id='facet-category']//a[@class='choose'][span = $l]", l=value["label"])
    assert len(option.xpath("ancestor::details[@class='branch']")) > 0
    assert option.xpath("ancestor::details[not(@open)]/@id") == ["facets"]


@pytest.mark.parametrize("search", ["", "q=Mindestlohn&"])
def test_an_opened_part_adds_no_addresses_for_crawlers(visit, search):
    page = visit(f"/?{search}open=facet-author")
    assert page.xpath("//meta[@name='robots']/@content") == ["noindex, nofollow"]
    with_open = page.xpath("//main//a[contains(@href, 'open=')]")
    assert {(a.get("class"), a.get("rel"), a.get("href").count("open=")) for a in with_open} == {
        ("fold-link", "nofollow", 1)
    }


def test_an_unknown_part_opens_nothing(visit):
    page = visit("/", query_string={"q": "Mindestlohn", "open": '"><b>'})
    assert fold_links(page) == fold_links(visit("/?q=Mindestlohn"))


def test_a_folded_facet_is_offered_if_the_catalogue_has_values_and_says_when_the_hits_have_none(
    visit, client_for
):
    client = client_for([record("1", "Zoll")])
    assert not visit("/?q=Zoll", client).xpath("//*[@id='facet-author' or @id='facet-source']")
    client_for([record("2", "Steuer", authors=["Muster, Eva"])])
    (url,) = fold_links(visit("/?q=Zoll", client).get_element_by_id("facet-author"))
    assert "no such entry" in visit(url, client).get_element_by_id("facet-author").text_content()


def test_a_librarys_templates_may_list_the_folded_parts_at_once(sample_catalogue, visit):
    facets = """{% for name, box in facets.items() %}<div id="{{ name }}">
        {% for option in box.first + box.rest recursive %}
        <a class="choose" href="{{ option.url }}">{{ option.label }}</a>{{ loop(option.children) }}
        {% endfor %}</div>{% endfor %}"""
    terms = "{% for table in term_tables %}<h6>{{ table.concept.label }}</h6>{% endfor %}"
    host = Flask("library")
    host.jinja_loader = DictLoader({"opac/search/facets.html": facets, "opac/search/terms.html": terms})
    host.register_blueprint(create_blueprint(sample_catalogue))
    page = visit("/?q=Mindestlohn", host.test_client())
    answer = host.test_client().get("/api/search?q=Mindestlohn&match=best&trees=true").json
    assert listed(page.get_element_by_id("author"), "author") == in_tree(answer["facets"]["author"]) != set()
    assert listed(page.get_element_by_id("group"), "group") == in_tree(answer["trees"]["group"])
    assert page.xpath("//h6/text()") == ["Minimum wage"]
