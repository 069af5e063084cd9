"""The page says what was done to a query, and one click undoes it."""

import json

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.web import create_app
from tests.builders import add_records, add_thesaurus, concept, record, write


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("adjusted") / "home") as catalogue:
        add_thesaurus(catalogue, concept("wage", "Mindestlohn", "Minimum wage"))
        catalogue.add_dictionary("own", write(catalogue, "de\ten\nWerft\tshipyard\nHafen\tharbour\n", ".tsv"))
        add_records(
            catalogue,
            record("de", "Mindestlohn im Handwerk", year=2015, type="book"),
            record("en", "The minimum wage", "en", year=2001, type="book"),
            record("yard", "A shipyard", "en"),
        )
        yield catalogue


@pytest.fixture
def client(library):
    return create_app(library).test_client()


def titles(page):
    return {title.text_content() for title in page.xpath("//ol//h2/a")}


def text(page, name):
    return " ".join(page.find_class(name)[0].text_content().split())


def link(page, words):
    return page.xpath("//a[contains(normalize-space(), $words)]/@href", words=words)[0]


def test_a_correction_is_named_and_undone(visit):
    page = visit("/?q=Mindeslohn")
    assert text(page, "spelling") == "Showing results for Mindestlohn. Search for “Mindeslohn” instead"
    assert "The minimum wage" in titles(page)
    as_typed = visit(link(page, "instead"))
    assert not titles(as_typed)
    assert titles(visit(link(as_typed, "Switch it on again"))) == titles(page)


def test_ignored_words_are_named_and_undone(visit):
    page = visit("/?q=Bücher+über+Mindestlohn")
    assert text(page, "left-out") == "Bücher über"
    assert text(visit(link(page, "Search these words too")), "missing") == "Lacks: Bücher"


def test_a_reader_can_tell_that_no_record_has_all_words(visit):
    page = visit("/?q=Handwerk+Zunft")
    assert text(page, "partial").startswith("No record has all your words.")
    assert "Zunft" in text(page, "missing")
    assert not titles(visit(link(page, "Only records with all words")))


def test_a_translation_is_named_and_undone(visit):
    page = visit("/?q=Werft")
    assert "shipyard" in text(page, "from-dictionary")
    assert titles(page) == {"A shipyard"}
    for undo in ("Do not search this", "Without the dictionary", "Only my words"):
        assert not titles(visit(link(page, undo)))


def test_an_empty_page_offers_the_filter_whose_removal_gives_hits(visit):
    page = visit("/?q=Mindestlohn&type=book&year_from=2020")
    offers = page.xpath("//a[starts-with(., 'remove the filter')]")
    assert [offer.text for offer in offers] == ["remove the filter “Year”, which gives 2 results"]
    assert len(titles(visit(offers[0].get("href")))) == 2


@pytest.mark.parametrize("query", ["Mindeslohn", "Mindestlohn Handwerk", "Mindestlohn Handwerk&match=all"])
def test_exports_and_feeds_follow_the_page(visit, client, query):
    page = visit(f"/?q={query}")
    exported = json.loads(client.get(link(page, "CSL-JSON")).text)
    assert {item["title"] for item in exported} == titles(page)
    assert client.get(link(page, "Feed of this search")).text.count("<entry>") == len(titles(page))


def test_an_export_that_a_program_asks_for_keeps_to_all_words(client):
    assert json.loads(client.get("/export/csl-json?q=Mindeslohn").text) == []


def test_expand_gives_the_terms_of_the_dictionary_when_asked(client):
    assert client.get("/api/expand?q=Werft").json["boolean"] == '"Werft"'
    assert client.get("/api/expand?q=Werft&dictionary=true").json["boolean"] == '"Werft" OR "shipyard"'


def test_the_terminal_shows_the_best_matches_where_nothing_matches(library):
    def search(*arguments):
        return (
            CliRunner()
            .invoke(main, ["--home", library.home.folder, "search", "Mindeslohn", *arguments])
            .stdout
        )

    before, after = search().split("The best matches are:")
    assert before.startswith("0 hits") and "The minimum wage" in after
    assert "minimum" not in search("--match", "all")
    assert json.loads(search("--json"))["total"] == 0
