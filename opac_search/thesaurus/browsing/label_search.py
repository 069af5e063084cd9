"""Finds concepts by a label or notation, or by a part of one."""

from collections.abc import Iterable

from msgspec import Struct

from opac_search.text.words import exact_key
from opac_search.thesaurus.browsing.names import Name, names_containing, names_starting_with
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import Vocabulary

MAX_FOUND = 50
_CANDIDATES = 300


class LabelSearchResult(Struct):
    """The names found, and whether the list was cut short."""

    names: list[Name]  # the best one of each concept and its exact matches
    cut: bool


def find_concepts(lexicon: Lexicon, vocabularies: Iterable[Vocabulary], text: str) -> LabelSearchResult:
    """Searches labels and notations. Whole matches rank first, and those inside a word last."""
    candidates: list[Name] = []
    cut = False
    for vocabulary in vocabularies:
        inside = names_containing(vocabulary, text, _CANDIDATES)
        cut |= len(inside) == _CANDIDATES
        candidates += names_starting_with(vocabulary, text, _CANDIDATES) + inside
    typed = exact_key(text)
    useful = set(filter(lexicon.is_useful, {name.uri for name in candidates}))

    def rank(name: Name) -> tuple[int, ...]:
        key = exact_key(name.text)
        at_an_edge = f" {typed}" in f" {key}" or f"{typed} " in f"{key} "
        is_synonym = name.kind in ("alternative", "hidden")
        return key != typed, name.retired, not at_an_edge, name.uri not in useful, is_synonym, len(key)

    best: dict[str, Name] = {}
    for name in sorted(candidates, key=rank):
        if not best.keys() & lexicon.mapped(name.uri, ["exact"]):
            best.setdefault(name.uri, name)
    return LabelSearchResult(list(best.values())[:MAX_FOUND], cut or len(best) > MAX_FOUND)
