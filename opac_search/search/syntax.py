"""The tree of a parsed query. A leaf's `field` is title, author, subject, notation, isbn or None."""

from __future__ import annotations

from msgspec import Struct


class Words(Struct, frozen=True):
    """Adjacent plain words as typed, kept together for concept spotting. It may be all punctuation."""

    text: str
    field: str | None = None


class Phrase(Struct, frozen=True):
    text: str
    field: str | None = None


class Truncated(Struct, frozen=True):
    """What stands before a trailing `*`."""

    text: str
    field: str | None = None


class Years(Struct, frozen=True):
    """Both ends are included."""

    low: int | None
    high: int | None


class And(Struct, frozen=True):
    parts: tuple[Node, ...]


class Or(Struct, frozen=True):
    parts: tuple[Node, ...]


class Not(Struct, frozen=True):
    part: Node


Node = Words | Phrase | Truncated | Years | And | Or | Not
