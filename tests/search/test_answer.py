"""What the answer tells beside the hits, and how a reader steers the expansion."""

import gc
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.engines.plan import Text
from opac_search.search.presenting.highlighting import Highlighter
from opac_search.search.presenting.hits import PASSAGE_LENGTH, _passage
from tests.builders import BASE, add_records, add_thesaurus, concept, found, record

CONCEPTS = [
    concept("economy", "Wirtschaft", "Economy", "a zbwext:Thsys"),
    concept("labour", "Arbeitswelt", "World of work", "a zbwext:Thsys ; skos:broader :economy"),
    concept("wage", "Entgelt", "Pay", "skos:broader :labour"),
    concept("minimum", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage",
            'skos:broader :wage ; skos:related :poverty ; skos:hiddenLabel "Hungerlohn"@de'),
    concept("poverty", "Armut", "Poverty"),
    concept("fire", "Brand", "Fire"),
    concept("brand", "Marke", "Brand"),
]  # fmt: skip
FILLER = "Das ist ein Satz, der von etwas anderem handelt und nur die Länge macht. " * 9
RECORDS = [
    record("de", "Die Mindestlöhne", type="book", notations=[{"scheme": "ddc", "notation": "331.23"}]),
    record(
        "en", "On minimum wages", "en", type="article", notations=[{"scheme": "ddc", "notation": "344.01"}]
    ),
    record("floor", abstract=f"{FILLER}Eine Lohnuntergrenze gilt. {FILLER}", type="thesis"),
    record("hidden", "Der Hungerlohn"),
    record("assigned", about=["minimum"]),
    record("poor", "Poverty in the city", "en"),
    record("poor-subject", about=["poverty"]),
    record("fire", "Fire in the city", "en"),
    record("brand", "The brand of the city", "en"),
    record("mark", "Die Marke der Stadt"),
    record("oil", "Der Oelpreis und die Arbeitsmarktpolitik"),
    *(record(f"by-{n}", authors=[f"Author {n:02}"]) for n in range(25)),
]
ALL = {"de", "en", "floor", "hidden", "assigned"}


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(catalogue, *CONCEPTS)
        add_records(catalogue, *RECORDS)
        yield catalogue


def marked(highlight):
    return [highlight.text[start:end] for start, end in highlight.marks]


@pytest.mark.parametrize(
    ("query", "parameters", "expected"),
    [
        ("Mindestlohn", {}, ALL),
        ("Mindestlohn", {"drop": "en:Minimum wage"}, ALL - {"en"}),
        ("Mindestlohn", {"drop": "lohnuntergrenze"}, ALL - {"floor", "hidden"}),
        ("Mindestlohn", {"drop": BASE + "minimum"}, ALL - {"assigned"}),
        ("Mindestlohn", {"add": "en:Poverty"}, ALL | {"poor", "poor-subject"}),
        ("Mindestlohn", {"add": "en:Fire"}, ALL),
        ("Brand", {"lang": "de"}, {"fire", "brand"}),
        ("Brand", {"lang": "de", "reading": BASE + "fire"}, {"fire"}),
        ("Brand", {"lang": "de", "reading": BASE + "brand"}, {"brand", "mark"}),
        ("Mindestlohn", {"not_type": ["book", "thesis"]}, ALL - {"de", "floor"}),
        ("Mindestlohn", {"not_subject": BASE + "wage"}, ALL - {"assigned"}),
        ("", {"category": BASE + "economy"}, {"assigned"}),
    ],
)
def test_the_reader_steers(library, query, parameters, expected):
    assert found(library, query, **parameters) == expected


def test_the_table_of_choices(library):
    [spotted] = library.search(
        "Mindestlohn", lang="de", choices=True, drop="en:Minimum wage", add="de:Armut"
    ).concepts
    assert {(choice.relation, choice.text, choice.selected) for choice in spotted.choices} == {
        ("preferred", "Minimum wage", False),
        ("synonym", "Lohnuntergrenze", True),
        ("broader", "Entgelt", False),
        ("broader", "Pay", False),
        ("related", "Armut", True),
        ("related", "Poverty", False),
        ("subject", "Mindestlohn", True),
    }
    assert {term.text for term in spotted.terms} == {"Lohnuntergrenze", "Armut"}


def test_an_ambiguous_word_offers_its_readings(library):
    [ambiguity] = library.search("Brand", lang="de").ambiguities
    assert [(m.label, m.hint, m.language, m.selected) for m in ambiguity.readings] == [
        ("Brand", "Fire", "de", True),
        ("Marke", "Brand", "en", False),
    ]
    assert library.search("Mindestlohn").ambiguities == []


def test_matches_are_marked_in_either_language_and_reasons_given(library):
    hits = {hit.id: hit for hit in library.search("Mindestlohn", lang="de").hits}
    assert marked(hits["de"].highlights["title"]) == ["Mindestlöhne"]
    assert marked(hits["en"].highlights["title"]) == ["minimum wages"]
    assert marked(hits["floor"].highlights["abstract"]) == ["Lohnuntergrenze"]
    assert {id: [(reason.kind, reason.label) for reason in hit.reasons] for id, hit in hits.items()} == {
        "de": [],
        "en": [("term", "Minimum wage")],
        "floor": [("term", "Lohnuntergrenze")],
        "hidden": [],
        "assigned": [("subject", "Mindestlohn")],
    }
    [narrower] = library.search("pay", lang="en").hits
    assert [(reason.kind, reason.label) for reason in narrower.reasons] == [
        ("narrower_subject", "Minimum wage")
    ]


@pytest.mark.parametrize(
    ("query", "word"),
    [("Ölpreis", "Oelpreis"), ("Markt", "Arbeitsmarktpolitik"), ("oelpr* -Stadt", "Oelpreis")],
)
def test_spellings_compounds_and_truncations_are_marked(library, query, word):
    [hit] = [hit for hit in library.search(query).hits if hit.id == "oil"]
    assert marked(hit.highlights["title"]) == [word]


@pytest.mark.parametrize("word", ["Łódź", "İstanbul", "Москва", "GROẞE", "Ägypten", "C++"])
def test_words_of_any_alphabet_are_marked_between_any_quotes(word):
    text = f"„{word}“ und ж{word}, Киев, «{word}»"
    matches = Highlighter(Text("abstract_de", word.replace("İ", "I").lower())).matches(text)
    assert [(match.start, match.end) for match in matches] == [
        (1, 1 + len(word)),
        (len(text) - 1 - len(word), len(text) - 1),
    ]


@given(
    st.lists(st.sampled_from(["Zoll", "Zölle", "x" * 300, "und", "İ", "😀", "a" * 50, ""]), max_size=40).map(
        " ".join
    )
)
def test_a_passage_is_short_and_its_marks_hold(text):
    matches = Highlighter(Text("abstract_de", "Zoll")).matches(text)
    passage = _passage(text, matches)
    assert len(matches) == text.count("Z")
    assert len(passage.text) <= PASSAGE_LENGTH + 4
    assert bool(passage.marks) == bool(matches)
    assert all(set(mark.split()) <= {"Zoll", "Zölle"} for mark in marked(passage))


def test_a_chosen_facet_keeps_its_other_counts(library):
    facets = library.search("Mindestlohn", type="book").facets
    assert {value.value for value in facets["type"]} == {"book", "article", "thesis"}
    assert [value.value for value in facets["group"]] == ["330"]


def test_a_long_facet_opens(library):
    short, long = library.search(), library.search(more="author")
    assert (len(short.facets["author"]), short.longer_facets) == (20, ["author"])
    assert (len(long.facets["author"]), long.longer_facets) == (25, [])
    assert list(library.search(facets="type").facets) == ["type"]


def test_trees(library):
    def shape(values):
        return {value.value.removeprefix(BASE): shape(value.children) for value in values}

    trees = library.search(notation="ddc:330", trees=True).trees
    assert shape(trees["group"]) == {"3": {"330": {}}}
    assert shape(trees["notation"]) == {"ddc:300": {"ddc:330": {"ddc:331": {}}, "ddc:340": {}}}
    assert shape(library.search(trees=True).trees["category"]) == {"economy": {"labour": {}}}
    assert library.search().trees == {}
    assert library.search().facets == library.search(trees=True).facets


def test_what_was_cached_for_an_earlier_state_is_freed_at_once(catalogue, monkeypatch):
    monkeypatch.setattr("opac_search.catalogue.service._SECONDS_BETWEEN_COLLECTIONS", 0)
    add_records(catalogue, record("1"))
    earlier = weakref.ref(catalogue.service.lexicon())
    add_records(catalogue, record("2"))
    gc.disable()
    try:
        assert catalogue.search().total == 2
    finally:
        gc.enable()
    assert earlier() is None
