import json
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli.thesaurus.review import candidates as command
from opac_search.errors import InputError
from opac_search.jobs.reports.term_candidates import TermCandidate, candidates
from opac_search.search.query_counts import FREQUENT, MOST_QUERIES
from opac_search.web.app import create_app
from tests.builders import add_records, add_thesaurus, concept, record

KNOWN = (concept("zoll", "Zoll", "tariff"), concept("lohn", "Lohn", "wage"))


@pytest.fixture
def library(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, *KNOWN)
        keywords = [["Gig Economy", "Zölle"], ["Gig Economy", "tariff", "2020"], ["gig-economy", "Lohn Zoll"]]
        add_records(
            catalogue,
            *(record(str(n), subjects=[{"label": k} for k in some]) for n, some in enumerate(keywords)),
        )
        catalogue.home.configuration_file.write_text("[search]\ncount_queries = true\n")
        yield catalogue


def ask(library, *queries, path="/api/search", **parameters):
    client = create_app(library).test_client()
    for query in queries:
        assert client.get(path, query_string={"q": query, **parameters}).status_code == 200


def counts_file(library):
    return library.home.folder / "queries.sqlite"


def stored(library):
    with closing(sqlite3.connect(counts_file(library))) as connection:
        return connection.execute("SELECT * FROM queries").fetchall()


def test_unknown_keywords_are_listed_with_their_spellings_together(library):
    assert candidates(library.service.stores(), 9).keywords == [
        TermCandidate("Gig Economy", 3),
        TermCandidate("Lohn Zoll", 1),
    ]
    assert candidates(library.service.stores(), 1).keywords == [TermCandidate("Gig Economy", 3)]


def test_only_frequent_queries_with_an_unknown_word_are_listed(library):
    ask(library, *["Zölle", "Lohn und Zoll 2020", "grüner Zoll"] * FREQUENT, *["selten"] * (FREQUENT - 1))
    assert candidates(library.service.stores(), 9).queries == [TermCandidate("grüner zoll", FREQUENT)]


def test_a_candidate_goes_once_a_release_has_it(library):
    ask(library, *["gig economy"] * FREQUENT)
    assert candidates(library.service.stores(), 9).queries
    add_thesaurus(library, *KNOWN, concept("gig", en="gig economy"), version="2")
    found = candidates(library.service.stores(), 9)
    assert (found.keywords, found.queries) == ([TermCandidate("Lohn Zoll", 1)], [])


def test_first_pages_are_counted_as_a_text_and_a_number(library):
    generation = library.service.stores().database.setting("generation")
    ask(library, "Gig-Economy", '"gig  economy"')
    ask(library, "GIG economy", path="/")
    ask(library, "gig economy", offset=20)
    ask(library, "gig economy", path="/", offset=20)
    ask(
        library, "author:Meier", "a@example.org", "Ausweis 1234567", "2020", "a OR b", "x" * 200, "b " * 9, ""
    )
    library.search("gig economy")
    assert stored(library) == [("gig economy", 3)]
    assert library.service.stores().database.setting("generation") == generation


def test_nothing_is_counted_unless_the_admin_wants_it(library):
    library.home.configuration_file.write_text("")
    ask(library, "gig economy")
    assert not candidates(library.service.stores(), 9).counting_queries
    assert not counts_file(library).exists()


def test_counting_goes_on_while_the_store_is_written(library):
    with library.service.stores().database.transaction():
        ask(library, "eins")
    assert stored(library) == [("eins", 1)]


def test_a_locked_or_damaged_file_fails_no_search(library):
    ask(library, "eins")
    with closing(sqlite3.connect(counts_file(library))) as other:
        other.execute("BEGIN EXCLUSIVE")
        ask(library, "eins")
    counts_file(library).write_text("no database " * 100)
    ask(library, "eins")
    with pytest.raises(InputError, match="Delete it"):
        candidates(library.service.stores(), 9)
    counts_file(library).unlink()
    ask(library, "zwei")
    assert stored(library) == [("zwei", 1)]


def test_the_rarest_queries_make_room(library):
    ask(library, "oft", "oft")
    with closing(sqlite3.connect(counts_file(library))) as connection, connection:
        connection.executemany(
            "INSERT INTO queries VALUES (?, 1)", ([f"q{n}"] for n in range(MOST_QUERIES - 1))
        )
    ask(library, "neu")
    assert len(stored(library)) <= MOST_QUERIES
    assert {("oft", 2), ("neu", 1)} <= set(stored(library))


def test_the_command(library):
    def run(*arguments):
        return CliRunner().invoke(command, arguments, obj=library.home.folder)

    assert "3  Gig Economy" in run().output
    assert json.loads(run("--json", "--limit", "1").stdout) == {
        "keywords": [{"text": "Gig Economy", "count": 3}],
        "queries": [],
        "counting_queries": True,
    }
    assert run("--limit", "0").exit_code == 2


def test_opening_a_folded_part_of_a_page_is_no_further_search(library):
    ask(library, "Fachkräftemangel", path="/")
    before = stored(library)
    ask(library, "Fachkräftemangel", path="/", open="facet-author")
    assert before and stored(library) == before
