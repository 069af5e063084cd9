"""The synonym sets, as an outside program meets them."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from opac_search.engines.base import MAX_SYNONYM_RULES, IndexState
from opac_search.engines.plan import Text
from opac_search.errors import EngineError
from tests.engines.documents import document, numbers

WAGE = "mindestlohn, minimum wage"
RULES = [WAGE, "handelsbilanz, balance of trade", "it, informationstechnik", "e-commerce, onlinehandel"]
DOCUMENTS = [
    document(1, title_en="Minimum wages in Europe"),
    document(2, title_en="Minimum tillage and the wage of farmers"),
    document(3, title_en="The balance of trade", title_de="Mindestlöhne und der Ölpreis"),
    document(4, title_en="IT for E-Commerce", title_de="Markt für Kunst"),
]


def is_publishing(path):
    return path.endswith("-en") or "/_clone/" in path


@pytest.fixture
def match(client, alias):
    def match(field, text):
        hits = client.search(index=alias, query={"match": {field: text}})["hits"]["hits"]
        return sorted(hit["_source"]["number"] for hit in hits)

    return match


@pytest.fixture
def engine(connect, proxy):
    engine = connect(proxy.url)
    engine.publish_synonyms({"de": RULES, "en": RULES})  # before there is an index
    engine.rebuild(DOCUMENTS)
    return engine


def test_a_plain_match_crosses_languages(engine, match):
    assert match("title_en", "Mindestlohn") == [1]
    assert match("title_de", "minimum wage") == [3]
    assert match("title_en", "Handelsbilanz") == [3]
    assert match("title_en", "Informationstechnik") == match("title_en", "Onlinehandel") == [4]
    assert match("title_de", "Oelpreis") == match("title_de", "O\u0308lpreis") == [3]
    assert match("title_de", "Arbeitsmarkt") == []
    assert numbers(engine, Text("title_en", "Mindestlohn")) == []
    assert numbers(engine, Text("title_de", "minimum wage")) == []


def test_a_cached_count_follows_a_change(engine, client, alias):
    def count():
        reply = client.search(
            index=alias, size=0, request_cache=True, query={"match": {"title_en": "Mindestlohn"}}
        )
        return reply["hits"]["total"]["value"]

    assert count() == 1
    engine.publish_synonyms({})
    assert count() == 0


def test_a_full_set_is_kept_whole_and_one_more_rule_is_refused(engine, match):
    rules = [*(f"a{n}, b{n}" for n in range(MAX_SYNONYM_RULES - 1)), "ackerbau, tillage"]
    with pytest.raises(EngineError, match="10,001"):
        engine.publish_synonyms({"en": [*rules, WAGE]})
    engine.publish_synonyms({"en": rules})
    assert match("title_en", "Ackerbau") == [2]


def test_a_bad_rule_is_named_and_the_former_sets_stay(engine, match, client, alias):
    with pytest.raises(EngineError, match="%"):
        engine.publish_synonyms({"en": [*RULES, "prozent, %", "kunst, art"]})
    assert match("title_en", "Mindestlohn") == [1]
    assert len(client.indices.get_alias(index=f"{alias}-*")) == 1


def test_escaped_rule_syntax_stays_text(engine, match):
    engine.publish_synonyms(
        {"en": [r"wage\, minimum => wage\, minimum, europe", r"input \=> output, tillage"]}
    )
    assert match("title_en", "Input => Output") == [2]


@pytest.mark.parametrize(
    "fault",
    [lambda *_: (500, {}), lambda body, forward: forward(body.replace(b"tillage", b"farming"))],
    ids=["refused", "not applied"],
)
def test_a_failed_publication_restores_both_sets(short_pauses, engine, match, proxy, fault):
    proxy.script = lambda path, body, forward: (
        fault(body, forward) if is_publishing(path) and b"tillage" in body else None
    )
    with pytest.raises(EngineError):
        engine.publish_synonyms({"de": ["kunst, art"], "en": ["ackerbau, tillage"]})
    assert (match("title_de", "minimum wage"), match("title_de", "art")) == ([3], [])
    assert match("title_en", "Mindestlohn") == [1]


def test_no_search_fails_or_sees_half_a_change(engine, match):
    done = threading.Event()

    def search():
        seen = set()
        while not done.is_set():
            seen.add((*match("title_en", "Mindestlohn"), *numbers(engine, Text("title_en", "trade"))))
        return seen

    with ThreadPoolExecutor(1) as pool:
        searching = pool.submit(search)
        try:
            for rules in (["mindestlohn, tillage"], RULES, ["mindestlohn, tillage"]):
                engine.publish_synonyms({"en": rules})
        finally:
            done.set()
    assert searching.result() == {(1, 3), (2, 3)}


def test_a_change_keeps_the_records_the_state_and_the_layout(connect, match, client, alias):
    engine = connect(shards=2, replicas=0)
    engine.rebuild(DOCUMENTS)
    engine.write([2])
    engine.set_state(IndexState("home", 7))
    engine.publish_synonyms({"en": RULES})
    engine.write([document(5, title_en="minimum wage")])
    assert (numbers(engine), match("title_en", "Mindestlohn")) == ([1, 3, 4, 5], [1, 5])
    assert (engine.state(), engine.is_outdated()) == (IndexState("home", 7), False)
    [live] = client.indices.get_settings(index=alias).values()
    assert [live["settings"]["index"][f"number_of_{part}"] for part in ("shards", "replicas")] == ["2", "0"]


def test_the_rules_outlive_the_process_and_a_rebuild(connect, match):
    connect().publish_synonyms({"en": RULES})
    for _ in range(2):
        connect().rebuild(DOCUMENTS)
        assert match("title_en", "Mindestlohn") == [1]


def test_the_same_rules_again_leave_the_index_in_place(engine, client, alias):
    before = client.indices.get_alias(index=f"{alias}-*").body
    engine.publish_synonyms({"de": RULES, "en": RULES})
    assert client.indices.get_alias(index=f"{alias}-*").body == before


def test_the_index_takes_writes_after_a_change_that_was_cut_off(short_pauses, engine, connect, proxy):
    def hang_up(*_):
        raise ConnectionAbortedError

    def hang_up_from_the_change_on(path, body, _):
        if is_publishing(path) and b"tillage" in body:
            proxy.script = hang_up
            hang_up()

    proxy.script = hang_up_from_the_change_on
    with pytest.raises(EngineError, match="does not answer"):
        engine.publish_synonyms({"en": ["ackerbau, tillage"]})
    next_job = connect()
    next_job.write([document(5)])
    assert numbers(next_job) == [1, 2, 3, 4, 5]
