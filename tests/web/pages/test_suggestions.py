"""Suggestions are marked wherever they show, and stay out of all that leaves the catalogue."""

import pytest

from opac_search.records.exports import FORMATS
from tests.web.pages.test_search import link, parameters, total

UNINDEXED = "sample/11"  # Minimum wage spillovers up the pay scale
ONLY_IT = "q=spillovers+pay+scale&expand=off"
NOTE = "The counts include automatically suggested groups."


@pytest.fixture(scope="module")
def unindexed(client):
    record = client.get(f"/api/records/{UNINDEXED}?lang=de").json
    assert record["suggested_subjects"]
    assert record["suggested_groups"]
    return record


def test_the_api_keeps_suggestions_apart(unindexed):
    assert not unindexed.get("subjects")
    assert unindexed["groups"] == []
    assert "Mindestlohn" in [subject["label"] for subject in unindexed["suggested_subjects"]]


def test_the_record_page_has_them_in_a_section_of_their_own(visit, unindexed):
    (section,) = visit(f"/records/{UNINDEXED}?lang=de").find_class("topics")
    assert section.findtext("h2") == "Automatische Vorschläge"
    assert parameters(link(section, "Mindestlohn")) == {"q": ["Mindestlohn"], "lang": ["de"]}
    assert parameters(link(section, unindexed["suggested_groups"][0]["label"]))["group"] == ["330"]
    for url in section.xpath(".//a/@href"):
        assert total(visit(url))


def test_a_suggested_group_of_a_hit_is_marked_and_can_be_left_out(visit):
    page = visit(f"/?{ONLY_IT}")
    assert [tag.text for tag in page.find_class("automatic")] == ["automatic"]
    assert NOTE in page.get_element_by_id("facet-group").text_content()
    without = visit(link(page, "Leave them out"))
    assert total(without) == 1
    assert not without.find_class("automatic")
    assert NOTE not in without.text_content()
    assert without.xpath("//form[@role='search']/input[@name='suggested']/@value") == ["false"]
    assert parameters(link(without, "Include them")) == parameters(f"/?{ONLY_IT}")


def test_a_hit_by_a_suggestion_says_so(visit, client):
    def has_such_a_hit(query):
        hits = client.get("/api/search", query_string={"q": query, "limit": 100}).json["hits"]
        return any(reason["kind"] == "suggested_subject" for hit in hits for reason in hit["reasons"])

    subjects = client.get("/api/search?more=subject").json["facets"]["subject"]
    query = next(subject["label"] for subject in subjects if has_such_a_hit(subject["label"]))
    page = visit("/", query_string={"q": query, "limit": 100})
    assert "Automatically suggested subject: " in page.text_content()
    assert "Automatically suggested subject: " not in visit(link(page, "Leave them out")).text_content()


def test_without_suggestions_there_is_no_switch(visit, client_for):
    client = client_for([{"id": "1", "title": "Zoll", "notations": [{"scheme": "ddc", "notation": "330"}]}])
    assert "utomatic" not in visit("/?q=Zoll", client).text_content()


@pytest.mark.parametrize(
    "url",
    [
        f"/feed?{ONLY_IT}",
        *(f"/export/{name}?{ONLY_IT}" for name in FORMATS),
        *(f"/export/records/{UNINDEXED}?format={name}" for name in FORMATS),
    ],
)
def test_exports_and_feeds_carry_none(client, unindexed, url):
    text = client.get(f"{url}&lang=de").text
    assert "spillovers up" in text
    for suggestion in (*unindexed["suggested_subjects"], *unindexed["suggested_groups"]):
        assert suggestion["label"] not in text
        assert (suggestion.get("uri") or suggestion["notation"]) not in text
