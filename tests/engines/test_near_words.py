import pytest

from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import EVERYTHING, NOTHING, AnyOf, Named, Records, Scaled, Text
from opac_search.errors import EngineError
from tests.engines.documents import document


@pytest.fixture(scope="module")
def engine(new_place):
    engine = new_place()()
    engine.rebuild(
        [
            document(1, words="Mindestlohn und Wärme, Zoll", authors="Müller, Eva"),
            document(2, words=["Mindestlohn", "Mindestlohn oder Mindestlöhne"]),
            document(3, words="Zelt, Zoll, Soll"),
        ]
    )
    return engine


@pytest.mark.parametrize(
    ("field", "word", "edits", "near"),
    [
        ("words", "Mindeslon", 2, {"mindestlohn": 2}),
        ("words", "Mindeslon", 1, {}),
        ("words", "Mnidestlonh", 2, {"mindestlohn": 2}),
        ("words", "Mindestlohn", 2, {"mindestlöhne": 1}),
        ("words", "Mndestlohn", 1, {"mindestlohn": 2}),
        ("words", "Miendestlohn", 1, {"mindestlohn": 2}),
        ("words", "Midnestlohn", 1, {"mindestlohn": 2}),
        ("words", "Nindestlohn", 1, {"mindestlohn": 2}),
        ("words", "indestlohn", 1, {"mindestlohn": 2}),
        ("words", "imndestlohn", 1, {"mindestlohn": 2}),
        ("words", "Mindslon", 2, {}),
        ("words", "warme", 1, {"wärme": 1}),
        ("words", "zolt", 1, {"zoll": 2, "zelt": 1}),
        ("words", "zalz", 1, {}),
        ("words", "toll", 1, {"zoll": 2, "soll": 1}),
        ("authors", "Müler", 1, {"muller": 1}),
        ("title_words", "zolt", 1, {}),
        ("words", "", 1, {}),
        ("words", "*?\ud800", 1, {}),
        ("words", "z" * 5000, 2, {}),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_near_words_come_with_their_numbers_of_records(engine, field, word, edits, near):
    assert engine.near_words([(field, word)], edits) == [near]


def test_several_words_are_answered_in_their_order(engine):
    asked = [("authors", "Müler"), ("words", ""), ("words", "warme")]
    assert engine.near_words(asked, 1) == [{"muller": 1}, {}, {"wärme": 1}]


def test_a_phrase_is_as_frequent_as_its_rarest_word(engine):
    asked = [
        ("words", "Zoll"),
        ("words", "Zoll Zelt"),
        ("words", "Pferd"),
        ("authors", "Mueller"),
        ("words", ""),
    ]
    assert engine.frequencies(asked) == [2, 1, 0, 1, 0]


def test_each_clause_is_counted(engine):
    assert engine.count([Text("words", "zoll"), NOTHING, Records((1, 2, 9)), EVERYTHING]) == [2, 0, 2, 3]
    assert engine.count([]) == []


def test_a_hit_names_the_clauses_that_it_matches(engine):
    words = ["zoll", *(f"unknown{number}" for number in range(30)), "mindestlohn", "zelt"]
    query = AnyOf(tuple(Named(word, Text("words", word), 2.0) for word in words))
    answer = engine.search(EngineQuery(Scaled(query, 3.0)))
    assert answer.matched == {1: {"zoll", "mindestlohn"}, 2: {"mindestlohn"}, 3: {"zoll", "zelt"}}
    assert answer.hits == [(1, 12.0), (3, 12.0), (2, 6.0)]


def test_near_words_need_an_index(new_place):
    with pytest.raises(EngineError, match="reindex"):
        new_place()().near_words([("words", "zoll")], 1)
