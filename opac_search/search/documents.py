"""Turns a stored record into the document that the engines index."""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

from msgspec import Struct

from opac_search.engines.fields import SORT_TITLE, Document
from opac_search.records.identifiers import identifier_key
from opac_search.records.model import Notation, Record
from opac_search.records.store import StoredRecord
from opac_search.search.filters import KNOWN_SCHEMES, OTHER_SCHEME
from opac_search.search.subject_clauses import suggestion_keys
from opac_search.subjects.groups import groups_of, with_ancestors
from opac_search.subjects.notations import notation_path
from opac_search.subjects.suggestion_store import KeptSuggestions, SuggestionStore
from opac_search.subjects.suggestions import likely_groups
from opac_search.text.compounds import compound_parts
from opac_search.text.language import languages_of, split_by_language
from opac_search.text.words import ACRONYM, LANGUAGES, exact_key
from opac_search.thesaurus.lexicon import Lexicon
from opac_search.thesaurus.reach import Reach
from opac_search.uris import GND, subject_key

# The subject facet shows the subjects that records carry, marked with this. It counts each of them with
# all that is below it, as its filter does, so the field holds the concepts above a subject as well.
CARRIED = "="
STEP = ">"


class FacetValues(Struct, frozen=True, gc=False):
    subjects: tuple[str, ...]
    categories: tuple[str, ...]


class DocumentBuilder:
    def __init__(self, lexicon: Lexicon, suggestions: SuggestionStore) -> None:
        self._suggestions = suggestions if suggestions.exist() else None
        self._lexicon = lexicon
        self._reach = Reach(lexicon)
        self.facet_values = lru_cache(100_000)(self._facet_values)

    def build(self, stored: StoredRecord) -> Document:
        record = stored.record
        concepts = list({subject_key(subject.uri, subject.label): None for subject in record.subjects})
        derived = list(map(self.facet_values, concepts))
        notations = [_notation_values(notation) for notation in record.notations]
        groups = with_ancestors(groups_of(record.notations))
        kept = self._suggestions.of(stored.number) if self._suggestions else KeptSuggestions()
        identifiers = filter(None, (record.isbn, *record.other_isbns, record.issn, record.doi))
        document = _text_fields(record) | {
            "id": [record.id],
            "source": [stored.source],
            "identifiers": list(filter(None, map(identifier_key, identifiers))),
            "language": [record.language] if record.language else [],
            "type": [record.type] if record.type else [],
            "author_names": list(dict.fromkeys(record.authors)),
            "concepts": concepts,
            "subjects": list({value: None for values in derived for value in values.subjects}),
            "categories": list({value: None for values in derived for value in values.categories}),
            "notations": list({key: None for keys, _ in notations for key in keys}),
            "notation_steps": list({step: None for _, steps in notations for step in steps}),
            "groups": list(groups),
            "all_groups": list(groups or with_ancestors(tuple(likely_groups(kept.suggestions)))),
            "suggested": suggestion_keys(kept),
            SORT_TITLE: exact_key((record.sort_title or record.title)[:60]) or "~",
        }
        document = {field: value for field, value in document.items() if value}
        document["number"] = stored.number
        if record.year is not None:
            document["year"] = record.year
        return document

    def _facet_values(self, subject: str) -> FacetValues:
        representative = self._reach.representative
        above = sorted(uri for uri in self._reach.above(subject) if representative(uri) == uri)
        categories = [uri for uri in above if (found := self._lexicon.locate(uri)) and found[1].is_category]
        subjects = [uri for uri in above if uri not in categories or uri == subject]
        return FacetValues((CARRIED + representative(subject), *subjects), tuple(categories))


def _text_fields(record: Record) -> Document:
    fields: dict[str, list[str]] = defaultdict(list)
    presumed = (record.language,) if record.language in LANGUAGES else LANGUAGES
    if record.abstract:
        abstracts = split_by_language(record.abstract, presumed)
        fields |= {f"abstract_{language}": [text] for language, text in abstracts.items()}
        # Where code and abstract disagree, a title that does not give itself away may be in either.
        presumed = presumed if abstracts.keys() & presumed else LANGUAGES
    for title in (record.title, *record.other_titles):
        for language in languages_of(title, presumed):
            fields[f"title_{language}"].append(title)
    for subject in record.subjects:
        if subject.label:
            is_german = subject.uri is not None and subject_key(subject.uri, None).startswith(GND)
            for language in ("de",) if is_german else languages_of(subject.label, LANGUAGES):
                fields[f"keywords_{language}"].append(subject.label)
    # Splitting the compounds of abstracts too finds more wrong records than right ones.
    fields["title_parts"] = list(filter(None, map(compound_parts, fields["title_de"])))
    fields["title_words"] = [record.title, *record.other_titles]
    fields["keyword_words"] = [subject.label for subject in record.subjects if subject.label]
    fields["words"] = [*fields["title_words"], *fields["keyword_words"], record.abstract or ""]
    fields["acronyms"] = _acronyms(record)
    fields["authors"] = list(record.authors)
    fields["imprint"] = list(filter(None, (record.publisher, record.published_in, record.series)))
    return dict(fields)


def _acronyms(record: Record) -> list[str]:
    texts = [record.title, record.abstract, *(subject.label for subject in record.subjects)]
    # A text that is all in capitals does not tell.
    telling = " ".join(text for text in texts if text and not (text.isupper() and " " in text))
    return [" ".join(found)] if (found := ACRONYM.findall(telling)) else []


@lru_cache(maxsize=100_000)
def _notation_values(notation: Notation) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The keys to find a notation by, and its path in steps from parent to child, for the facet."""
    path = notation_path(notation.scheme, notation.notation)
    steps = tuple(f"{parent}{STEP}{child}" for parent, child in pairwise(("", *path)))
    if notation.scheme not in KNOWN_SCHEMES:
        path += notation_path(OTHER_SCHEME, notation.notation)
    return path, steps
