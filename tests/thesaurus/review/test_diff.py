import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.thesaurus.model import Concept, Label, Note
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.review.diff import diff_releases


def named(uri, name, *synonyms, **more):
    return Concept(uri, (Label(name, "de"), *(Label(text, "de", "alternative") for text in synonyms)), **more)


def uris(entries):
    return [entry.uri for entry in entries]


def test_retired_descriptors_lead_to_the_live_ends_of_their_chains():
    old = [named(uri, uri.upper()) for uri in ("a", "b", "c", "gone", "loop")]
    new = [
        named("a", "A", retired=True, successors=("b",)),
        named("b", "B", retired=True, successors=("c",)),
        named("c", "C", "A"),
        named("loop", "LOOP", retired=True, successors=("loop", "unknown")),
    ]
    changes = diff_releases(old, new).concepts
    assert [(c.uri, uris(c.successors), c.gone) for c in changes.retired] == [
        ("a", ["c"], False),
        ("b", ["c"], False),
        ("gone", [], True),
        ("loop", [], False),
    ]
    assert [(c.uri, uris(c.absorbed)) for c in changes.merged] == [("c", ["a", "b"])]
    assert changes.labels_moved == []


def test_a_label_that_becomes_a_descriptor_is_a_split():
    old = [named("wage", "Lohn", "Mindestlohn", "Sold"), named("army", "Heer")]
    new = [named("wage", "Entgelt", "Lohn"), named("army", "Heer", "Sold"), named("minimum", "Mindestlohn")]
    changes = diff_releases(old, new).concepts
    assert [(c.to.uri, c.terms[0].text, c.split) for c in changes.labels_moved] == [
        ("army", "Sold", False),
        ("minimum", "Mindestlohn", True),
    ]
    assert msgspec.to_builtins(changes.relabelled) == [
        {"uri": "wage", "labels": {"de": "Entgelt"}, "notation": "", "former": {"de": "Lohn"}}
    ]
    assert [term.text for term in changes.labels_removed[0].terms] == ["Mindestlohn", "Sold"]
    assert (uris(changes.added), uris(changes.labels_added), changes.other) == (["minimum"], ["army"], [])


def test_moves_count_as_gains_and_losses_of_the_top_categories():
    def release(notation, **filed):
        return [
            named("V", "Volkswirtschaft", is_category=True),
            named("V1", "Arbeit", is_category=True, broader=("V",), notations=(notation,)),
            named("B", "Betriebswirtschaft", is_category=True),
            *(named(uri, uri, categories=(category,)) for uri, category in filed.items()),
        ]

    diff = diff_releases(release("1", a="V1", b="V1", c="B"), release("2", a="B", c="B", d="V1"))
    assert [(s.uri, *msgspec.structs.astuple(s)[3:]) for s in diff.sub_thesauri] == [
        ("B", 1, 2, 0, 0, 1, 0),
        ("V", 2, 1, 1, 1, 0, 1),
    ]
    assert [(c.uri, uris(c.left), uris(c.joined)) for c in diff.concepts.recategorised] == [
        ("a", ["V1"], ["B"])
    ]
    assert [(c.former, c.notations) for c in diff.categories.notation_changed] == [(["1"], ["2"])]


def some(values):
    return st.sets(values, max_size=3).map(lambda found: tuple(sorted(found, key=repr)))


LINKS = some(st.sampled_from("ab"))
KINDS = st.sampled_from(["preferred", "alternative", "hidden"])
FIELDS = {
    "labels": some(st.builds(Label, st.sampled_from("xy"), st.sampled_from(["de", "en"]), KINDS)),
    "notes": some(st.builds(Note, st.sampled_from("xy"), st.just("de"))),
    **dict.fromkeys(["notations", "broader", "related", "categories", "successors"], LINKS),
    **dict.fromkeys(["is_category", "is_top", "retired"], st.booleans()),
}


@pytest.mark.parametrize("field", FIELDS)
@given(data=st.data())
def test_the_diff_is_empty_just_if_the_releases_are_equal(field, data):
    old = data.draw(st.builds(Concept, st.just("a"), **FIELDS))
    new = msgspec.structs.replace(old, **{field: data.draw(FIELDS[field])})
    assert diff_releases([old], [new]).is_empty == (old == new)


def test_the_published_stw_releases(shared_data):
    first, second, third = (
        read_thesaurus([shared_data / "thesauri" / name], None).concepts.values()
        for name in ("stw-8.12.ttl.gz", "stw-9.06.ttl.gz", "stw-9.16.ttl.zip")
    )

    def figures(diff):
        concepts, categories = diff.concepts, diff.categories
        lists = concepts.added, concepts.retired, concepts.relabelled, categories.added, categories.retired
        return list(map(len, lists))

    assert figures(diff_releases(first, second)) == [314, 368, 683, 27, 64]
    assert figures(diff_releases(second, third)) == [239, 0, 41, 1, 0]
    assert [part.notation for part in diff_releases(first, second).sub_thesauri] == list("ABGNPVW")
