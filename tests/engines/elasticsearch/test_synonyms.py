"""The synonym sets, as an outside program meets them."""

import pytest

from opac_search.engines.base import MAX_SYNONYM_RULES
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
        engine.publish_synonyms({"en": ["prozent, %"]})
    assert match("title_en", "Mindestlohn") == [1]
    assert len(client.indices.get_alias(index=f"{alias}-*")) == 1


def test_escaped_rule_syntax_stays_text(engine, match):
    engine.publish_synonyms(
        {"en": [r"wage\, minimum => wage\, minimum, europe", r"input \=> output, tillage"]}
    )
    assert match("title_en", "Input => Output") == [2]


@pytest.mark.parametrize("fault", [(500, {}), (200, {"result": "updated"})], ids=["refused", "not applied"])
def test_a_failed_publication_restores_both_sets(short_pauses, engine, match, proxy, fault):
    proxy.script = lambda path, body, _: fault if path.endswith("-en") and b"tillage" in body else None
    with pytest.raises(EngineError):
        engine.publish_synonyms({"de": ["kunst, art"], "en": ["ackerbau, tillage"]})
    assert (match("title_de", "minimum wage"), match("title_de", "art")) == ([3], [])
    assert match("title_en", "Mindestlohn") == [1]
