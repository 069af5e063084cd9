"""Counts what readers search for, if the admin wants it: a text and a number, and nothing else.

The counts have a file of their own, so a search neither waits for a writer nor changes the store.
"""

import re
import sqlite3
from contextlib import closing, suppress

from opac_search.errors import InputError
from opac_search.search.query.parser import parse
from opac_search.search.query.syntax import Phrase, Words
from opac_search.search.request import SearchRequest
from opac_search.storage.home import Home
from opac_search.text.words import words

FREQUENT = 5  # a rarer query may point to one person
MOST_QUERIES = 20_000
_MOST_WORDS = 6
_MOST_LETTERS = 100
_WAIT = 0.01  # seconds; then the count is given up
_PERSONAL = re.compile(r"@|\d{5}")  # an address, or the number of a card or telephone

# No row numbers and no write-ahead log, since either would tell the order of the queries.
_SETUP = """
PRAGMA synchronous = OFF;
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS queries (text TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
"""


def count_query(home: Home, request: SearchRequest) -> None:
    """Counts a query if the settings ask for that. Errors are ignored, so that no search fails by it."""
    if request.offset or not request.q:
        return
    with suppress(sqlite3.Error, InputError):
        text = _possible_term(request.q) if home.configuration().search.count_queries else None
        if text:
            with closing(sqlite3.connect(home.query_counts, timeout=_WAIT)) as connection, connection:
                connection.executescript(_SETUP)
                _add(connection, text)


def frequent_queries(home: Home) -> list[tuple[str, int]]:
    """Most frequent first."""
    if not (path := home.query_counts).exists():
        return []
    try:
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(_SETUP)
            statement = "SELECT text, count FROM queries WHERE count >= ? ORDER BY count DESC, text"
            return connection.execute(statement, [FREQUENT]).fetchall()
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read: {error}. Delete it, and counting starts anew.") from error


def _possible_term(query: str) -> str | None:
    """The query in lower case if it could be a thesaurus term: a few plain words, with no operator."""
    node = parse(query)
    if not isinstance(node, Words | Phrase) or node.field not in (None, "subject") or _PERSONAL.search(query):
        return None
    typed = words(node.text)
    text = " ".join(typed).lower()
    is_short = len(typed) <= _MOST_WORDS and len(text) <= _MOST_LETTERS
    return text if is_short and any(map(str.isalpha, text)) else None


def _add(connection: sqlite3.Connection, text: str) -> None:
    if connection.execute("UPDATE queries SET count = count + 1 WHERE text = ?", [text]).rowcount:
        return
    if connection.execute("SELECT count(*) FROM queries").fetchone()[0] >= MOST_QUERIES:
        connection.execute(
            "DELETE FROM queries WHERE text IN (SELECT text FROM queries ORDER BY count, random() LIMIT ?)",
            [MOST_QUERIES // 20],
        )
    connection.execute("INSERT INTO queries VALUES (?, 1)", [text])
