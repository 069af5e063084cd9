"""Classifying a text: reading the request, and labelling the suggested subjects and groups."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from opac_search.search.request import read_request
from opac_search.subjects.groups import GROUPS
from opac_search.subjects.suggestions import Sample, Suggestion, Suggestions
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code
from opac_search.text.uris import canonical_uri
from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

Method = Literal["thesaurus", "learned"]


class Clue(Struct, omit_defaults=True):
    """Words of the text that speak for a group, and the heading that they are, if any."""

    words: str
    uri: str | None = None
    label: str | None = None


class SuggestedGroup(Struct):
    """A suggested subject group with its label and evidence."""

    notation: str
    label: str
    score: float
    evidence: list[Clue]


class SuggestedSubject(Struct):
    """A suggested subject with its label."""

    uri: str
    label: str
    score: float


class Classification(Struct):
    """The answer of `/api/classify`."""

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
    suggestions: Suggestions, lexicon: Lexicon, graph: ConceptGraph, language: str
) -> list[SuggestedSubject]:
    """Labels the subjects. Each keeps its own URI, and takes a translated label from its exact match."""
    return [
        SuggestedSubject(s.value, lexicon.label(graph.representative(s.value), language), round(s.score, 4))
        for s in suggestions.subjects
    ]


MAX_TITLE_LENGTH = 200


def sample_of(title: str, abstract: str, language: str = "", subjects: Iterable[str] = ()) -> Sample:
    uris = dict.fromkeys(map(canonical_uri, filter(None, map(clean, subjects))))
    return Sample(clean(title), clean(abstract), language_code(language) if language else None, tuple(uris))


def title_and_rest(text: str) -> tuple[str, str]:
    """Divides a text into title and abstract. A short first line is the title."""
    lines = text.splitlines()
    for number, line in enumerate(map(clean, lines), 1):
        if len(line) > MAX_TITLE_LENGTH:
            break
        if line:
            return line, "\n".join(lines[number:])
    return "", text


def label_language(lang: str, sample: Sample) -> str | None:
    """The language for labels: the one that was asked for, or else that of the text."""
    return read_request({"lang": [lang]}).lang or (sample.language if sample.language in LANGUAGES else None)


def is_dnb_group(group: SuggestedGroup, language: str) -> bool:
    """False for a thesaurus's own category, even if it has the notation of a DNB subject group."""
    return group.notation in GROUPS and GROUPS[group.notation].label(language) == group.label
