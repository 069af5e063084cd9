"""What a plan means, on both engines."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from opac_search.engines.base import MAX_WINDOW, EngineQuery, FacetRequest
from opac_search.engines.plan import EVERYTHING, NOTHING, AllOf, AnyOf, Between, Keys, Prefix, Text
from opac_search.errors import EngineError
from tests.engines.documents import document, numbers, scores

LONG_WORD = "Verkehrsinfrastrukturfinanzierungsgesellschaft"
LONG_KEY = "ü" * 70_000
ODD = 'x:a"b<c>@d.*[e]\\(#&-~|ä'
STEPS = ["ddc:330", "ddc:330>ddc:338", f"{ODD}>1"]
FIRST = [
    document(1, 2001, "m", title_de="Ölpreis und Straße", language="de", type="book", notation_steps=STEPS),
    document(2, 1999, "b", title_de="Oelpreis der Strasse", language="de", type="article", authors="Müller"),
    document(3, None, "z", title_de="O\u0308lpreis", language="de", type="book", authors="Mueller, Eva"),
    document(4, 2020, "a", title_en="The poet and the balance of trade", language="en", type="book"),
]
SECOND = [
    document(5, 2001, "c", title_en=["A pot in the balance", "of trade"], language="en", type="article"),
    document(6, 1850, "y", title_de=f"Löhne der {LONG_WORD}", concepts=["a", "b", LONG_KEY + "1"]),
    document(7, None, "d", title_en="C++ and C# for e-commerce", acronyms="IT", concepts=["b"]),
    document(8, 2021, "n" + LONG_KEY, title_en="C", title_parts="Arbeit Markt", author_names=LONG_KEY),
]
ALL = list(range(1, 9))


@pytest.fixture(scope="module")
def engine(new_place):
    engine = new_place()()
    engine.rebuild(FIRST)
    engine.write(SECOND)
    return engine


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        *[(Text("title_de", word), [1, 2, 3]) for word in ("Ölpreis", "oelpreise", "O\u0308LPREIS")],
        *[(Text("title_de", word), [1, 2]) for word in ("Straße", "Strasse")],
        (Text("authors", "Müller"), [2, 3]),
        (Text("authors", "Müll"), []),
        (Text("title_en", "poets"), [4]),
        (Text("title_en", "pot"), [5]),
        (Text("title_en", "balance of trade"), [4]),
        (Text("title_en", "balance trade"), []),
        (Text("title_en", "trade: balance"), []),
        (Text("title_en", "E-Commerce"), [7]),
        (Text("title_en", "c++"), [7]),
        (Text("title_en", "C#"), [7]),
        (Text("title_en", "C"), [8]),
        (Text("title_en", "%"), []),
        (Text("title_en", "x"), []),
        (Text("title_en", "\udcff poet"), [4]),
        (Text("acronyms", "IT"), [7]),
        (Text("title_de", LONG_WORD), [6]),
        (Text("title_parts", "Markt-Arbeit"), [8]),
        (Prefix("title_de", "Oelp"), [1, 2, 3]),
        (Prefix("title_de", "Löhne"), [6]),
        (Prefix("title_en", "po"), [4, 5]),
        (Prefix("title_en", "e-comm"), [7]),
        (Prefix("title_en", "X"), []),
        (Prefix("title_en", ".*"), []),
        (Prefix("title_en", "ж" * 5000), []),
        (Keys("concepts", ("a",)), [6]),
        (Keys("concepts", ("A",)), []),
        (Keys("concepts", ()), []),
        (Keys("concepts", (*map(str, range(500)), "b")), [6, 7]),
        (Keys("concepts", (*map(str, range(5000)), "b")), [6, 7]),
        (Keys("concepts", (LONG_KEY + "1",)), [6]),
        (Keys("concepts", (LONG_KEY + "2",)), []),
        (Between("year", 1999, 2001), [1, 2, 5]),
        (Between("year", low=2020), [4, 8]),
        (Between("year", high=1900), [6]),
        (Between("year", 2020, 1900), []),
        (Between("year"), [1, 2, 4, 5, 6, 8]),
        (Between("number", low=7), [7, 8]),
        (EVERYTHING, ALL),
        (NOTHING, []),
        (AllOf((EVERYTHING, NOTHING)), []),
        (AnyOf((EVERYTHING, Text("title_en", "pot"))), ALL),
        (AllOf(optional=(Text("title_en", "pot"),)), ALL),
        (AllOf(excluded=(Keys("type", ("book", "article")), NOTHING)), [6, 7, 8]),
        (AllOf(excluded=(EVERYTHING,)), []),
        (AllOf((Text("title_de", "Ölpreis"),), excluded=(Text("authors", "Eva"),)), [1, 2]),
    ],
    ids=lambda value: ascii(value)[:60],
)
def test_matches(engine, query, expected):
    assert numbers(engine, query) == expected
    assert sorted(numbers(engine, query, "relevance")) == expected


def test_scores_add_up_as_the_plan_says(engine):
    a, b = Keys("concepts", ("a",), 4), Keys("concepts", ("a", "b"), 2)
    assert scores(engine, AnyOf((a, b))) == {6: 6, 7: 2}
    assert scores(engine, AnyOf((a, b), others=0.25)) == {6: 4.5, 7: 2}
    assert scores(engine, AllOf((b, Between("number", 1)), optional=(a,))) == {6: 6, 7: 2}
    assert scores(engine, AllOf(optional=(a,))) == dict.fromkeys(ALL, 0) | {6: 4}
    assert scores(engine, b, filters={"only": a}) == {6: 2}
    assert scores(engine, Prefix("title_en", "pot", 3)) == {5: 3}
    assert scores(engine, a, order="title") == {6: 0}


def test_the_best_of_two_words_is_not_their_sum(engine):
    words = Text("title_en", "poet", 2), Text("title_en", "trade")
    assert scores(engine, AnyOf(words, others=0))[4] == approx(scores(engine, words[0])[4])


def test_rare_and_common_words_score_alike_however_few_records_have_the_field(new_place):
    engine = new_place()()
    engine.rebuild(
        [document(1, title_en="rare word"), *(document(n, title_en="common word") for n in range(2, 30))]
    )
    engine.write([*(document(n, title_de="Wort") for n in range(30, 300)), 29])
    average = 3 / 2.2  # one occurrence in a text of average length
    for text, number in [("rare", 1), ("common", 2), ("word", 1), ("rare word", 1), ("common word", 2)]:
        assert scores(engine, Text("title_en", text, 3), limit=50)[number] == approx(average, rel=0.01)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("newest", [8, 4, 1, 5, 2, 6, 3, 7]),
        ("oldest", [6, 2, 1, 5, 4, 8, 3, 7]),
        ("title", [4, 2, 5, 7, 1, 8, 6, 3]),
    ],
)
def test_orders(engine, order, expected):
    assert numbers(engine, order=order) == expected
    assert numbers(engine, order=order, offset=2, limit=3) == expected[2:5]


def test_pages_of_equal_scores_neither_repeat_nor_skip(engine):
    pages = [numbers(engine, order="relevance", offset=offset, limit=3) for offset in (0, 3, 6, 9)]
    assert [n for page in pages for n in page] == numbers(engine, order="relevance")


def test_limit_zero_only_counts(engine):
    answer = engine.search(EngineQuery(EVERYTHING, limit=0))
    assert (answer.total, answer.hits) == (8, [])


def test_paging_ends_at_the_window(engine):
    assert numbers(engine, offset=MAX_WINDOW - 20) == []
    with pytest.raises(EngineError, match="first 10,000"):
        numbers(engine, offset=MAX_WINDOW)


def test_a_count_can_ignore_one_filter(engine):
    filters = {"language": Keys("language", ("en",)), "type": Keys("type", ("book",))}
    counts = {
        "language": FacetRequest("language", 5, ignoring="language"),
        "type": FacetRequest("type", 5, ignoring="type"),
        "year": FacetRequest("year", 5, ignoring="unused"),
    }
    answer = engine.search(EngineQuery(EVERYTHING, filters, counts))
    assert (answer.total, answer.hits) == (1, [(4, 0)])
    assert answer.counts == {
        "language": [("de", 2), ("en", 1)],
        "type": [("article", 1), ("book", 1)],
        "year": [("2020", 1)],
    }


@pytest.mark.parametrize(
    ("count", "expected"),
    [
        (FacetRequest("year", 2), [("2001", 2), ("1850", 1)]),
        (FacetRequest("year", 0), []),
        (FacetRequest("groups", 5), []),
        (FacetRequest("notation_steps", 5, prefixes=("ddc:330>",)), [("ddc:330>ddc:338", 1)]),
        (FacetRequest("notation_steps", 5, prefixes=(ODD, "ddc:33.")), [(f"{ODD}>1", 1)]),
        (FacetRequest("notation_steps", 5, prefixes=("ü" * 3000,)), []),
        (
            FacetRequest("notation_steps", 5, prefixes=tuple(f"ddc:{n}>ddc:" for n in range(100, 400))),
            [(STEPS[1], 1)],
        ),
    ],
)
def test_counts(engine, count, expected):
    assert engine.search(EngineQuery(EVERYTHING, counts={"a > b": count})).counts == {"a > b": expected}


def test_a_counted_value_filters_even_if_it_was_shortened(engine):
    [(value, _)] = engine.search(
        EngineQuery(EVERYTHING, counts={"a": FacetRequest("author_names", 1)})
    ).counts["a"]
    assert numbers(engine, Keys("author_names", (value,))) == [8]


def test_counts_are_exact_for_values_that_are_rare_in_one_segment(new_place):
    engine = new_place()()
    top, crowd = ["", "wages", ODD, "東" * 400], [f"other {n}" for n in range(500)]
    engine.rebuild(document(n, subjects=top) for n in range(1, 21))
    engine.write([document(21, subjects=top + crowd), *(document(n, subjects=crowd) for n in range(22, 30))])
    answer = engine.search(EngineQuery(EVERYTHING, counts={"subject": FacetRequest("subjects", 4)}))
    assert answer.counts["subject"] == [(value, 21) for value in top]


@pytest.mark.parametrize("start", ["Name", "A very long name " * 5])
def test_values_that_tie_are_taken_in_their_order(new_place, start):
    engine = new_place()()
    names = [f"{start} {n:03}" for n in range(200)]
    engine.rebuild(document(n, author_names=name) for n, name in enumerate([*reversed(names), start], 1))
    answer = engine.search(EngineQuery(EVERYTHING, counts={"a": FacetRequest("author_names", 3)}))
    assert answer.counts["a"] == [(start, 1), (names[0], 1), (names[1], 1)]


def test_threads_share_an_engine(engine):
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda n: numbers(engine, Text("title_de", "Ölpreis" + "!" * n)), range(100)))
    assert found == [[1, 2, 3]] * 100


@given(text=st.text(max_size=12))
def test_any_text_only_widens_an_alternative(engine, text):
    query = AnyOf((Text("title_de", text), Prefix("title_en", text), Keys("concepts", (text, "a"))))
    assert 6 in numbers(engine, query)
