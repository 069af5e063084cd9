"""Did you mean: the query with its misspelt words repaired, if that finds clearly more."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING

from msgspec.structs import replace

from opac_search.engines.base import Question
from opac_search.search.filters import filter_clauses
from opac_search.search.parser import parse
from opac_search.search.planner import plan_query
from opac_search.search.repairs import Repair, repairs
from opac_search.search.request import MAX_QUERY_LENGTH, SearchRequest
from opac_search.search.spotting import spot_concepts
from opac_search.search.syntax import And, Node, Or, Phrase, Words
from opac_search.search.text_clauses import SCOPES, evidence, typed_text
from opac_search.text.words import WORD, is_acronym, is_function_word, words

if TYPE_CHECKING:
    from opac_search.search.searcher import Searcher

# These bound the time.
_MAX_WORDS = 12
_MAX_MISSPELT = 3
_REPAIRS_PER_WORD = 4
_MAX_TRIALS = 5

_WORD_LENGTHS = range(4, 60)
_CLEARLY_MORE = 3
# Records have misprints too, so a word that one or two hold is wrong if a neighbour is far more frequent.
_RARE = 2
_FAR_MORE_FREQUENT = 50
_SYNTAX_AFTER_WORD = re.compile(r"\*|:\S")


def corrected_query(searcher: Searcher, request: SearchRequest) -> str | None:
    if not (misspelt := _misspelt_words(searcher, request)):
        return None
    enough = _CLEARLY_MORE * _hits(searcher, request) + 1
    choices = sorted(product(*misspelt.values()), key=lambda choice: sum(repair.cost for repair in choice))
    for choice in choices[:_MAX_TRIALS]:
        changes = {typed: repair.word for typed, repair in zip(misspelt, choice, strict=True) if repair.edits}
        query = _rewritten(request.q, changes)
        if not changes or len(query) > MAX_QUERY_LENGTH or _reveals_hidden_label(searcher, request.q, query):
            continue
        if _hits(searcher, replace(request, q=query)) >= enough:
            return query
    return None


def _misspelt_words(searcher: Searcher, request: SearchRequest) -> dict[str, list[Repair]]:
    """Nothing for a query that is too long or too garbled to repair quickly."""
    leaves = list(_wanted_texts(parse(request.q)))
    if sum(len(words(leaf.text)) for leaf in leaves) > _MAX_WORDS:
        return {}
    rare = [found for leaf in leaves for found in _rare_words(searcher, leaf)]
    if sum(not records for _, _, records in rare) > _MAX_MISSPELT:
        return {}
    misspelt = {}
    for leaf, position, records in sorted(rare, key=lambda found: found[2])[:_MAX_MISSPELT]:
        *before, word = words(leaf.text)[: position + 1]
        likely = repairs(searcher, word, before, leaf.field)
        if records:
            likely = [r for r in likely if r.edits == 1 and r.records >= _FAR_MORE_FREQUENT * records]
        if likely:
            as_typed = [Repair(word, 0, records)] if records else []
            misspelt[word] = as_typed + likely[:_REPAIRS_PER_WORD]
    return misspelt


def _wanted_texts(node: Node | None) -> Iterator[Words | Phrase]:
    """Repairing an excluded word could only lose hits."""
    match node:
        case And() | Or():
            for part in node.parts:
                yield from _wanted_texts(part)
        case Words() | Phrase() if node.field in SCOPES and "://" not in node.text:
            yield node


def _rare_words(searcher: Searcher, leaf: Words | Phrase) -> Iterator[tuple[Words | Phrase, int, int]]:
    """The words that are in no label and in hardly any record, by position, with their number of records."""
    typed = words(leaf.text)
    spots = spot_concepts(typed, searcher.lexicon, None) if leaf.field != "author" else []
    labelled = {word for spot in spots if spot.entries for word in spot.words}
    for position, word in enumerate(typed):
        if word not in labelled and _can_be_misspelt(word):
            records = searcher.engine.search(Question(evidence(typed_text(word, leaf.field)), limit=0)).total
            if records <= _RARE:
                yield leaf, position, records


def _can_be_misspelt(word: str) -> bool:
    return word.isalpha() and len(word) in _WORD_LENGTHS and not (is_acronym(word) or is_function_word(word))


def _rewritten(query: str, changes: Mapping[str, str]) -> str:
    def repaired(match: re.Match[str]) -> str:
        typed = match[0]
        if typed not in changes or _SYNTAX_AFTER_WORD.match(query, match.end()):
            return typed
        return _in_case_of(typed, changes[typed])

    return WORD.sub(repaired, query)


def _in_case_of(typed: str, word: str) -> str:
    if typed.isupper():
        return word.upper()
    return word.capitalize() if typed[0].isupper() else word.lower()


def _reveals_hidden_label(searcher: Searcher, typed: str, query: str) -> bool:
    """A record's text may hold a word that the thesaurus keeps out of sight."""
    new = set(words(query)) - set(words(typed))
    spots = spot_concepts(words(query), searcher.lexicon, None)
    return any(
        {entry.form.kind for entry in spot.entries} == {"hidden"} for spot in spots if new & set(spot.words)
    )


def _hits(searcher: Searcher, request: SearchRequest) -> int:
    query = plan_query(request, searcher.lexicon, searcher.reach).query
    return searcher.engine.search(Question(query, filter_clauses(request, searcher.reach), limit=0)).total
