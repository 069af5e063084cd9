"""Turns a stored record into the document that the engines index."""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

from msgspec import Struct

from opac_search.index.facets import FACETS
from opac_search.index.fields import ALL_GROUPS, FIELD_VALUES, SORT_TITLE, WORK, Document, content_titles
from opac_search.index.suggested_subjects import automatic_groups, suggestion_keys
from opac_search.index.works import work_key
from opac_search.records.model import Notation, Record, Subject
from opac_search.records.store import StoredRecord
from opac_search.subjects.groups import groups_of, with_ancestors
from opac_search.subjects.notations import KNOWN_SCHEMES, OTHER_SCHEME, notation_path
from opac_search.subjects.suggestion_store import StoredSuggestions, SuggestionStore
from opac_search.text.compounds import compound_parts
from opac_search.text.language_detection import languages_of, split_by_language
from opac_search.text.uris import GND, subject_key
from opac_search.text.words import ACRONYM, LANGUAGES, exact_key
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

# Marks a record's own subjects in the field `subjects`. The field also holds the concepts above them, since
# the facet counts each subject together with its narrower ones, as the filter does.
ASSIGNED = "="
# Joins a class and its subclass in the field `notation_steps`.
STEP = ">"

_CACHED = 200_000
_NO_SUGGESTIONS = StoredSuggestions()
_FACET_VALUES = {facet.field: facet.values for facet in FACETS.values() if facet.values}
_KEYWORDS = {language: f"keywords_{language}" for language in LANGUAGES}


class FacetValues(Struct, frozen=True, gc=False):
    """What one subject adds to the subject and category facets."""

    subjects: tuple[str, ...]
    categories: tuple[str, ...]


class _SubjectValues(Struct, frozen=True, gc=False):
    key: str
    facets: FacetValues
    label_fields: tuple[str, ...]


class DocumentBuilder:
    """Builds documents. It caches the field values of each subject, since subjects repeat most."""

    def __init__(self, lexicon: Lexicon, suggestions: SuggestionStore) -> None:
        self._suggestions = suggestions if suggestions.exist() else None
        self._lexicon = lexicon
        self._graph = ConceptGraph(lexicon)
        self.facet_values = lru_cache(_CACHED)(self._facet_values)
        self._subject_values = lru_cache(_CACHED)(self._values_of)
        self._is_category = lru_cache(_CACHED)(self._names_category)

    def build(self, stored: StoredRecord) -> Document:
        record = stored.record
        suggestions = self._suggestions.of(stored.number) if self._suggestions else _NO_SUGGESTIONS
        groups = _groups(groups_of(record.notations))
        fields = {
            **_language_fields(record),
            **self._subject_fields(record.subjects),
            **_notation_fields(record.notations),
            "acronyms": _acronyms(record),
            "groups": groups,
            ALL_GROUPS: groups or _groups(automatic_groups(record, suggestions)),
            "suggested": suggestion_keys(suggestions, record.automatic_subjects),
            SORT_TITLE: exact_key((record.sort_title or record.title)[:60]) or "~",
        }
        for name, field_values in FIELD_VALUES.items():
            fields[name] = list(filter(None, field_values(record)))
        for name, facet_values in _FACET_VALUES.items():
            fields[name] = list(filter(None, dict.fromkeys(facet_values(stored))))
        document: Document = {field: value for field, value in fields.items() if value}
        document["number"] = stored.number
        document[WORK] = work_key(stored)
        if record.year is not None:
            document["year"] = record.year
        return document

    def _subject_fields(self, subjects: tuple[Subject, ...]) -> Document:
        fields: dict[str, list[str]] = defaultdict(list)
        for subject in subjects:
            values = self._subject_values(subject)
            fields["concepts"].append(values.key)
            fields["subjects"] += values.facets.subjects
            fields["categories"] += values.facets.categories
            for field in values.label_fields:
                fields[field].append(subject.label or "")
        if len(subjects) > 1:
            for field in ("concepts", "subjects", "categories"):
                fields[field] = list(dict.fromkeys(fields[field]))
        return fields

    def _values_of(self, subject: Subject) -> _SubjectValues:
        key = subject_key(subject.uri, subject.label)
        languages: tuple[str, ...] = ()
        if subject.label:
            languages = ("de",) if key.startswith(GND) else languages_of(subject.label, LANGUAGES)
        return _SubjectValues(key, self.facet_values(key), tuple(map(_KEYWORDS.__getitem__, languages)))

    def _facet_values(self, subject: str) -> FacetValues:
        representative = self._graph.representative
        above = sorted(uri for uri in self._graph.above(subject) if representative(uri) == uri)
        categories = list(filter(self._is_category, above))
        subjects = [uri for uri in above if uri not in categories or uri == subject]
        return FacetValues((ASSIGNED + representative(subject), *subjects), tuple(categories))

    def _names_category(self, uri: str) -> bool:
        return self._lexicon.concept(uri).is_category


def _language_fields(record: Record) -> Document:
    """The titles and the abstract, each in the field of its language."""
    fields: dict[str, list[str]] = defaultdict(list)
    presumed = (record.language,) if record.language in LANGUAGES else LANGUAGES
    if record.abstract:
        abstracts = split_by_language(record.abstract, presumed)
        for language, text in abstracts.items():
            fields[f"abstract_{language}"] = [text]
        # Where code and abstract disagree, a title that does not give itself away may be in either.
        presumed = presumed if abstracts.keys() & presumed else LANGUAGES
    for text in content_titles(record):
        for language in languages_of(text, presumed):
            fields[f"abstract_{language}"].append(text)
    titles = [record.title, *record.other_titles]
    for title in titles:
        for language in languages_of(title, presumed):
            fields[f"title_{language}"].append(title)
    # Splitting the compounds of abstracts too finds more wrong records than right ones.
    fields["title_parts"] = list(filter(None, map(compound_parts, fields["title_de"])))
    return fields


def _acronyms(record: Record) -> list[str]:
    texts = (record.title, record.abstract or "", *(subject.label or "" for subject in record.subjects))
    # In a text that is all in capitals, acronyms cannot be told from words.
    mixed_case = [text for text in texts if not (text.isupper() and " " in text)]
    acronyms = ACRONYM.findall(" ".join(mixed_case))
    return [" ".join(acronyms)] if acronyms else []


def _notation_fields(notations: tuple[Notation, ...]) -> Document:
    keys: list[str] = []
    steps: list[str] = []
    for own_keys, own_steps in map(_notation_values, notations):
        keys += own_keys
        steps += own_steps
    return {"notations": list(dict.fromkeys(keys)), "notation_steps": list(dict.fromkeys(steps))}


_groups = lru_cache(10_000)(with_ancestors)


@lru_cache(_CACHED)
def _notation_values(notation: Notation) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The keys to find a notation by, and its path in steps from parent to child, for the facet."""
    path = notation_path(notation.scheme, notation.notation)
    steps = tuple(f"{parent}{STEP}{child}" for parent, child in pairwise(("", *path)))
    if notation.scheme not in KNOWN_SCHEMES:
        path += notation_path(OTHER_SCHEME, notation.notation)
    return path, steps
