"""The fields in which a word or a label is looked for."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from opac_search.engines.fields import TEXT_FIELDS, WORD_FIELDS
from opac_search.engines.plan import AllOf, AnyOf, Clause, Keys, Prefix, Text
from opac_search.search import weights
from opac_search.text.words import is_acronym, words
from opac_search.thesaurus.labels import Form

_TITLE = {"title_de": weights.TITLE, "title_en": weights.TITLE, "title_parts": weights.TITLE_PART}
_KEYWORDS = {"keywords_de": weights.KEYWORDS, "keywords_en": weights.KEYWORDS}
_ABSTRACT = {"abstract_de": weights.ABSTRACT, "abstract_en": weights.ABSTRACT}
_AUTHORS = {"authors": weights.AUTHOR}

# By the field that the query names.
SCOPES: dict[str | None, dict[str, float]] = {
    None: _TITLE | _KEYWORDS | _ABSTRACT | _AUTHORS | {"imprint": weights.IMPRINT},
    "title": _TITLE,
    "subject": _KEYWORDS,
    "author": _AUTHORS,
}


def evidence(clauses: Iterable[Clause]) -> Clause:
    return AnyOf(tuple(clauses), weights.FURTHER_EVIDENCE)


def scaled(clause: Clause, factor: float) -> Clause:
    match clause:
        case Text() | Prefix() | Keys():
            return replace(clause, weight=clause.weight * factor)
        case AnyOf():
            return replace(clause, clauses=tuple(scaled(part, factor) for part in clause.clauses))
        case AllOf():
            required, optional = (
                [scaled(c, factor) for c in side] for side in (clause.required, clause.optional)
            )
            return AllOf(tuple(required), tuple(optional), clause.excluded)
    return clause


def typed_text(text: str, scope: str | None, factors: Mapping[str, float] | None = None) -> list[Clause]:
    """What the reader typed is looked for in text of every language. `factors` is by analyzer."""
    factors = factors or {}
    return [
        Text(field, text, weight * factors.get(TEXT_FIELDS[field], 1.0))
        for field, weight in _fields(text, scope)
    ]


def typed_prefix(start: str, scope: str | None) -> list[Clause]:
    return [Prefix(field, start, weight / 2) for field, weight in SCOPES[scope].items()]


def label_text(form: Form, weight: float, scope: str | None) -> list[Clause]:
    """A label is looked for in text of its own language, and an acronym only where it has its capitals."""
    if scope is None and is_acronym(form.text):
        return [Text("acronyms", form.text, weight * weights.ACRONYM)]
    if is_acronym(form.text) and len(form.text) < 3:
        return []
    languages = (form.language,) if form.language else ("de", "en")
    return [
        Text(field, form.text, weight * field_weight)
        for field, field_weight in _fields(form.text, scope)
        if TEXT_FIELDS[field] in languages
    ]


def _fields(text: str, scope: str | None) -> list[tuple[str, float]]:
    is_phrase = len(words(text)) > 1
    return [
        (field, weight)
        for field, weight in SCOPES[scope].items()
        if not is_phrase or field not in WORD_FIELDS
    ]
