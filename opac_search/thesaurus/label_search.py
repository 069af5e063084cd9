"""Finds concepts by a label or notation, or by a part of one."""

from collections.abc import Iterable

from msgspec import Struct

from opac_search.text.words import exact_key
from opac_search.thesaurus.names import Name, names_containing, names_starting_with
from opac_search.thesaurus.vocabulary import Vocabulary

MAX_FOUND = 50
_CANDIDATES = 400


class Found(Struct):
    names: list[Name]  # the best one of each concept
    cut: bool


def find_concepts(vocabularies: Iterable[Vocabulary], text: str) -> Found:
    """The whole name first, then names that start so, a word that does, and last a part of a word."""
    candidates: list[Name] = []
    cut = False
    for vocabulary in vocabularies:
        inside = names_containing(vocabulary, text, _CANDIDATES)
        cut |= len(inside) == _CANDIDATES
        candidates += names_starting_with(vocabulary, text, _CANDIDATES) + inside
    key = exact_key(text)
    best: dict[str, Name] = {}
    for name in sorted(candidates, key=lambda name: _rank(name, key)):
        best.setdefault(name.uri, name)
    return Found(list(best.values())[:MAX_FOUND], cut or len(best) > MAX_FOUND)


def _rank(name: Name, typed: str) -> tuple[object, ...]:
    key = exact_key(name.text)
    fit = key != typed, name.retired, not key.startswith(typed), f" {typed}" not in f" {key}"
    return *fit, name.kind not in ("preferred", "notation"), len(key)
