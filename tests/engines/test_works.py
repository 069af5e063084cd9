"""Listing by work, on both engines."""

import random
from unittest import mock

import pytest

from opac_search.engines.base import MAX_WINDOW, Editions, EngineQuery, FacetRequest
from opac_search.engines.elasticsearch import works
from opac_search.engines.plan import EVERYTHING, AllOf, Between, Keys, Scaled, Text
from opac_search.index import fields
from tests.engines.documents import document

WAGE = Text("title_en", "wage")
LARGE = 2**62 - 1000  # a float cannot tell such keys apart


def documents():
    draw = random.Random(1)
    for number in range(1, 301):
        title = " ".join(draw.choices(["wage", "law", "city"], k=draw.randint(1, 5)))
        year = draw.choice([None, *range(2000, 2005)])
        work = LARGE + draw.choice([0, draw.randrange(60)])
        yield document(number, year, title, title_en=title, language=draw.choice(["de", "en"])) | {
            "work": work
        }


DOCUMENTS = {each["number"]: each for each in documents()}


@pytest.fixture(scope="module")
def engine(new_place):
    engine = new_place()()
    engine.rebuild(DOCUMENTS.values())
    return engine


def by_work(hits):
    grouped = {}
    for hit in hits:
        grouped.setdefault(DOCUMENTS[hit[0]]["work"], []).append(hit)
    return grouped


def check_pages(engine, query, filters, order):
    counts = {"language": FacetRequest("language", 5, "language")}
    apart = engine.search(EngineQuery(query, filters, counts, order, 300))
    expected = {key: hits[0] for key, hits in by_work(apart.hits).items()}
    listed = []
    for offset in range(0, len(expected) + 17, 17):
        page = engine.search(EngineQuery(query, filters, counts, order, 17, offset, by_work=True))
        assert (page.total, page.works, page.counts) == (apart.total, len(expected), apart.counts)
        listed += [(page.work_keys[hit[0]], hit) for hit in page.hits]
    assert listed == list(expected.items())


@pytest.mark.parametrize("order", ["relevance", "newest", "oldest", "title", "added"])
@pytest.mark.parametrize("query", [EVERYTHING, WAGE])
@pytest.mark.parametrize("filters", [{}, {"language": Keys("language", ("en",))}])
def test_the_pages_hold_the_first_record_of_each_work(engine, query, filters, order):
    check_pages(engine, query, filters, order)


def test_works_are_counted_across_shards(connect):
    engine = connect(shards=3)
    engine.rebuild(DOCUMENTS.values())
    for filters in ({}, {"language": Keys("language", ("en",))}):
        check_pages(engine, WAGE, filters, "newest")


@pytest.mark.parametrize("filters", [{}, {"language": Keys("language", ("en",))}])
def test_a_small_search_brings_its_editions_along(engine, filters):
    counts = {"language": FacetRequest("language", 5, "language")}
    query = AllOf((WAGE, Between("number", 1, 150)))
    result = engine.search(EngineQuery(query, filters, counts, by_work=True))
    asked = EngineQuery(query, filters, limit=100)
    assert result.editions == engine.editions(asked, list(result.work_keys.values()))


@pytest.mark.parametrize("limit", ["_MAX_SAMPLED_RECORDS", "_MAX_WORKS_WITH_EDITIONS", "MAX_EDITIONS"])
def test_a_cluster_gives_no_editions_rather_than_some(connect, monkeypatch, limit):
    engine = connect()
    engine.rebuild(DOCUMENTS.values())
    request = EngineQuery(Between("number", 1, 150), by_work=True)
    assert engine.search(request).editions
    monkeypatch.setattr(works, limit, 5)
    assert engine.search(request).editions is None


def test_works_are_counted_without_hits(engine):
    assert engine.search(EngineQuery(Between("number", 1, 1), limit=0, by_work=True)).works == 1
    assert engine.search(EngineQuery(Text("title_en", "absent"), by_work=True)).works == 0


def test_editions_are_the_newest_matches_of_each_work(engine):
    filters = {"language": Keys("language", ("de",))}
    grouped = by_work(engine.search(EngineQuery(WAGE, filters, order="newest", limit=300)).hits)
    expected = {key: Editions(len(hits), [number for number, _ in hits[:3]]) for key, hits in grouped.items()}
    assert engine.editions(EngineQuery(WAGE, filters, limit=3), [*grouped, 5]) == expected


def test_the_count_is_exact_up_to_the_end_of_paging(new_place):
    engine = new_place()()
    engine.rebuild(document(number) | {"work": number // 2} for number in range(2, 2 * MAX_WINDOW + 10))
    last_page = {"order": "added", "offset": MAX_WINDOW - 5, "limit": 5, "by_work": True}
    fewer = engine.search(EngineQuery(Between("number", 0, 2 * MAX_WINDOW - 1), **last_page))
    assert (fewer.works, [number for number, _ in fewer.hits]) == (MAX_WINDOW - 1, [9, 7, 5, 3])
    more = engine.search(EngineQuery(EVERYTHING, **last_page))
    assert (more.works, len(more.hits)) == (MAX_WINDOW, 5)


def test_an_index_without_work_keys_lists_records(new_place):
    open_engine = new_place()
    with mock.patch.object(fields, "NUMBER_FIELDS", ("number", "year")):
        open_engine().rebuild([document(1), document(2)])
    engine = open_engine()
    result = engine.search(EngineQuery(EVERYTHING, by_work=True))
    assert (result.works, len(result.hits), engine.missing_fields()) == (None, 2, ["work"])
    assert engine.editions(EngineQuery(EVERYTHING), [1]) == {}


def test_a_work_may_have_very_many_editions(new_place):
    engine = new_place()()
    engine.rebuild(document(number, 1000 + number) | {"work": min(number, 2)} for number in range(1, 401))
    found = engine.editions(EngineQuery(EVERYTHING, limit=2), [1, 2])
    assert found == {1: Editions(1, [1]), 2: Editions(399, [400, 399])}


def test_clauses_that_only_rank_change_no_editions(engine):
    law, city = Text("title_en", "law"), Text("title_en", "city")
    ranked = AllOf((Scaled(WAGE, 2),), optional=(law,), excluded=(city,))
    titles = {number: each["sort_title"] for number, each in DOCUMENTS.items() if each["work"] == LARGE}
    expected = {number for number, title in titles.items() if "wage" in title and "city" not in title}
    assert set(engine.editions(EngineQuery(ranked, limit=100), [LARGE])[LARGE].newest) == expected
