"""The translations of a query that the embedded script shows."""

import pytest

from opac_search.web.app import create_app


@pytest.fixture(scope="module")
def ask(sample_catalogue):
    client = create_app(sample_catalogue).test_client()
    return lambda q, lang="de": client.get("/concepts/translations", query_string={"q": q, "lang": lang})


@pytest.mark.parametrize(
    ("query", "best", "language"),
    [
        ("Mindestlohn", "Minimum wage", "en"),
        ("Mindestlöhne", "Minimum wage", "en"),
        ("minimum wage", "Mindestlohn", "de"),
        ('"minimum wage"', '"Mindestlohn"', "de"),
        ("Mindestlohn und Armut", "Minimum wage Poverty", "en"),
        ("Armut Kiel", "Poverty Kiel", "en"),
    ],
)
def test_query_is_given_in_the_other_language(ask, query, best, language):
    assert ask(query).json["translations"][0] == {"text": best, "language": language}


def test_each_reading_comes_first_and_hidden_labels_never(ask):
    assert "Bench" in [term["text"] for term in ask("Bank").json["translations"][:2]]
    assert [term["text"] for term in ask("Mindestlohn").json["translations"]] == [
        "Minimum wage",
        "Wage floor",
    ]


@pytest.mark.parametrize(
    "query",
    [
        "",
        "%",
        "und",
        "Xyzzy",
        "Marketing Xyzzy -Armut",
        "author:Arbeiter",
        "Armut OR Lohn",
        "Armut*",
        "Armut " * 150,
    ],
    ids=lambda query: query[:25],
)
def test_other_queries_have_none(ask, query):
    assert ask(query).json == {"translations": []}


def test_bad_parameters_are_refused(ask):
    assert ask("Armut", lang="xx").status_code == ask("a" * 2000).status_code == 400
