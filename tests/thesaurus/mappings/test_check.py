"""The check of stated equivalences, on small thesauri and on the published concordance of STW and GND."""

import pytest

from opac_search.text.uris import GND, STW, combination_uri
from opac_search.thesaurus.mappings.check import check_mappings
from opac_search.thesaurus.mappings.findings import Link
from opac_search.thesaurus.mappings.readers import read_mappings
from opac_search.thesaurus.mappings.store import as_links
from opac_search.thesaurus.model import Concept, Label, Thesaurus
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.releases.vocabulary import Vocabulary, compile_vocabulary

A, B = "https://example.org/a/", "https://example.org/b/"
PLACES = Concept(A + "G", (Label("Geographische Begriffe", "de"),), is_category=True)
TOPICS = Concept(A + "T", (Label("Sachen", "de"),), is_category=True)


def ours(name, *labels, category=TOPICS, broader=()):
    above = tuple(A + each for each in broader)
    return Concept(A + name, (Label(name, "de"), *labels), broader=above, categories=(category.uri,))


def compiled(folder, id, thesaurus):
    compile_vocabulary(thesaurus, folder / id)
    return Vocabulary(id, "1", folder / id)


@pytest.fixture(params=["as published", "reversed", "both ways"])
def check(request, tmp_path):
    """Gives what counts in place of each doubted pair. The direction of the file must not matter."""

    def check(concepts, pairs, labelled=True):
        pairs = [pair.split("=") for pair in pairs]
        thesauri = {"a": [PLACES, TOPICS, *concepts]}
        if labelled:
            thesauri["b"] = [Concept(B + name, (Label(name, "de"),)) for _, name in pairs]
        vocabularies = [
            compiled(tmp_path, id, Thesaurus({each.uri: each for each in found}))
            for id, found in thesauri.items()
        ]
        links = []
        if request.param != "reversed":
            links += [Link(A + source, B + target, "exact") for source, target in pairs]
        if request.param != "as published":
            links += [Link(B + target, A + source, "exact") for source, target in pairs]
        treated = {}
        for finding in check_mappings(links, vocabularies):
            pair = f"{finding.source.removeprefix(A)}={finding.target.removeprefix(B)}"
            treated[pair] = [
                link.kind if link.target == finding.target else link.target for link in finding.treated_as
            ]
        return treated

    return check


def both(*names):
    return combination_uri(B + name for name in names)


@pytest.mark.parametrize("labelled", [True, False])
def test_split_rows_become_their_combination(check, labelled):
    concepts = [ours("Inselrecht"), ours("Insel", category=PLACES)]
    found = check(concepts, ["Inselrecht=Recht", "Inselrecht=Insel", "Insel=Insel"], labelled)
    combination = [both("Insel", "Recht")]
    assert found == {"Inselrecht=Recht": combination, "Inselrecht=Insel": combination}


def test_a_name_that_is_made_of_its_targets_is_their_combination(check):
    found = check([ours("Unfallstatistik")], ["Unfallstatistik=Unfall", "Unfallstatistik=Statistik"])
    assert list(found.values()) == [[both("Statistik", "Unfall")]] * 2


def test_a_place_qualifies_each_of_the_other_targets(check):
    concepts = [ours("Nord-Forschung"), ours("Nord-Staaten", category=PLACES)]
    pairs = ["Nord-Forschung=Labor", "Nord-Forschung=Technik", "Nord-Forschung=Norden", "Nord-Staaten=Norden"]
    found = check(concepts, pairs)
    assert found["Nord-Forschung=Norden"] == [both("Norden", "Labor"), both("Norden", "Technik")]


def test_a_place_beside_the_true_match_is_only_related(check):
    concepts = [ours("Seerecht"), ours("Insel", category=PLACES)]
    assert check(concepts, ["Seerecht=Seerecht", "Seerecht=Insel", "Insel=Insel"]) == {
        "Seerecht=Insel": ["related"]
    }


def test_a_topic_is_not_the_place_of_that_name(check):
    concepts = [ours("Seerecht"), ours("Insel", category=PLACES)]
    assert check(concepts, ["Seerecht=Insel"]) == {"Seerecht=Insel": ["related"]}


def test_a_heading_for_each_synonym_or_gender_stays_equivalent(check):
    lamp = ours("Lampe", Label("Leuchte", "de", "alternative"))
    pairs = ["Lampe=Lampe", "Lampe=Leuchte", "Lotsen=Lotse", "Lotsen=Lotsin"]
    assert check([lamp, ours("Lotsen")], pairs) == {}


def test_a_union_covers_its_parts(check):
    union = Concept(A + "union", (Label("Ebbe und Flut", "de"),), categories=(TOPICS.uri,))
    assert check([union], ["union=Ebbe", "union=Flut"]) == {
        "union=Ebbe": ["narrow"],
        "union=Flut": ["narrow"],
    }


def test_unrelated_targets_and_entry_terms_are_narrower(check):
    mineral = ours("Mineral", Label("Mineralöl", "de", "alternative", "narrower"))
    found = check([mineral], ["Mineral=Mineral", "Mineral=Mineralöl", "Mineral=Schleifmittel"])
    assert found == {"Mineral=Mineralöl": ["narrow"], "Mineral=Schleifmittel": ["narrow"]}


def test_of_several_concepts_for_one_heading_only_its_namesake_stays(tmp_path):
    concepts = [TOPICS, ours("Boot"), ours("Kanu", broader=["Boot"]), ours("Werft")]
    vocabularies = [
        compiled(tmp_path, "a", Thesaurus({each.uri: each for each in concepts})),
        compiled(tmp_path, "b", Thesaurus({B + "1": Concept(B + "1", (Label("Boot", "de"),))})),
    ]
    links = [Link(A + name, B + "1", "exact") for name in ("Boot", "Kanu", "Werft")]
    assert [finding.treated_as for finding in check_mappings(links, vocabularies)] == [
        (Link(A + "Kanu", B + "1", "broad"),),
        (Link(A + "Werft", B + "1", "close", one_way=True),),
    ]


def test_the_published_concordance_makes_no_country_a_law(shared_data, tmp_path):
    stw = compiled(tmp_path, "stw", read_thesaurus([shared_data / "thesauri/stw-9.16.ttl.zip"]))
    read = read_mappings(shared_data / "mappings/stw-gnd.csv.gz", STW.__add__, GND.__add__)
    links = [link for link in as_links(read.mappings, False) if link.kind in ("exact", "close")]
    findings = check_mappings(links, [stw])
    on_germany = {f.source: f.treated_as[0].kind for f in findings if f.target == GND + "4011882-4"}
    assert on_germany == {STW + "15992-0": "related", STW + "16051-3": "related"}
    assert len(findings) < len(links) * 0.03
