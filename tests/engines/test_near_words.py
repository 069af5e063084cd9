import pytest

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
    ("field", "word", "near"),
    [
        ("words", "Mindeslon", {"mindestlohn": 2}),
        ("words", "Mnidestlonh", {"mindestlohn": 2}),
        ("words", "Mindestlohn", {"mindestlöhne": 1}),
        ("words", "Mndestlohn", {"mindestlohn": 2}),
        ("words", "Miendestlohn", {"mindestlohn": 2}),
        ("words", "Midnestlohn", {"mindestlohn": 2}),
        ("words", "Mindslon", {}),
        ("words", "warme", {"wärme": 1}),
        ("words", "zolt", {"zoll": 2, "zelt": 1}),
        ("words", "zalz", {}),
        ("words", "toll", {}),
        ("authors", "Müler", {"muller": 1}),
        ("title_words", "zolt", {}),
        ("words", "", {}),
        ("words", "*?\ud800", {}),
        ("words", "z" * 5000, {}),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_near_words_come_with_their_numbers_of_records(engine, field, word, near):
    assert engine.near_words(field, word) == near


def test_near_words_need_an_index(new_place):
    with pytest.raises(EngineError, match="reindex"):
        new_place()().near_words("words", "zoll")
