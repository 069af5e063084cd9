"""The tree of a parsed query. A leaf's `field` is title, author, subject, notation, isbn or None."""

from __future__ import annotations

from msgspec import Struct


class Words(Struct, frozen=True):
    """Adjacent plain words as typed, kept together for label matching. It may be all punctuation."""

    text: str
    field: str | None = None


class Phrase(Struct, frozen=True):
    """Words in quotation marks, which must stand together in this order."""

    text: str
    field: str | None = None


class Truncated(Struct, frozen=True):
    """What stands before a trailing `*`."""

    text: str
    field: str | None = None


class Identifier(Struct, frozen=True):
    """An ISBN, ISSN or DOI that stands among other words."""

    text: str
    key: str


class Years(Struct, frozen=True):
    """A range of years, with both ends included. None leaves an end open."""

    low: int | None
    high: int | None


class And(Struct, frozen=True):
    """Matches the records that match all parts."""

    parts: tuple[QueryNode, ...]


class Or(Struct, frozen=True):
    """Matches the records that match any part."""

    parts: tuple[QueryNode, ...]


class Not(Struct, frozen=True):
    """Matches the records that do not match the part."""

    part: QueryNode


QueryNode = Words | Phrase | Truncated | Identifier | Years | And | Or | Not


class Word(Struct, frozen=True):
    """A word with its place in the query."""

    text: str
    start: int
    end: int


class WordRun(Struct, frozen=True):
    """Words that are looked for in the same field."""

    words: tuple[Word, ...]
    field: str | None = None


class ParsedQuery(Struct, frozen=True):
    """A query as its tree, and divided into the plain words and the parts that the reader spelt out."""

    text: str
    tree: QueryNode | None
    plain: tuple[Word, ...] = ()  # the words that no quotes, operator or field applies to
    strict: tuple[QueryNode, ...] = ()  # all else; a hit must match each
    strict_runs: tuple[WordRun, ...] = ()  # the words in those parts, without the excluded ones
