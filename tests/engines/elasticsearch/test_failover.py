"""What a cluster answers while it loses a node, played by a proxy in front of a healthy one."""

import threading
import time

import pytest
from elasticsearch import ConnectionTimeout

from opac_search.engines.base import IndexState
from opac_search.engines.elasticsearch import retrying
from opac_search.engines.plan import Text
from opac_search.errors import EngineError
from tests.engines.documents import document, numbers
from tests.engines.proxy import Proxy

pytestmark = pytest.mark.usefixtures("short_pauses")


def refusal(status, kind):
    return lambda body, forward: (status, {"error": {"type": kind, "reason": kind}, "status": status})


def lost_answer(body, forward):
    forward(body)
    raise ConnectionAbortedError


def partial(**shards):
    def fault(body, forward):
        status, reply = forward(body)
        reply["_shards"] |= shards
        reply["hits"] |= {"total": {"value": 0}, "hits": []}
        return status, reply

    return fault


NO_MASTER = refusal(503, "master_not_discovered_exception")


def fail(proxy, faults):
    """Each step meets its faults in turn. What is left of them is in `faults`."""

    def script(path, body, forward):
        step = next((step for step, left in faults.items() if left and step in path), None)
        return faults[step].pop(0)(body, forward) if step else None

    proxy.script = script
    return faults


@pytest.fixture
def engine(connect, proxy):
    engine = connect(proxy.url)
    engine.rebuild([document(1, title_en="wage")])
    return engine


def test_a_search_outlasts_a_lost_node_and_is_never_partial(engine, proxy):
    no_shard = refusal(503, "no_shard_available_action_exception")
    faults = {
        "_mapping": [NO_MASTER] * 3,
        "_settings": [NO_MASTER] * 3,
        "_termvectors": [no_shard, refusal(500, "node_disconnected_exception"), no_shard],
        "_search": [
            refusal(500, "search_phase_execution_exception"),
            refusal(404, "search_context_missing_exception"),
            partial(failed=1, successful=0),
            partial(successful=0),
            no_shard,
        ],
    }
    fail(proxy, faults)
    assert numbers(engine, Text("title_en", "wage")) == [1]
    assert not any(faults.values())

    fail(proxy, {"_search": [partial(successful=0)] * 100})
    for attempt in (
        lambda: numbers(engine),
        engine.size,
        lambda: engine.near_words([("title_en", "wage")], 1),
    ):
        with pytest.raises(EngineError, match="only some shards"):
            attempt()


def test_a_write_outlasts_an_election(engine, proxy):
    lost_primary = {"status": 500, "error": {"type": "node_closed_exception"}}
    faults = {
        "_bulk": [NO_MASTER, lost_answer, lambda *_: (200, {"items": [{"index": lost_primary}]})],
        "_refresh": [NO_MASTER, lambda *_: (200, {"_shards": {"total": 2, "successful": 1, "failed": 1}})],
    }
    fail(proxy, faults)
    engine.write([document(2)])
    assert numbers(engine) == [1, 2]
    assert not any(faults.values())

    fail(proxy, {"_mapping": [NO_MASTER] * 3 + [lambda *_: None] + [NO_MASTER] * 3})
    engine.set_state(IndexState("home", 7))
    assert (engine.state(), engine.size()) == (IndexState("home", 7), 2)


def test_a_rebuild_outlasts_lost_answers_and_waits_for_its_replicas(connect, client, alias, proxy):
    live_while_copying = []

    def copying(*_):
        live_while_copying.append(bool(client.indices.exists_alias(name=alias)))
        return 408, {"timed_out": True, "initializing_shards": 1}

    faults = {
        f"/{alias}-2": [lost_answer],
        "_cluster/health": [copying, NO_MASTER, copying],
        "_search": [NO_MASTER, partial(successful=0)],
        "_aliases": [NO_MASTER, lost_answer],
    }
    fail(proxy, faults)
    engine = connect(proxy.url)
    engine.rebuild([document(1)])
    assert (numbers(engine), live_while_copying) == ([1], [False, False])
    assert not any(faults.values())


def test_a_rebuild_needs_neither_a_node_for_each_replica_nor_the_right_to_monitor(connect, proxy):
    engine = connect(proxy.url, replicas=5)
    engine.rebuild([document(1)])
    fail(proxy, {"_cluster/health": [refusal(403, "security_exception")]})
    engine.rebuild([document(2)])
    assert numbers(engine) == [2]


def test_nodes_that_answer_503_are_not_given_up_for_a_dead_one(engine, connect, proxy, dead_node):
    several = connect(f"http://{dead_node}", proxy.url)
    for _ in range(3):
        fail(proxy, {"_search": [NO_MASTER] * len(retrying.READER.pauses)})
        assert numbers(several) == [1]


def test_a_silent_node_is_passed_over_and_then_avoided(engine, connect, elasticsearch_url, monkeypatch):
    monkeypatch.setattr(retrying, "READER", retrying.READER._replace(seconds=3))
    released = threading.Event()
    with Proxy(elasticsearch_url) as silent:
        silent.script = lambda *_: released.wait() and None
        several = connect(silent.url, elasticsearch_url)
        try:
            assert [numbers(several) for _ in range(4)] == [[1]] * 4
        finally:
            released.set()
        assert len(silent.paths) == 1


def test_a_node_that_lags_behind_the_switch_does_not_cost_the_live_index(engine, proxy, alias):
    def script(path, body, forward):
        if "-draft/_mapping" in path:
            return 200, {path[1:].partition("-draft")[0]: {"mappings": {}}}
        return None

    proxy.script = script
    engine.rebuild([document(2)])
    assert any("-draft/_mapping" in path for path in proxy.paths)
    assert numbers(engine) == [2]


def test_a_busy_cluster_gets_more_time_than_the_first_node_had(engine, connect, proxy, monkeypatch):
    monkeypatch.setattr(retrying, "READER", retrying.READER._replace(first_seconds=0.05))
    proxy.script = lambda *_: time.sleep(0.1)
    assert numbers(connect(proxy.url, proxy.url)) == [1]


def test_a_merge_that_outlasts_its_request_is_no_failure(engine, client, monkeypatch):
    def time_out(*_, **__):
        raise ConnectionTimeout("Connection timed out")

    monkeypatch.setattr(type(client.indices), "forcemerge", time_out)
    engine.compact()
    assert numbers(engine) == [1]
