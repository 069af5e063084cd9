"""The expanded query in forms that a library's own search system can run: words and phrases alone."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from opac_search.errors import ParameterError
from opac_search.search.choices import Choices
from opac_search.search.parser import parse
from opac_search.search.planner import MAX_WORDS
from opac_search.search.readings import Reading, best_terms, readings_of
from opac_search.search.request import SearchRequest
from opac_search.search.results import Term
from opac_search.search.spotting import Spot, spot_concepts
from opac_search.search.syntax import And, Node, Not, Or, Phrase, Truncated, Words, Years
from opac_search.text.words import EVERYDAY_WORDS, exact_key, is_function_word, words
from opac_search.thesaurus.lexicon import Lexicon
from opac_search.thesaurus.reach import Reach

MAX_TERMS = 40  # for each concept, the best first

Dsl = dict[str, Any]


class Equivalents(Struct):
    uri: str
    label: str
    terms: list[Term]


class Synonyms(Struct):
    term: str
    synonyms: list[Term]  # of all the readings, without the term itself
    concepts: list[Equivalents]


class Expanded(Struct):
    query: str
    boolean: str
    elasticsearch: Dsl


class _Leaf(Struct, frozen=True):
    text: str
    field: str | None
    weight: float = 1.0
    truncated: bool = False


class _Group(Struct, frozen=True):
    operator: Literal["AND", "OR", "NOT"]
    parts: tuple["_Part", ...]


_Part = _Leaf | _Group | Years


class Porter:
    """Hidden labels are left out, since the caller may show what it gets."""

    def __init__(self, request: SearchRequest, lexicon: Lexicon, reach: Reach) -> None:
        if not 0 < len(words(request.q)) <= MAX_WORDS:
            raise ParameterError("q", f"must have 1 to {MAX_WORDS} words")
        self._request = request
        self._lexicon = lexicon
        self._reach = reach
        self._choices = Choices(request, lexicon, reach)

    def synonyms(self) -> Synonyms:
        spots, typed = self._spots(self._request.q), exact_key(self._request.q)
        concepts = [
            Equivalents(
                reading.uri,
                self._lexicon.label(reading.uri, self._request.lang),
                [Term(t.form.text, t.form.language) for t in reading.terms if t.form.kind != "hidden"],
            )
            for reading in (self._readings(spots[0]) if len(spots) == 1 else ())
        ]
        others = {
            term: None for concept in concepts for term in concept.terms if exact_key(term.text) != typed
        }
        return Synonyms(self._request.q, list(others), concepts)

    def expanded(self, fields: Sequence[str]) -> Expanded:
        tree = parse(self._request.q)
        if not (part := tree and self._part(tree, self._request.expand != "off")):
            raise ParameterError("q", "has no word to search for")
        return Expanded(self._request.q, _boolean(part, outermost=True), _dsl(part, fields))

    def _spots(self, text: str) -> list[Spot]:
        return list(
            map(self._choices.with_reading, spot_concepts(words(text), self._lexicon, self._request.lang))
        )

    def _readings(self, spot: Spot) -> list[Reading]:
        return readings_of(spot.entries, self._lexicon, self._reach)

    def _part(self, node: Node, expand: bool) -> _Part | None:
        match node:
            case And() | Or():
                return _group(
                    "AND" if isinstance(node, And) else "OR", [self._part(p, expand) for p in node.parts]
                )
            case Not():
                return _group("NOT", [self._part(node.part, False)])
            case Years():
                return node
        if not words(node.text):
            return None
        if node.field in ("notation", "isbn"):
            return _Leaf(node.text, node.field)
        return self._text(node, expand and node.field != "author")

    def _text(self, node: Words | Phrase | Truncated, expand: bool) -> _Part | None:
        typed, field = words(node.text), node.field
        if isinstance(node, Truncated):
            return _group(
                "AND", [_Leaf(word, field, truncated=n == len(typed)) for n, word in enumerate(typed, 1)]
            )
        spots = self._spots(node.text) if expand else [Spot((word,)) for word in typed]
        if isinstance(node, Phrase):
            return _group(
                "OR", [_Leaf(node.text, field), *(self._added(spots[0], field) if len(spots) == 1 else ())]
            )
        if any(spot.entries for spot in spots):
            spots = [spot for spot in spots if spot.entries or not is_function_word(spot.text)]
        return _group(
            "AND",
            [
                _group("OR", [_group("AND", [_Leaf(w, field) for w in s.words]), *self._added(s, field)])
                for s in spots
            ],
        )

    def _added(self, spot: Spot, field: str | None) -> list[_Part | None]:
        readings = self._readings(spot)
        terms = [
            term for term in self._terms(readings, field) if exact_key(term.text) != exact_key(spot.text)
        ]
        combinations = (parts for reading in readings for parts in reading.combinations)
        return [
            *terms,
            *(
                _group("AND", [_group("OR", self._terms([p], field)) for p in parts])
                for parts in combinations
            ),
        ]

    def _terms(self, readings: list[Reading], field: str | None) -> list[_Leaf]:
        chosen = (t for r in readings for t in (*self._choices.added_terms(r), *self._choices.kept_terms(r)))
        leaves: dict[str, _Leaf] = {}
        for term in best_terms(chosen):
            # Another engine cannot tell "IT" from "it".
            if term.form.kind != "hidden" and term.form.text.lower() not in EVERYDAY_WORDS:
                leaves.setdefault(
                    exact_key(term.form.text), _Leaf(term.form.text, field, round(term.weight, 2))
                )
        return list(leaves.values())[:MAX_TERMS]


def _group(operator: Literal["AND", "OR", "NOT"], parts: Sequence[_Part | None]) -> _Part | None:
    present = tuple(filter(None, parts))
    if not present:
        return None
    return present[0] if len(present) == 1 and operator != "NOT" else _Group(operator, present)


def _boolean(part: _Part, outermost: bool = False) -> str:
    """In Lucene's query syntax, where a group of nothing but exclusions needs something to exclude from."""
    if isinstance(part, Years):
        return f"year:[{'*' if part.low is None else part.low} TO {'*' if part.high is None else part.high}]"
    if isinstance(part, _Leaf):
        quoted = '"' + re.sub(r'(["\\])', r"\\\1", part.text) + '"'
        text = re.sub(r"(\W)", r"\\\1", part.text) + "*" if part.truncated else quoted
        return f"{part.field}:{text}" if part.field else text
    if part.operator == "OR":
        text = " OR ".join(map(_boolean, part.parts))
    else:
        required, excluded = _sides(part)
        text = " AND ".join(
            [*(list(map(_boolean, required)) or ["*:*"]), *(f"NOT {_boolean(p)}" for p in excluded)]
        )
    return text if outermost else f"({text})"


def _dsl(part: _Part, fields: Sequence[str]) -> Dsl:
    if isinstance(part, Years):
        return {"range": {"year": {"gte": part.low, "lte": part.high}}}
    if isinstance(part, _Leaf):
        searched = [f"{part.field}*"] if part.field else list(fields)
        kind = "bool_prefix" if part.truncated else "phrase"
        match = {"query": part.text, "type": kind, "boost": part.weight, "lenient": True}
        return {"multi_match": match | ({"fields": searched} if searched else {})}
    if part.operator == "OR":
        return {"dis_max": {"queries": [_dsl(inner, fields) for inner in part.parts], "tie_breaker": 0.3}}
    required, excluded = ([_dsl(inner, fields) for inner in side] for side in _sides(part))
    return {"bool": {"must": required} | ({"must_not": excluded} if excluded else {})}


def _sides(group: _Group) -> tuple[list[_Part], list[_Part]]:
    """What is required and what is excluded."""
    parts = [group] if group.operator == "NOT" else group.parts
    negated = [part for part in parts if isinstance(part, _Group) and part.operator == "NOT"]
    return [part for part in parts if part not in negated], [part.parts[0] for part in negated]
