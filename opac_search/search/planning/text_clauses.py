"""The clauses that search the text fields for a word, a label or a translation."""

import re
from collections.abc import Iterable, Mapping

from opac_search.engines.plan import AllOf, AnyOf, Between, Clause, Keys, Named, Prefix, Records, Scaled, Text
from opac_search.index.fields import TEXT_FIELDS, WORD_FIELDS
from opac_search.search.planning import weights
from opac_search.text.words import LANGUAGES, WORD, is_acronym, words, written_forms
from opac_search.thesaurus.labels import LabelForm

YEAR = re.compile("[0-9]{4}")
_LONG_RECORD_NUMBER = 5

_TITLE = {f"title_{language}": weights.TITLE for language in LANGUAGES} | {"title_parts": weights.TITLE_PART}
_KEYWORDS = {f"keywords_{language}": weights.KEYWORDS for language in LANGUAGES}
_ABSTRACT = {f"abstract_{language}": weights.ABSTRACT for language in LANGUAGES}
_AUTHORS = {"authors": weights.AUTHOR}

# The index fields and their weights, by the field that the query names.
SCOPES: dict[str | None, dict[str, float]] = {
    None: _TITLE | _KEYWORDS | _ABSTRACT | _AUTHORS | {"imprint": weights.IMPRINT, "notes": weights.NOTES},
    "title": _TITLE,
    "subject": _KEYWORDS,
    "author": _AUTHORS,
}
_LITERAL: dict[str | None, dict[str, float]] = {
    None: {"title_words": weights.TITLE, "words": weights.ABSTRACT},
    "title": {"title_words": weights.TITLE},
    "subject": {"keyword_words": weights.KEYWORDS},
    "author": {},
}


def evidence(clauses: Iterable[Clause]) -> Clause:
    """Any of the clauses. The best one scores in full, and each further one in part."""
    return AnyOf(tuple(clauses), weights.FURTHER_EVIDENCE)


def typed_text(text: str, scope: str | None, factors: Mapping[str, float] | None = None) -> list[Clause]:
    """What the reader typed is looked for in text of every language. `factors` is by analyzer."""
    factors = factors or {}
    return [
        Text(field, text, weight * factors.get(TEXT_FIELDS[field], 1.0))
        for field, weight in _fields(text, scope)
        if factors.get(TEXT_FIELDS[field]) != 0
    ]


def typed_word(word: str, scope: str | None, factors: Mapping[str, float] | None = None) -> list[Clause]:
    """Any word with its stem matches, but a form of the very word counts more."""
    forms = Keys("words", written_forms(word, ""), weights.SAME_WORD)
    return [AllOf((evidence(typed_text(word, scope, factors)),), (forms,))]


def publication_data(word: str) -> list[Clause]:
    """The word as a place, an edition or a year."""
    clauses: list[Clause] = [Text("publication", word, weights.PUBLICATION)]
    if YEAR.fullmatch(word):
        clauses.append(Between("year", int(word), int(word), weights.YEAR))
    return clauses


def record_number(word: str, query: str) -> list[Clause]:
    """The word as a record number or a piece of one, if it stands in the query as such."""
    tokens = query.split()
    for token in tokens:
        if word in WORD.findall(token) and (len(tokens) == 1 or any(map(str.isdigit, token))):
            bare = token.strip(".,;:()[]")
            is_long = len(bare) >= _LONG_RECORD_NUMBER and not bare.isalpha()
            weight = weights.LONG_RECORD_NUMBER if is_long else weights.RECORD_NUMBER
            return [Keys("id", tuple(dict.fromkeys([token, bare, bare.upper()])), weight)]
    return []


def typed_acronym(word: str, scope: str | None) -> list[Clause]:
    """The word where it is written in capitals, so that "IT" does not find every "it"."""
    return [AllOf((Text("acronyms", word, weights.ACRONYM), evidence(typed_text(word, scope))))]


def typed_prefix(start: str, scope: str | None) -> list[Clause]:
    """A wildcard search. The unstemmed fields find the words whose stem is shorter than `start`."""
    fields = SCOPES[scope] | _LITERAL[scope]
    return [Prefix(field, start, weight / 2) for field, weight in fields.items()]


def label_text(form: LabelForm, weight: float, scope: str | None) -> list[Clause]:
    """A label is looked for in text of its own language, and an acronym only where it has its capitals."""
    if scope is None and is_acronym(form.text):
        return [Text("acronyms", form.text, weight * weights.ACRONYM)]
    if is_acronym(form.text) and len(form.text) < 3:
        return []
    languages = (form.language,) if form.language else LANGUAGES
    texts = [
        Text(field, form.text, weight * field_weight)
        for field, field_weight in _fields(form.text, scope)
        if TEXT_FIELDS[field] in languages
    ]
    if is_acronym(form.text):
        return [AllOf((Text("acronyms", form.text, 0.0), evidence(texts)))] if texts else []
    if not form.text.isalpha():
        return list(texts)
    # Stems would let Globalisierung find everything "global", so the word itself has to be there.
    whole = evidence(text for text in texts if text.field not in WORD_FIELDS)
    parts = [text for text in texts if text.field in WORD_FIELDS]
    return [AllOf((Keys("words", written_forms(form.text, form.language)), whole)), *parts]


def translated_text(text: str, language: str, weight: float, scope: str | None) -> list[Clause]:
    """A translation is looked for in text of its own language, by its stem."""
    return [
        Text(field, text, weight * field_weight)
        for field, field_weight in _fields(text, scope)
        if TEXT_FIELDS[field] == language
    ]


def size(clause: Clause) -> int:
    """The most clauses that Elasticsearch and OpenSearch count for it against their limit."""
    match clause:
        case Text():
            return len(words(clause.text)) if clause.field in WORD_FIELDS else 1  # A phrase is one clause.
        case Keys():
            return 1
        case AnyOf():
            return sum(map(size, clause.clauses))
        case AllOf():
            inside = sum(map(size, (*clause.required, *clause.optional, *clause.excluded)))
            return inside if clause.required else inside + 1
        case Scaled() | Named():
            return size(clause.clause)
        case Prefix():
            return 2  # the prefix and its stem
        case Between() | Records():
            return 2  # one on the index and one on the doc values


def _fields(text: str, scope: str | None) -> list[tuple[str, float]]:
    is_phrase = len(words(text)) > 1
    return [
        (field, weight)
        for field, weight in SCOPES[scope].items()
        if not is_phrase or field not in WORD_FIELDS
    ]
