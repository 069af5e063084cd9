from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.search.query.parser import parse
from opac_search.search.query.syntax import And, Not, Or, Phrase, Truncated, Words
from opac_search.web.pages.advanced import written_query

RECORDS = [
    {"id": "1", "title": "Miete in Berlin", "authors": ["Muster, Eva"], "year": 2001, "language": "de"},
    {"id": "2", "title": "Pacht in Hamburg", "authors": ["Berlin, Ida"], "year": 2010, "language": "de"},
    {"id": "3", "title": "Rent OR buy", "language": "en", "isbn": "978-3-16-148410-0"},
    {"id": "4", "title": "Zoll", "notations": [{"scheme": "rvk", "notation": "QP 610"}]},
    {"id": "5", "title": "Lohn", "notations": [{"scheme": "ddc", "notation": "331.23"}]},
]
SYNTAX = ["OR", "NOT", "UND", "O\u200bR", "und", "title:", "year:2000", "Lohn", "Zoll*", *'"„“»()-* \n']
typed = st.lists(st.sampled_from(SYNTAX) | st.just(" ") | st.text(max_size=2), max_size=12).map("".join)


def submit(visit, client, url="/advanced", **entries):
    (form,) = visit(url, client).find_class("advanced")
    form.fields = {**form.fields, **entries}
    return client.get(form.action, query_string=urlencode(form.form_values()))


def leaves(node, path=()):
    if isinstance(node, And | Or):
        kinds = (*path, Or) if isinstance(node, Or) else path
        return [leaf for part in node.parts for leaf in leaves(part, kinds)]
    if isinstance(node, Not):
        return leaves(node.part, (*path, Not))
    return [(node, path)] if node else []


def test_each_box_finds_what_it_says(visit, client_for):
    client = client_for(RECORDS)
    for entries, expected in [
        ({"all_words": "Berlin"}, "12"),
        ({"all_words": "Miete OR Pacht"}, ""),
        ({"phrase": 'rent" OR "buy'}, "3"),
        ({"any_words": "Miete Pacht", "no_words": "Hamburg"}, "1"),
        ({"in_title": "Berl*"}, "1"),
        ({"in_author": "Berlin, Ida"}, "2"),
        ({"in_isbn": "978-3-16-148410-0"}, "3"),
        ({"in_notation": "QP 610"}, "4"),
        ({"in_notation": "331.2*"}, "5"),
        ({"year_from": "2005", "language": "de"}, "2"),
    ]:
        hits = client.get("/api/search?" + urlsplit(submit(visit, client, **entries).location).query).json[
            "hits"
        ]
        assert "".join(sorted(hit["id"] for hit in hits)) == expected, entries


def test_the_address_holds_only_what_was_entered(visit, client):
    assert submit(visit, client).location == "/"
    url = submit(visit, client, "/advanced?lang=de", in_subject="Armut", expand="off").location
    assert parse_qs(urlsplit(url).query) == {"q": ["subject:Armut"], "expand": ["off"], "lang": ["de"]}


@pytest.mark.parametrize(
    ("box", "kinds", "field", "paths"),
    [
        ("all_words", Words | Truncated, None, {()}),
        ("phrase", Phrase, None, {()}),
        ("any_words", Words | Truncated, None, {(), (Or,)}),
        ("no_words", Words | Truncated, None, {(Not,)}),
        ("in_title", Words | Truncated, "title", {()}),
        ("in_notation", Words | Truncated | Phrase, "notation", {()}),
    ],
)
@given(text=typed)
def test_typed_text_cannot_change_the_structure(box, kinds, field, paths, text):
    found = leaves(parse(written_query({box: text, "in_isbn": "123"})))
    found.remove((Words("123", "isbn"), ()))
    for leaf, path in found:
        assert isinstance(leaf, kinds)
        assert leaf.field == field
        assert path in paths


@pytest.mark.parametrize(
    ("entries", "text"),
    [({"year_from": "soon"}, "year_from: must be"), ({"phrase": "a" * 1001}, "at most 1000")],
)
def test_a_bad_entry_is_named(visit, entries, text):
    assert text in visit("/advanced/search", query_string=entries, status=400).text_content()
