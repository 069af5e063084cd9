"""Suggestions with their names, as the API, the pages and the terminal show them."""

from typing import Literal

from msgspec import Struct

from opac_search.subjects.groups import GROUPS
from opac_search.subjects.suggestions import Suggestion, Suggestions
from opac_search.thesaurus.lookup.concept_graph import Reach
from opac_search.thesaurus.lookup.lexicon import Lexicon

Method = Literal["thesaurus", "learned"]


class Clue(Struct, omit_defaults=True):
    words: str
    uri: str | None = None
    label: str | None = None


class SuggestedGroup(Struct):
    notation: str
    label: str
    score: float
    evidence: list[Clue]


class SuggestedSubject(Struct):
    uri: str
    label: str
    score: float


class Classification(Struct):
    method: Method
    groups: list[SuggestedGroup]
    subjects: list[SuggestedSubject]


def name_groups(suggestions: Suggestions, lexicon: Lexicon, language: str) -> list[SuggestedGroup]:
    def clues(group: Suggestion) -> list[Clue]:
        return [Clue(e.words, e.uri, e.uri and lexicon.label(e.uri, language)) for e in group.evidence]

    def label(value: str) -> str:
        return GROUPS[value].label(language) if value in GROUPS else lexicon.label(value, language)

    def notation(value: str) -> str:
        """A thesaurus with categories of its own gives their URIs."""
        return value if value in GROUPS else next(iter(lexicon.concept(value).notations), value)

    return [
        SuggestedGroup(notation(g.value), label(g.value), round(g.score, 4), clues(g))
        for g in suggestions.groups
    ]


def name_subjects(
    suggestions: Suggestions, lexicon: Lexicon, reach: Reach, language: str
) -> list[SuggestedSubject]:
    """The URI is that of the library's own vocabulary; a match lends the translation."""
    return [
        SuggestedSubject(s.value, lexicon.label(reach.representative(s.value), language), round(s.score, 4))
        for s in suggestions.subjects
    ]
