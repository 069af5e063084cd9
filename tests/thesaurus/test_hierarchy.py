from hypothesis import given
from hypothesis import strategies as st

from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.model import Concept


def linked(*concepts):
    by_uri = {concept.uri: concept for concept in concepts}
    return by_uri, link_concepts(by_uri)


def test_inverses_are_inferred_and_a_cycle_is_reported():
    concepts, flaws = linked(
        Concept("A", broader=("B",)), Concept("B", broader=("A",)), Concept("C", broader=("D",)), Concept("D")
    )
    assert concepts["D"].narrower == ("C",)
    assert flaws.cycles == (("A", "B"),)
    assert [uri for uri, concept in concepts.items() if concept.is_top] == ["A", "D"]


def test_links_to_nothing_are_dropped_and_remembered():
    concepts, flaws = linked(Concept("A", broader=("X",), related=("Y",), successors=("Z",)))
    assert concepts["A"] == Concept("A", is_top=True)
    assert flaws.loose == (("A", "X"), ("A", "Y"), ("A", "Z"))


def test_a_category_is_never_below_a_descriptor():
    concepts, flaws = linked(Concept("A", narrower=("K",)), Concept("K", is_category=True))
    assert concepts["A"].narrower == concepts["A"].members == ()
    assert flaws.upside_down == (("A", "K"),)


def test_a_very_deep_cycle():
    concepts, flaws = linked(*(Concept(str(n), broader=(str((n + 1) % 5000),)) for n in range(5000)))
    assert sum(concept.is_top for concept in concepts.values()) == len(flaws.cycles) == 1


def test_a_tangle_of_many_cycles_is_one_flaw():
    _, flaws = linked(
        *(Concept(f"{n:04}", narrower=("0000", f"{n + 1:04}")) for n in range(1, 3000)),
        Concept("0000", narrower=("0001",)),
    )
    assert flaws.cycles == (("0000", "0001"),)


URIS = st.sampled_from("ABCDEFG")


@given(st.dictionaries(URIS, st.tuples(st.lists(URIS, max_size=3), st.booleans(), st.booleans())))
def test_every_live_concept_is_reachable_from_a_top(shape):
    concepts, _ = linked(
        *(
            Concept(uri, broader=tuple(broader), is_category=is_category, retired=retired)
            for uri, (broader, is_category, retired) in shape.items()
        )
    )
    live = {uri for uri, concept in concepts.items() if not concept.retired}
    reached = {uri for uri, concept in concepts.items() if concept.is_top}
    for _ in concepts:
        reached |= {
            child for uri in reached for child in concepts[uri].narrower + concepts[uri].members
        } & live
    assert reached == live
