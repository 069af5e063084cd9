import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_search.search.query.parser import MAX_DEPTH, parse
from opac_search.search.query.syntax import And, Not, Or, Phrase, Truncated, Words, Years

A, B, C = Words("a"), Words("b"), Words("c")


@pytest.mark.parametrize(
    ("query", "tree"),
    [
        (" \t\n", None),
        ("a AND b UND c", And((A, B, C))),
        ("a OR b ODER c", Or((A, B, C))),
        ("a OR b AND c", Or((A, And((B, C))))),
        ("minimum wage OR c", Or((Words("minimum wage"), C))),
        ("(a OR b) c", And((Or((A, B)), C))),
        ("a NOT b c", And((A, Not(B), C))),
        ("a UND NICHT b", And((A, Not(B)))),
        ("NOT NOT a", A),
        ("a -b c", And((A, Not(B), C))),
        ('-"a b"', Not(Phrase("a b"))),
        ("-(a OR b)", Not(Or((A, B)))),
        ("-title:a", Not(Words("a", "title"))),
        ("„a b“ “c d” »e f«", And((Phrase("a b"), Phrase("c d"), Phrase("e f")))),
        ('"a OR (b"', Phrase("a OR (b")),
        ("a Lohn* b", And((A, Truncated("Lohn"), B))),
        ("TITEL:a b", And((Words("a", "title"), B))),
        ('autor:"Muster, Eva"', Phrase("Muster, Eva", "author")),
        ("schlagwort:(a b OR cd*)", Or((Words("a b", "subject"), Truncated("cd", "subject")))),
        ("title:(a -author:b)", And((Words("a", "title"), Not(Words("b", "author"))))),
        ("notation:ddc:331.2", Words("ddc:331.2", "notation")),
        ("notation:331.2*", Truncated("331.2", "notation")),
        ("notation:3*", Truncated("3", "notation")),
        ('notation:"QP 610"', Phrase("QP 610", "notation")),
        ("notation:(331 332)", And((Words("331", "notation"), Words("332", "notation")))),
        ("isbn:978-3-16-148410-0", Words("978-3-16-148410-0", "isbn")),
        ("year:2019", Years(2019, 2019)),
        ("jahr:2010-2019", Years(2010, 2019)),
        ("year:2019..2010", Years(2010, 2019)),
        ("year:2010-", Years(2010, None)),
        ("year:..2010", Years(None, 2010)),
        ("year:(1990 OR -2000)", Or((Years(1990, 1990), Not(Years(2000, 2000))))),
        ("year:(soon)", Words("soon")),
        ("a AND OR b", And((A, Words("OR b")))),
    ],
)
def test_syntax(query, tree):
    assert parse(query) == tree


@pytest.mark.parametrize(
    "query",
    [
        "education policy educational system",
        "war and peace or not",
        "E-Commerce - ein Überblick",
        "Ein- und Ausfuhr",
        "Warenimport und -export",
        "Europa: Zoll",
        "Title: a history",
        "subtitle:x",
        "tıtle:x",
        "title:",
        'the "unclosed quote',
        '5" and 3" disks',
        "a (b",
        "a) b",
        "a () b",
        "title:(a",
        "AND a OR",
        "NOT",
        "next year:soon",
        "year:-",
        "C* algebra *",
        "Mitarbeiter*innen",
        "a -- b",
    ],
)
def test_what_is_no_syntax_is_words(query):
    assert parse(query) == Words(query)


def test_brackets_below_the_deepest_level_are_words():
    depth = MAX_DEPTH + 2
    assert parse("(" * depth + "a" + ")" * depth) == Words("((a))")


@pytest.mark.parametrize("piece", ["(", "-(a ", "NOT ", '"', "a OR ", "title:", "*"])
def test_long_input_does_not_exhaust_the_stack(piece):
    assert "needle" in texts(parse(piece * 5000 + " needle " + ")" * 5000))


def texts(node):
    match node:
        case And(parts) | Or(parts):
            assert len(parts) > 1
            return " ".join(map(texts, parts))
        case Not(part):
            return texts(part)
        case Years():
            return ""
    return node.text


PIECES = [*'()"„“-*: ', " ", " AND ", " OR ", " NOT ", "title:", "year:", "notation:", "1999", "xx", "xx "]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.text())
def test_any_text_parses_and_no_word_is_lost(query):
    tree = parse(query)
    assert (tree is None) == (not query.strip())
    if tree is not None:
        assert re.findall("x", texts(tree)) == re.findall("x", query)
