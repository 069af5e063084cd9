import pytest
from click.testing import CliRunner

from benchmarks import merge_quality
from opac_search.cli import main
from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.merge import merge_thesauri
from opac_search.thesaurus.model import Combination, Concept, Label, Thesaurus
from opac_search.thesaurus.review.check import check_thesaurus


def term(uri, de="", en="", hidden=(), **fields):
    """Labels are separated by "|", and the first is preferred."""
    labels = [
        Label(text, language, "alternative" if position else "preferred")
        for language, texts in (("de", de), ("en", en))
        for position, text in enumerate(filter(None, texts.split("|")))
    ]
    return Concept(uri, (*labels, *(Label(text, "de", "hidden") for text in hidden)), **fields)


def source(*terms, **fields):
    concepts = {concept.uri: concept for concept in terms}
    link_concepts(concepts)
    return Thesaurus(concepts, **fields)


def merge(*sources, homonyms=()):
    return merge_thesauri(sources, "urn:m:", homonyms)


def of(merged, uri):
    (new,) = [mapping.source for mapping in merged.thesaurus.mappings if mapping.target == uri]
    return merged.thesaurus.concepts[new]


def test_loading_tests_become_one_concept():
    merged = merge(
        source(term("a", "Belastungsversuch|Belastungsprobe", "loading test")),
        source(term("b", "Belastungstests", "loading tests")),
    )
    assert list(merged.clusters.values()) == [("a", "b")]
    assert set(of(merged, "b").labels) == {
        Label("Belastungsversuch", "de"),
        Label("loading test", "en"),
        Label("Belastungsprobe", "de", "alternative"),
        Label("Belastungstest", "de", "alternative"),
    }


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("credit", [("Kreditunternehmen|Bank", "credit institution|bank"), ("Bank", "banks")])
def test_the_river_bank_and_the_credit_bank_stay_two(credit, order):
    merged = merge(*[source(term("a", "Ufer", "bank")), source(term("b", *credit))][::order])
    assert len(merged.thesaurus.concepts) == 2
    assert [(doubt.merged, doubt.reason) for doubt in merged.doubts] == [(False, "the translations conflict")]


@pytest.mark.parametrize(
    ("one", "other", "clusters"),
    [
        ("Wärmedämmung", "Waermedaemmungen", 1),
        ("Amt", "Ämter", 1),
        ("Ufer|Böschung", "Hang|Böschungen", 1),
        ("Arbeit", "Arbeiter", 0),
        ("Bar", "Bär", 0),
        ("Bank (Ufer)", "Bank (Möbel)", 0),
    ],
)
def test_number_and_spelling_do_not_matter(one, other, clusters):
    assert len(merge(source(term("a", one)), source(term("b", other))).clusters) == clusters


def test_labels_of_different_languages_do_not_meet():
    assert not merge(source(term("a", de="Gift")), source(term("b", en="gift"))).clusters


@pytest.mark.parametrize(
    ("others", "homonyms", "reason"),
    [
        ([], ["banken"], "listed"),
        ([term("c", "Bank (Möbel)")], [], "qualifier"),
        ([term("c", "Bank")], [], "several descriptors"),
    ],
)
def test_homonyms_stay_apart(others, homonyms, reason):
    merged = merge(source(term("a", "Bank"), *others), source(term("b", "Bank")), homonyms=homonyms)
    assert not merged.clusters
    assert reason in merged.doubts[0].reason


def test_a_third_source_does_not_join_homonyms():
    merged = merge(
        source(term("a", "Ufer", "bank")), source(term("b", "Bank", "bank")), source(term("c", en="bank"))
    )
    assert of(merged, "a") != of(merged, "b")


def test_a_chain_of_labels_does_not_snowball():
    links = [term(f"c{n}", f"Glied {n}|Glied {n + 1}") for n in range(60)]
    merged = merge(source(*links[::2]), source(*links[1::2]))
    assert max(map(len, merged.clusters.values())) == 2


def test_a_concept_takes_in_few_of_one_source():
    names = [f"Steuerart {n}" for n in range(9)]
    merged = merge(source(term("a", "|".join(names))), source(*(term(name, name) for name in names)))
    assert [len(cluster) for cluster in merged.clusters.values()] == [4]
    assert sum(doubt.merged for doubt in merged.doubts) == 2


def test_the_first_source_wins_where_relations_disagree():
    merged = merge(
        source(
            term("a1", "Haus"), term("a2", "Dach", broader=("a1",)), term("a3", "Ziegel", broader=("a2",))
        ),
        source(
            term("b1", "Haus", broader=("b3",)), term("b2", "Dach", related=("b1",)), term("b3", "Ziegel")
        ),
    )
    house = of(merged, "b1")
    assert (house.broader, house.related, house.narrower) == ((), (), (of(merged, "b2").uri,))
    assert [link.relation for link in merged.dropped_links] == ["broader", "related"]


def test_hidden_labels_categories_and_combinations_come_along():
    labels = (Label("Unfallstatistik", "de", "alternative"),)
    merged = merge(
        source(term("a", "Unfall", hidden=["Unfal"])),
        source(
            term("b", "Unfall|Unfal", hidden=["Umfall"], categories=("k",)),
            term("c", "Statistik"),
            term("k", "Unfall", is_category=True),
            combinations=[Combination(("b", "c"), labels)],
        ),
    )
    accident = of(merged, "a")
    assert {label.text: label.kind for label in accident.labels[1:]} == {
        "Unfal": "hidden",
        "Umfall": "hidden",
    }
    assert accident.categories == (of(merged, "k").uri,)
    assert merged.thesaurus.combinations == [
        Combination(tuple(sorted([accident.uri, of(merged, "c").uri])), labels)
    ]


def test_uris_stay_when_other_concepts_come():
    before = merge(source(term("m", "Haus")), source(term("x", "Dach")))
    after = merge(source(term("a", "Tür"), term("m", "Haus")), source(term("b", "Häuser"), term("x", "Dach")))
    assert [of(before, uri).uri for uri in "mx"] == [of(after, uri).uri for uri in "bx"]


def test_one_uri_in_two_sources_is_one_concept():
    assert len(merge(source(term("a", "Haus")), source(term("a", "Gebäude"))).thesaurus.concepts) == 1


def test_stw_and_thesoz_agree_with_their_published_matches(shared_data):
    sources = merge_quality.read_sources(shared_data)
    merged = merge(*sources)
    matches = merge_quality.exact_matches(shared_data, *sources)
    precision, recall = merge_quality.precision_and_recall(merge_quality.clustered(merged), matches)
    assert precision >= 0.90
    assert recall >= 0.75
    merged.thesaurus.link_flaws = link_concepts(merged.thesaurus.concepts)
    findings = check_thesaurus(merged.thesaurus)
    assert not [
        f for f in findings if f.severity == "error" or f.code in ("cycle", "hierarchical-and-related")
    ]


def test_links_reach_the_added_sources_and_split_lists_are_pointed_out(tmp_path):
    files = [tmp_path / "de.csv", tmp_path / "en.csv"]
    files[0].write_text("Notation;prefLabel@de\n16.080;Belastungsversuch\n")
    files[1].write_text("Notation;prefLabel@en\n16.080;loading test\n")
    result = CliRunner().invoke(
        main, ["thesaurus", "merge", *map(str, files), "--id", "bau", "--id", "build"]
    )
    assert "<urn:opac-search:bau:16.080>" in result.stdout
    assert "give them as one zip" in result.stderr
