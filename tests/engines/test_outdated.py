"""An index that was built with other field definitions than the running code's, on both engines."""

from unittest import mock

import pytest

from opac_search.engines import rules
from opac_search.engines.base import EngineQuery, FacetRequest
from opac_search.engines.plan import EVERYTHING, AllOf, AnyOf, Between, Keys, Prefix, Text
from opac_search.errors import EngineError
from opac_search.index import fields
from tests.engines.documents import document, numbers

OLD = document(1, title_en="minimum wage", language="en", source="a")
NEW = OLD | document(1, 2020, authors="Jane Doe", notations="ddc:3", type="book")


def without(names, *removed):
    return tuple(name for name in names if name not in removed)


def earlier_version(**definitions):
    return mock.patch.multiple(fields, **definitions)


def facet(engine, field):
    counts = {"facet": FacetRequest(field, 10), "other": FacetRequest("source", 10, "source")}
    result = engine.search(EngineQuery(EVERYTHING, {"source": Keys("source", ("a",))}, counts))
    assert result.counts["other"] == [("a", 1)]
    return result.counts["facet"]


def test_missing_fields_match_nothing_until_the_rebuild(new_place):
    open_engine = new_place()
    with earlier_version(
        TEXT_FIELDS={name: kind for name, kind in fields.TEXT_FIELDS.items() if name != "authors"},
        KEY_FIELDS=without(fields.KEY_FIELDS, "notations"),
        FACET_FIELDS=without(fields.FACET_FIELDS, "type")[::-1],
    ):
        open_engine().rebuild([OLD])
    engine, wage = open_engine(), Text("title_en", "wage")
    clauses = [Text("authors", "Jane Doe"), Prefix("authors", "Do"), Keys("notations", ("ddc:3",))]
    clauses.append(Keys("type", ("book",)))

    assert (engine.is_outdated(), engine.missing_fields()) == (True, ["authors", "notations", "type"])
    assert engine.count(clauses) == [0, 0, 0, 0]
    assert numbers(engine, AnyOf((wage, *clauses))) == [1]
    assert numbers(engine, AllOf((wage,), excluded=tuple(clauses))) == [1]
    assert engine.frequencies([("authors", "Doe"), ("title_en", "wage")]) == [0, 1]
    assert engine.near_words([("authors", "Jana")], 1) == [{}]
    assert (facet(engine, "type"), facet(engine, "language")) == ([], [("en", 1)])
    with pytest.raises(EngineError, match="reindex"):
        engine.write([NEW])

    engine.rebuild([NEW])
    assert (engine.is_outdated(), engine.missing_fields()) == (False, [])
    assert engine.count([*clauses, Between("year", 2020)]) == [1, 1, 1, 1, 1]
    assert facet(engine, "type") == [("book", 1)]


def test_a_key_field_that_became_a_facet_has_no_counts(new_place):
    open_engine = new_place()
    with earlier_version(
        KEY_FIELDS=(*fields.KEY_FIELDS, "type"), FACET_FIELDS=without(fields.FACET_FIELDS, "type")
    ):
        open_engine().rebuild([NEW])
    engine = open_engine()
    assert (engine.missing_fields(), facet(engine, "type")) == (["type"], [])


def test_a_field_that_gained_positions_is_not_asked_for_a_phrase(new_place):
    open_engine = new_place()
    with earlier_version(WORD_FIELDS=fields.WORD_FIELDS | {"authors"}):
        open_engine().rebuild([NEW])
    engine = open_engine()
    assert (engine.missing_fields(), numbers(engine, Text("authors", "Jane Doe"))) == (["authors"], [])


def test_an_index_with_a_field_that_would_stay_unfilled_is_outdated(new_place):
    engine = new_place()()
    with earlier_version(KEY_FIELDS=(*fields.KEY_FIELDS, "shelf")):
        engine.rebuild([NEW])
    assert (engine.is_outdated(), engine.missing_fields(), numbers(engine)) == (True, [], [1])


def test_the_order_and_number_of_facets_do_not_matter(new_place):
    many = tuple(f"facet_{n}" for n in range(20))
    with mock.patch.object(fields, "FACET_FIELDS", (*many, *fields.FACET_FIELDS)):
        engine = new_place()()
        engine.rebuild([NEW])
        fields.FACET_FIELDS = fields.FACET_FIELDS[::-1]
        assert not engine.is_outdated()
        engine.write([NEW | {"facet_0": ["x"]}])
        assert [facet(engine, name) for name in ("facet_0", "type", "year")] == [
            [("x", 1)],
            [("book", 1)],
            [("2020", 1)],
        ]


def test_a_new_document_version_leaves_the_index_searchable(new_place, monkeypatch):
    engine = new_place()()
    engine.rebuild([OLD])
    monkeypatch.setattr(rules, "DOCUMENT_VERSION", rules.DOCUMENT_VERSION + 1)
    engine.reload()
    assert (engine.is_outdated(), engine.missing_fields(), numbers(engine)) == (True, [], [1])
    engine.rebuild([OLD])
    assert not engine.is_outdated()
