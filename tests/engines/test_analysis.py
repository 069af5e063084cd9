"""index_mappings/ says the same as the code."""

import pytest

from opac_search.index import fields
from opac_search.index.analysis import analyze

SPELLINGS = """
Ölpreis Oelpreis O\u0308lpreis Straße STRASSE STRAẞE Zölle Zoelle säen sa\u0308en Steuer Quelle
Bäume Baeume
aktuell Queue Museen Aerosol Goethe poet pots policies running children’s café q\u0301 Œuvre Łódź İstanbul
E-Commerce C++11 C# c U.S.A. 3,5% CO₂ m² a_b §12 „Arbeit“ –Markt… a\u00a0b Wirt\u00adschaft x\u200by
Москва 東京 Verkehrsinfrastrukturfinanzierungsgesellschaft Input=>Output #MeToo
"""


@pytest.mark.parametrize(
    ("analyzer", "text", "terms"),
    [
        ("de", "Die Mindestlöhne", ["die", "mindestlohn"]),
        ("en", "poets' pots", ["poet", "pot"]),
        ("plain", "Müllers Mueller Bauer", ["mullers", "muller", "bauer"]),
        ("literal", "ÖPNV OECD", ["öpnv", "oecd"]),
    ],
)
def test_terms(analyzer, text, terms):
    assert analyze(analyzer, text) == terms


def test_elasticsearch_finds_the_same_terms(connect, client, alias):
    connect().rebuild([])
    is_lucene_9 = client.info()["version"]["lucene_version"].startswith("9.")
    for analyzer in set(fields.TEXT_FIELDS.values()):
        tokens = client.indices.analyze(index=alias, analyzer=analyzer, text=SPELLINGS)["tokens"]
        expected = analyze(analyzer, SPELLINGS)
        if (
            is_lucene_9 and analyzer == "de"
        ):  # Its stemmer keeps the "ae" and "oe" of folded "säen" and "Œuvre".
            expected = [{"san": "saen", "ouvr": "oeuvr"}.get(term, term) for term in expected]
        assert [token["token"] for token in tokens] == expected, analyzer


def test_the_prepared_field_has_the_terms_of_its_analyzer(connect, client, alias):
    engine = connect()
    engine.rebuild([{"number": 1, "words": [SPELLINGS]}])
    indexed = client.termvectors(index=alias, id="1", fields=["words"])["term_vectors"]["words"]["terms"]
    assert set(indexed) == set(analyze("literal", SPELLINGS))
    assert engine.frequencies([("words", "ÖLPREIS"), ("words", "C++"), ("words", "Preis")]) == [1, 1, 0]
