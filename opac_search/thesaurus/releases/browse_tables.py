"""The part of a compiled release that serves browsing: every name, the alphabet, and the entry points."""

import sqlite3
from collections.abc import Iterator, Sequence

from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.model import Concept

MAX_ENTRY_POINTS = 100
OTHER_INITIAL = "#"
_CLASSIFIED_SHARE = 0.9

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
    """The top categories, and the top descriptors unless the categories classify the whole thesaurus.

    A flat list has none.
    """
    live = [concept for concept in concepts if not concept.retired]
    categories = [concept for concept in live if concept.is_category]
    descriptors = [concept for concept in live if not concept.is_category]
    classified = sum(bool(concept.categories) for concept in descriptors)
    if len(categories) > 1 and classified >= _CLASSIFIED_SHARE * len(descriptors):
        descriptors = []
    if not any(concept.narrower or concept.members for concept in live):
        return []
    # A top descriptor is not marked `is_top` once a collection lists it.
    live_uris = {concept.uri for concept in live}
    tops = [concept for concept in descriptors if concept.is_top or live_uris.isdisjoint(concept.broader)]
    return _largest([concept for concept in categories if concept.is_top]) + _largest(tops)


def _largest(tops: list[Concept]) -> list[Concept]:
    """All of the top concepts, or of too many those with the most concepts directly below."""
    if len(tops) <= MAX_ENTRY_POINTS:
        return tops
    branching = [concept for concept in tops if concept.narrower or concept.members]
    return sorted(branching, key=lambda c: -len(c.narrower) - len(c.members))[:MAX_ENTRY_POINTS]
