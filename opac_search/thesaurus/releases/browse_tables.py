"""The part of a compiled release that serves browsing: every name, the alphabet, and the entry points."""

import sqlite3
from collections.abc import Iterator, Sequence

from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.model import Concept

MAX_ENTRY_POINTS = 100
OTHER_INITIAL = "#"

# `concept` is a rowid of `concepts`. Names are stored shortest first, so that is the order of their rowids.
_TABLES = """
    CREATE TABLE names (key TEXT, concept INTEGER, text TEXT, language TEXT, kind TEXT);
    CREATE TABLE alphabet (
        language TEXT, key TEXT, concept INTEGER, PRIMARY KEY (language, key, concept)
    ) WITHOUT ROWID;
    CREATE TABLE entry_points (uri TEXT);
"""


def filing_key(label: str) -> str:
    """The sort key of a label. Öl is filed under Ol, and what starts with no Latin letter before A."""
    key = exact_key(label.lower().replace("ä", "a").replace("ö", "o").replace("ü", "u"))
    return key if "a" <= key[:1] <= "z" else OTHER_INITIAL + key


def write_browse_tables(connection: sqlite3.Connection, concepts: Sequence[Concept]) -> None:
    """Writes the browse tables. `concepts` must be in the row order of the `concepts` table."""
    connection.executescript(_TABLES)
    names = sorted(_name_rows(concepts), key=lambda row: len(row[0]))
    connection.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?)", names)
    connection.execute("CREATE INDEX names_by_key ON names (key)")
    connection.executemany("INSERT INTO alphabet VALUES (?, ?, ?)", sorted(_alphabet_rows(concepts)))
    connection.executemany("INSERT INTO entry_points VALUES (?)", ([c.uri] for c in _entry_points(concepts)))


def _name_rows(concepts: Sequence[Concept]) -> Iterator[tuple[str, int, str, str, str]]:
    for number, concept in enumerate(concepts, 1):
        for label in concept.labels:
            yield exact_key(label.text), number, label.text, label.language, label.kind
        for notation in concept.notations:
            yield exact_key(notation), number, notation, "", "notation"


def _alphabet_rows(concepts: Sequence[Concept]) -> Iterator[tuple[str, str, int]]:
    labelled = {label.language for c in concepts for label in c.labels if label.kind == "preferred"}
    for language in labelled.intersection(LANGUAGES) or LANGUAGES[:1]:
        for number, concept in enumerate(concepts, 1):
            if not (concept.is_category or concept.retired):
                yield language, filing_key(concept.label(language)), number


def _entry_points(concepts: Sequence[Concept]) -> list[Concept]:
    """The top categories, or else the top concepts; of too many, the largest. A flat list has none."""
    tops = [concept for concept in concepts if concept.is_top and not concept.retired]
    tops = [concept for concept in tops if concept.is_category] or tops
    branching = [concept for concept in tops if concept.narrower or concept.members]
    if branching and len(tops) <= MAX_ENTRY_POINTS:
        return tops
    return sorted(branching, key=lambda c: -len(c.narrower) - len(c.members))[:MAX_ENTRY_POINTS]
