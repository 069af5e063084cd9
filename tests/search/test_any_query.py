"""Any query, through the whole search on both engines. OPAC_TEST_EXAMPLES=N tries more of them."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_search.demo import SAMPLE
from opac_search.index.facets import FILTERS
from opac_search.search.planning.planner import MAX_WORDS
from opac_search.search.query.parser import MAX_DEPTH
from opac_search.search.request import MAX_FILTER_VALUES, MAX_QUERY_LENGTH
from opac_search.web import create_app

WORDS = st.sampled_from(
    [
        *("Mindestlohn", "minimum wage", "Mindestlhon", "Brand", "Zölle", "Arbeitsmarkt", "der", "of", "C++"),
        *("a", "Lo", "1998", "1990..2000", "19", "ddc:331", "ddc:", "978-3-16-148410-0", "10.1000/x"),
        *(
            "https://example.org/t/1",
            "İ",
            "ß",
            "ǆ",
            "o\u0308",
            "\u0308",
            "²",
            "中文",
            "\U0001d400",
            "x" * 300,
        ),
    ]
) | st.text(max_size=6)
FIELDS = st.sampled_from(["", "", "", "title:", "author:", "subject:", "notation:", "year:", "isbn:", "-"])
LEAVES = st.builds(str.format, st.sampled_from(["{}{}", '{}"{}"', "{}{}*"]), FIELDS, WORDS)
JOINS = st.sampled_from([" ", " AND ", " OR ", " NOT ", " OR NOT ", "-", ""])
TREES = st.recursive(
    LEAVES,
    lambda inner: st.builds(
        lambda field, join, parts: f"{field}({join.join(parts)})", FIELDS, JOINS, st.lists(inner, max_size=4)
    ),
    max_leaves=12,
)
NOISE = st.lists(LEAVES | JOINS | st.sampled_from('()"*:\\/~^?[]{}'), max_size=12).map("".join)
REPEATS = st.builds(lambda part, join: join.join([part] * 200)[:MAX_QUERY_LENGTH], LEAVES, JOINS)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "expand": st.sampled_from(["off", "synonyms"]),
        "lang": st.sampled_from(["de", "en"]),
        "sort": st.sampled_from(["newest", "title"]),
        "choices": st.just("true"),
        "match": st.just("best"),
    },
)
ALL_FILTERS = {
    prefix + name: [f"ddc:{number}" for number in range(100, 100 + MAX_FILTER_VALUES)]
    for name in FILTERS
    for prefix in ("", "not_")
}


@pytest.fixture(scope="module")
def client(open_catalogue):
    with open_catalogue() as catalogue:
        catalogue.add_thesaurus("sample", SAMPLE / "thesaurus.ttl")
        catalogue.add_dictionary("sample", SAMPLE / "dictionary.tsv")
        catalogue.add_records(SAMPLE / "records.jsonl", source="sample")
        app = create_app(catalogue)
        app.testing = True
        yield app.test_client()


@settings(max_examples=int(os.environ.get("OPAC_TEST_EXAMPLES", 40)))
@given(TREES | NOISE | REPEATS, OPTIONS, st.sampled_from(["/", "/api/complete", "/api/expand"]))
def test_a_query_is_answered_or_names_the_limit_it_is_past(client, query, options, other_route):
    answer = client.get("/api/search", query_string={"q": query, **options})
    assert answer.status_code == 200 or answer.json["detail"].startswith("q: a query has at most")
    assert client.get(other_route, query_string={"q": query, **options}).status_code in (200, 400)


@pytest.mark.parametrize(
    "query",
    [
        " OR ".join(["Mindestlohn"] * MAX_WORDS),
        " OR ".join(f"ar{a}{b}*" for a in "abdehlms" for b in "aeilnoru"),
        " ".join(["Lohn", "Zoll", "Brand", "Markt"] * (MAX_WORDS // 4)),
        " ".join(f'"Lohn {number}"' for number in range(MAX_WORDS // 2)),
        f"year:({' OR '.join(map(str, range(MAX_WORDS - 10)))}) " + "Lohn " * 10,
        f"year:({'1 ' * (MAX_WORDS // 2)}) " + "Lohn " * (MAX_WORDS // 2),
        "(Lohn OR -(Zoll " * (MAX_DEPTH // 2) + ")" * MAX_DEPTH,
        "(Lohn OR -(Zoll " * 30 + ")" * 60,
        " ".join(["minimum wage", "labour market"] * (MAX_WORDS // 4)),
        " ".join(["Mindestlhon", "Arbeitsmakrt", "Zolltraif", "Brükce"] * (MAX_WORDS // 4)),
        "NOT " * 240 + "Lohn",
    ],
    ids=lambda query: query[:20],
)
@pytest.mark.parametrize("match", ["all", "best"])
def test_the_largest_queries_are_answered_with_all_filters(client, query, match):
    parameters = {"q": query, "match": match, **ALL_FILTERS}
    assert client.get("/api/search", query_string=parameters).status_code == 200
