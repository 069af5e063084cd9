"""`match=best`, on queries as readers type them."""

import pytest

from opac_search.errors import ParameterError
from opac_search.search.ranking.best_matches import MAX_PARTIAL
from opac_search.search.results import Adjusted, CorrectedWord, Reason
from tests.builders import BASE, add_records, add_thesaurus, concept, found, ranked, record, write

DICTIONARY = """de\ten
Werft\tshipyard; wharf
Leuchtturm\tlighthouse
Wärter\tkeeper
Hafen\tharbour; port
Gebühr\tfee
blinder Passagier\tstowaway
blind\tblind
Passagier\tpassenger
Bibel\tbible
Landratte [pej.]; Binnenländer\tlandsman
"""


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(
            catalogue,
            concept("wage", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage"),
            concept("market", "Arbeitsmarkt", "Labour market"),
            concept("bees", "Apikultur"),
            concept("bible", "Bibel"),
        )
        catalogue.add_dictionary("own", write(catalogue, DICTIONARY, ".tsv"))
        bridges = {"authors": ["Muster, Eva"], "publisher": "Nordverlag", "series": "Baupraxis"}
        add_records(
            catalogue,
            record("wage-de", "Mindestlohn im Handwerk", about=["wage"], year=2015),
            record("wage-en", "The minimum wage", "en", year=2001),
            record("market", "Der Arbeitsmarkt"),
            record("b2011", "Brücken aus Holz", **bridges, year=2011, place="Kiel", isbn="9783161484100"),
            record("b2019", "Brücken aus Holz", **bridges, year=2019, place="Ulm", edition="3. Aufl."),
            record("oai:x:77/1", "Dächer aus Stroh", doi="10.1000/a(1)", issn="0378-5955"),
            record("kant", "Was ist Aufklärung?"),
            record("enlightenment", "Aufklärung"),
            record("tides", "Gezeiten, Stürme und Deiche an der Nordsee : eine Chronik"),
            record("misc", "Vermischtes", abstract="Moderne Texte über Gezeiten, Stürme und die Nordsee."),
            record("cat", "Katze und Kater"),
            record("map", "Karte der Alpen"),
            record("meyr", "Lieder", authors=["Meyr, Jo"]),
            record("rare", "Verwaltnug"),
            record("shipyard", "A shipyard in winter", "en"),
            record("keeper", "The lighthouse keeper", "en"),
            record("fees", "Harbour fees", "en"),
            record("stowaway", "The stowaway", "en"),
            record("landlubber", "Die Landratte"),
            record("gospel", "Das Evangelium", about=["bible"]),
            record("bees1", "Imkerei im Garten", about=["bees"]),
            record("bees2", "Imkerei in der Stadt", about=["bees"]),
            record("bees-en", "Keeping hives", "en", about=["bees"]),
            *(
                record(f"office{n}", f"Verwaltung {n}", authors=["Meyer, Jo"], year=1900 + n)
                for n in range(70)
            ),
        )
        yield catalogue


def best(catalogue, query, **parameters):
    return catalogue.search(query, **{"match": "best", "limit": 100} | parameters)


def ids(results):
    return [hit.id for hit in results.hits]


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("muster 2019 brücken", "b2019"),
        ("muster 2011 brücken", "b2011"),
        ("Brücken Ulm", "b2019"),
        ("Baupraxis Nordverlag Kiel", "b2011"),
        ("Brücken aus Holz 3. Auflage", "b2019"),
        ("b2019", "b2019"),
        ("oai:x:77/1", "oai:x:77/1"),
        ("Muster, Eva (Hrsg.) (2019): Brücken aus Holz. 3. Aufl. Ulm: Nordverlag, S. 12-19.", "b2019"),
        ("Muster, E., et al. (2011a). Brücken aus Holz (2nd ed.). Nordverlag.", "b2011"),
        ("Muster, Eva. Brücken aus Holz. Portland, OR: Nordverlag, 2019. Print.", "b2019"),
        ("[3] E. Muster, “Pfeiler,” in Brücken aus Holz, Nordverlag, 2019, pp. 1–9.", "b2019"),
        ("Muster EA, Doe J. Brücken aus Holz. Ulm: Nordverlag; 2019. p. 4.", "b2019"),
        ("Muster, E. (2019). Brücken aus Holz. https://doi.org/10.1000/not-held", "b2019"),
        ("@book{m, author = {Muster, Eva}, title = {Brücken aus Holz}, year = 2019}", "b2019"),
        ("bitte ISBN 3-16-148410-X", "b2011"),
        ("Stroh https://doi.org/10.1000/A(1).", "oai:x:77/1"),
        ("ISSN 03785955", "oai:x:77/1"),
        ("Gezeiten Deiche Ostsee Stürme", "tides"),
        ("Was ist Aufklärung?", "kant"),
        ("Aufklärung", "enlightenment"),
    ],
)
def test_a_known_item_comes_first(library, query, first):
    assert ids(best(library, query))[0] == first


def test_a_wrong_word_does_not_let_an_abstract_hide_the_title(library):
    results = best(library, "moderne Gezeiten Stürme Nordsee")
    assert (ids(results)[0], results.adjusted.ignored) == ("tides", ["moderne"])
    assert ids(best(library, "moderne Gezeiten Stürme Nordsee", skip="ignoring"))[0] == "misc"


def test_a_reference_may_have_more_words_than_a_query(library):
    authors = ", & ".join(f"Name{'x' * n}, A." for n in range(1, 6))
    reference = f"Muster, E., {authors} (2019). Brücken aus Holz: {'Brücken ' * 70}. Nordverlag."
    assert ids(best(library, reference))[0] == "b2019"
    with pytest.raises(ParameterError, match="64 words"):
        best(library, "Holz " * 70)


@pytest.mark.parametrize(
    ("typed", "searched"),
    [
        ("Mindeslohn", "Mindestlohn"),
        ("Nindestlohn", "Mindestlohn"),
        ("indestlohn", "mindestlohn"),
        ("Mindeslon", "Mindestlohn"),
        ("Mindest lohn", "Mindestlohn"),
        ("Lohnunter grenze", "Lohnuntergrenze"),
        ("minimumwage", "minimum wage"),
        ("Lohnuntergrnze", "Lohnuntergrenze"),
    ],
)
def test_a_misspelt_label_is_corrected_and_expanded(library, typed, searched):
    results = best(library, typed)
    assert set(ids(results)) == {"wage-de", "wage-en"}
    assert results.adjusted == Adjusted(searched, [CorrectedWord(typed, searched)], [], False)
    assert "wage-en" not in ids(best(library, typed, skip=["spelling", "partial"]))


def test_the_other_words_choose_the_correction(library):
    assert best(library, "Kaqe Alpen").adjusted.query == "Kaqe Alpen"
    assert best(library, "Katte Alpen").adjusted.query == "Karte Alpen"
    assert best(library, "Katte Kater").adjusted.query == "Katze Kater"


@pytest.mark.parametrize(("query", "hit"), [("Meyr", "meyr"), ("Verwaltnug", "rare")])
def test_a_rare_word_that_a_record_has_stays(library, query, hit):
    results = best(library, query)
    assert (ids(results), results.adjusted) == ([hit], None)


def test_a_name_stays_even_if_its_neighbour_has_the_other_word(library):
    assert best(library, "Meyr Verwaltung").adjusted.corrected == []


def test_a_misspelt_question_finds_the_other_language(library):
    results = best(library, "ich brauhce Bücher über Mindeslohn", language="en")
    assert ids(results) == ["wage-en"]
    assert (results.adjusted.query, results.adjusted.ignored[-2:]) == ("Mindestlohn", ["Bücher", "über"])


def test_full_matches_come_before_partial_ones_which_name_what_they_lack(library):
    results = best(library, "Holz Ulm")
    assert [(hit.id, hit.missing) for hit in results.hits] == [("b2019", []), ("b2011", ["Ulm"])]
    assert (results.total, results.partial_total, results.adjusted.partial) == (2, 1, True)
    assert [hit.score for hit in results.hits] == sorted((hit.score for hit in results.hits), reverse=True)
    assert ids(best(library, "Holz Ulm", skip="partial")) == ["b2019"]


def test_a_rare_word_counts_more_than_a_common_one(library):
    assert ids(best(library, "Verwaltung Stroh")) == ["oai:x:77/1"]


@pytest.mark.parametrize(
    "query", ["xqzvk", "blorf snarg wibble", "Verwaltung xqzvk plugh", "?!", "xqzvk year:2019"]
)
def test_nonsense_finds_nothing(library, query):
    assert best(library, query).total == 0


def test_partial_matches_are_never_many(library):
    assert 0 < best(library, "Verwaltung Meyer Jo xqzvk").total <= MAX_PARTIAL


@pytest.mark.parametrize(
    "query",
    [
        '"Brücken aus Stroh"',
        '"Mindeslohn"',
        "Holz AND Stroh",
        "Mindeslohn OR xqzvk",
        "title:Mindeslohn",
        "Holz author:Meyr year:2019",
        "Holz -Brücken",
        "Brücken aus Holz 978-3-16-148411-7",
    ],
)
def test_what_the_reader_spelt_out_is_never_loosened(library, query):
    assert best(library, query).total == 0


def test_filters_sorting_paging_and_facets_see_one_list(library):
    query = "Holz Ulm"
    years = {value.value: value.count for value in best(library, query).facets["year"]}
    assert years == {"2019": 1, "2011": 1}
    narrowed = best(library, query, year_to=2011)
    assert (ids(narrowed), narrowed.partial_total) == (["b2011"], 1)
    assert ids(best(library, query, sort="oldest")) == ["b2011", "b2019"]
    assert ids(best(library, query, offset=1, limit=1)) == ["b2011"]
    assert best(library, query, offset=50).total == best(library, query, limit=0).total == 2


def test_the_pages_of_a_reranked_list_hold_each_hit_once(library):
    pages = [ids(best(library, "Meyer Verwaltung", limit=25, offset=offset)) for offset in (0, 25, 50)]
    assert [hit for page in pages for hit in page] == ids(best(library, "Meyer Verwaltung"))


@pytest.mark.parametrize(
    ("query", "hit"),
    [
        ("Werften", "shipyard"),
        ("Leuchtturmwärter", "keeper"),
        ("Gebühren im Hafen", "fees"),
        ("blinder Passagier", "stowaway"),
        ("Werft OR xqzvk", "shipyard"),
        ("Leuchttrum", "keeper"),
        ("bible", "gospel"),
    ],
)
def test_the_dictionary_crosses_the_language(library, query, hit):
    results = best(library, query)
    assert (ids(results), results.hits[0].missing) == ([hit], [])
    assert results.translations
    assert not best(library, query, skip="dictionary").total
    assert not best(library, query, expand="off").total


def test_the_catalogue_chooses_among_translations_and_each_can_be_dropped(library):
    results = best(library, "Werft")
    assert [term.text for words in results.translations for term in words.terms] == ["shipyard"]
    assert results.hits[0].reasons == [Reason("translation", "shipyard")]
    assert not best(library, "Werft", drop="en:shipyard").total


def test_a_pejorative_translation_is_not_searched(library):
    results = best(library, "landsman")
    assert (results.total, results.translations) == (0, [])


def test_the_subjects_of_the_best_hits_lead_to_the_other_language(library):
    results = best(library, "Imkerei")
    assert ids(results)[2:] == ["bees-en"]
    assert [subject.label for subject in results.feedback] == ["Apikultur"]
    for undone in ({"skip": "feedback"}, {"drop": BASE + "bees"}, {"expand": "synonyms"}):
        assert set(ids(best(library, "Imkerei", **undone))) == {"bees1", "bees2"}


@pytest.mark.parametrize("query", ["Mindeslohn", "Bücher über Mindestlohn", "Werft"])
def test_programs_get_full_matches_of_the_typed_words_unless_they_ask(library, query):
    results = library.search(query)
    assert (results.total, results.adjusted) == (0, None)


@pytest.mark.parametrize("query", ["Holz Ulm", "b2019"])
def test_place_and_record_number_count_as_words_where_nothing_else_matches(library, query):
    results = library.search(query)
    assert (ids(results), results.adjusted) == (["b2019"], None)


def test_a_setting_changes_the_default(catalogue):
    add_records(catalogue, record("1", "Mindestlohn"))
    with catalogue.home.configuration_file.open("a") as file:
        file.write('\n[search]\nmatch = "best"\n')
    assert ranked(catalogue, "Mindeslohn") == ["1"]
    assert not found(catalogue, "Mindeslohn", match="all")
