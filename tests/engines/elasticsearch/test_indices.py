"""The alias, the indices behind it, and bulk requests."""

import pytest

from opac_search.engines.base import EngineQuery, FacetRequest
from opac_search.engines.elasticsearch import bulk, definition, retrying
from opac_search.engines.plan import EVERYTHING, Text
from opac_search.errors import EngineError
from tests.engines.documents import document, numbers, scores


def physical(client, alias):
    return sorted(client.indices.get_alias(index=f"{alias}-*"))


def test_one_call_switches_and_only_our_older_indices_go(connect, client, alias, proxy):
    foreign = f"{alias}-20000101-000000-000000"
    client.indices.create(index=foreign)
    engine, built = connect(proxy.url), []
    for number in (1, 2, 3):
        engine.rebuild([document(number)])
        built += client.indices.get_alias(name=alias)
    assert physical(client, alias) == [foreign, *built[1:]]
    steps = [step for path in proxy.paths for step in ("_refresh", "_search", "_aliases") if step in path]
    assert steps == ["_refresh", "_search", "_aliases"] * 3


def test_a_rebuild_that_another_overtakes_fails_and_leaves_one_whole_index(connect, client, alias):
    def slow():
        connect().rebuild([document(2)])
        yield document(1)

    with pytest.raises(EngineError):
        connect().rebuild(slow())
    assert numbers(connect()) == [2]
    assert len(physical(client, alias)) == 1


@pytest.mark.parametrize("owner", ["another program", "another catalogue"])
def test_a_name_in_use_is_left_alone(connect, client, alias, owner):
    engine = connect()
    if owner == "another program":
        client.index(index=alias, id="1", document={"number": 1}, refresh=True)
    else:
        connect(catalogue_id="theirs").rebuild([document(1)])
    assert engine.size() is None
    for attempt in (
        lambda: engine.write([1]),
        lambda: engine.rebuild([]),
        lambda: engine.publish_synonyms({}),
    ):
        with pytest.raises(EngineError, match="belongs to something else"):
            attempt()
    assert client.count(index=alias)["count"] == 1


def test_an_index_of_another_format_is_ours_but_not_used(connect, monkeypatch):
    engine = connect()
    engine.rebuild([document(1)])
    monkeypatch.setattr(definition, "FORMAT", definition.FORMAT + 1)
    assert engine.size() is None


def test_a_write_creates_no_index_when_the_live_one_vanishes(connect, client, alias):
    def changes():
        client.indices.delete(index=physical(client, alias))
        yield document(2)

    engine = connect()
    engine.rebuild([])
    with pytest.raises(EngineError):
        engine.write(changes())
    assert not client.indices.exists(index=alias)


def busy_once_for_the_first_item():
    turned_away = []

    def script(path, body, forward):
        if "_bulk" not in path or turned_away:
            return None
        turned_away.append(True)
        status, reply = forward(body.split(b"\n", 2)[2])
        reply["items"].insert(0, {"index": {"status": 429, "error": {"reason": "the queue is full"}}})
        return status, reply

    return script


def test_busy_items_are_retried_and_rejected_ones_block_the_switch(connect, client, alias, proxy):
    engine = connect(proxy.url)
    proxy.script = busy_once_for_the_first_item()
    engine.rebuild([document(1), document(2)])
    assert numbers(engine) == [1, 2]

    proxy.script = busy_once_for_the_first_item()
    with pytest.raises(EngineError, match=r"rejected 1 of 3 records.*number 4.*year"):
        engine.rebuild([document(3), document(4, year="o.J."), document(5)])
    assert numbers(engine) == [1, 2]
    assert len(physical(client, alias)) == 1


def test_a_cluster_that_stays_busy_is_given_up(connect, proxy, monkeypatch):
    monkeypatch.setattr(retrying, "WRITER", retrying.WRITER._replace(pauses=(0, 0)))
    busy = {"items": [{"index": {"status": 429}}]}
    proxy.script = lambda path, *_: (200, busy) if "_bulk" in path else None
    with pytest.raises(EngineError, match="kept turning 1 records away"):
        connect(proxy.url).rebuild([document(1)])


def test_changes_to_one_record_keep_their_order_across_requests(connect, proxy, monkeypatch):
    monkeypatch.setattr(bulk, "_BATCH_BYTES", 1)
    engine, refusals = connect(proxy.url), [(429, {})] * 2
    engine.rebuild([])
    proxy.script = lambda path, body, _: refusals.pop() if b'{"index"' in body and refusals else None
    engine.write([document(1), 1])
    assert numbers(engine) == []


def test_several_shards_score_and_count_as_one(connect, client, alias):
    engine = connect(shards=3, replicas=0)
    engine.rebuild(document(n, title_en="common" if n else "rare", type="book") for n in range(30))
    [live] = client.indices.get_settings(index=alias).values()
    assert [live["settings"]["index"][f"number_of_{part}"] for part in ("shards", "replicas")] == ["3", "0"]
    for word in ("rare", "common"):
        assert list(scores(engine, Text("title_en", word), limit=1).values()) == pytest.approx([1 / 2.2])
    assert engine.search(EngineQuery(EVERYTHING, counts={"t": FacetRequest("type", 1)})).counts == {
        "t": [("book", 30)]
    }


def test_a_reader_loses_no_word_when_the_index_gets_more_shards(connect):
    documents = [document(n, title_en=f"word{n}") for n in range(12)]
    reader = connect()
    reader.rebuild(documents)
    assert len(numbers(reader)) == 12
    connect(shards=3, replicas=0).rebuild(documents)
    assert [numbers(reader, Text("title_en", f"word{n}")) for n in range(12)] == [[n] for n in range(12)]


def test_compacting_leaves_one_segment_and_every_record(connect, client, alias):
    engine = connect(replicas=0)
    engine.rebuild([document(1), document(2)])
    engine.write([2, document(3)])
    engine.write([document(4)])
    engine.compact()
    searched = [
        part for part in client.cat.segments(index=alias, format="json") if part["searchable"] == "true"
    ]
    assert (len(searched), numbers(engine)) == (1, [1, 3, 4])


def test_compacting_is_due_once_writes_have_left_many_segments(connect):
    engine = connect(replicas=0)
    engine.rebuild([document(1)])
    due = []
    for number in range(2, 6):
        engine.write([document(number)])
        due.append(engine.due_upkeep())
    engine.compact()
    assert [*due, engine.due_upkeep()] == [None, None, None, "compact", None]


def test_a_missing_shard_is_an_error_and_no_partial_answer(short_pauses, connect, client, alias):
    engine = connect()
    engine.rebuild([document(1)])
    assert numbers(engine) == [1]
    homeless = {"index.routing.allocation.require._name": "no such node"}
    client.indices.create(
        index=f"{alias}-away",
        settings=homeless,
        mappings={"properties": {"number": {"type": "long"}}},
        aliases={alias: {}},
        wait_for_active_shards=0,
    )
    try:
        with pytest.raises(EngineError, match="503"):
            numbers(engine)
    finally:
        client.indices.delete(index=f"{alias}-away")


def test_statistics_are_fetched_once_for_a_word(connect, proxy):
    engine = connect(proxy.url)
    engine.rebuild([document(1, title_en="wage")])
    assert numbers(engine, Text("title_en", "wage")) == numbers(engine, Text("title_en", "wage")) == [1]
    assert sum("_termvectors" in path for path in proxy.paths) == 1
