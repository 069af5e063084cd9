"""The fields of an indexed record. Both engines derive their schema from these definitions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from opac_search.index.facets import FACETS, FILTERS
from opac_search.records.identifiers import identifier_key
from opac_search.records.model import Record
from opac_search.text.titles import main_title, title_key
from opac_search.text.words import LANGUAGES

# A language's code, `plain` for names (folded, not stemmed) or `literal` (only lower case).
Analyzer = str
Document = dict[str, Any]
FieldValues = Callable[[Record], Iterable[str | None]]


@dataclass(frozen=True)
class TextField:
    """A list of analysed texts. No phrase matches across two of them."""

    name: str
    analyzer: Analyzer
    values: FieldValues | None = None  # without it, `DocumentBuilder` fills the field
    has_positions: bool = True  # without them, the field cannot be searched for phrases


@dataclass(frozen=True)
class KeyField:
    """A list of exact values that can be searched but not counted."""

    name: str
    values: FieldValues | None = None


def _titles(record: Record) -> tuple[str, ...]:
    return record.title, *record.other_titles


def _subject_labels(record: Record) -> list[str]:
    return [subject.label for subject in record.subjects if subject.label]


def _all_words(record: Record) -> list[str]:
    texts = (*_titles(record), *_subject_labels(record), record.abstract or "", *content_titles(record))
    return [" ".join(texts)]


def content_titles(record: Record) -> tuple[str, ...]:
    """The titles of other works that lead to this record. They are searched as its abstract is."""
    return *record.contents, *record.works, *record.earlier_titles, *record.later_titles


def _names(record: Record) -> Iterable[str]:
    names = [*record.authors, *(contributor.name for contributor in record.contributors)]
    names += [each.text for each in record.original_script if each.field == "author"]
    return dict.fromkeys(names)


def _imprint(record: Record) -> Iterable[str | None]:
    texts = [record.publisher, record.published_in, record.series]
    texts += [series.title for series in record.all_series if series.title not in (record.series or "")]
    if record.host and record.host.title not in (record.published_in or ""):
        texts.append(record.host.title)
    return texts


def _call_numbers(record: Record) -> list[str]:
    """Each as it is written and without its spaces, as readers type them both ways."""
    written = [holding.call_number for holding in record.holdings if holding.call_number]
    return list(dict.fromkeys([*written, *(number.replace(" ", "") for number in written)]))


def _notes(record: Record) -> Iterable[str | None]:
    texts = [*_call_numbers(record), *record.notes, record.responsibility, record.volume, *record.former_ids]
    texts += [each.text for each in record.original_script if each.field != "author"]
    texts += [each.value for each in record.identifiers if not identifier_key(each.value)]
    if record.thesis:
        texts += record.thesis.degree, record.thesis.institution
    return texts


def _identifier_keys(record: Record) -> list[str | None]:
    identifiers = [record.isbn, *record.other_isbns, record.issn, record.doi]
    identifiers += [each.value for each in record.identifiers]
    return [identifier_key(identifier) for identifier in identifiers if identifier]


def _title_keys(record: Record) -> Iterable[str]:
    """Each title whole and without its subtitle, as a reader may type it, and each call number."""
    keys: list[str] = []
    for title in _titles(record):
        keys += title_key(title), title_key(main_title(title))
    return dict.fromkeys([*keys, *map(title_key, _call_numbers(record))])


_TEXT_FIELDS = (
    *(TextField(f"title_{language}", language) for language in LANGUAGES),
    *(TextField(f"abstract_{language}", language) for language in LANGUAGES),
    *(TextField(f"keywords_{language}", language) for language in LANGUAGES),
    TextField("authors", "plain", _names),
    TextField("imprint", "plain", _imprint),
    TextField("publication", "plain", lambda record: (record.place, record.edition)),
    TextField("notes", "plain", _notes),  # call numbers, and the rest of the description
    TextField("automatic_keywords", "de", lambda record: [each.label for each in record.automatic_subjects]),
    TextField("title_parts", "de", has_positions=False),  # the parts of German compounds
    TextField("acronyms", "literal", has_positions=False),
    # The words as they are written, for truncation and to tell "globalization" from "global".
    TextField("words", "literal", _all_words, has_positions=False),
    TextField("title_words", "literal", _titles, has_positions=False),
    TextField("keyword_words", "literal", _subject_labels, has_positions=False),
)
_KEY_FIELDS = (
    KeyField("id", lambda record: [record.id]),
    KeyField("identifiers", _identifier_keys),
    KeyField("concepts"),
    KeyField("suggested"),
    KeyField("notations"),
    KeyField("title_keys", _title_keys),
)

TEXT_FIELDS = {field.name: field.analyzer for field in _TEXT_FIELDS}
WORD_FIELDS = frozenset(field.name for field in _TEXT_FIELDS if not field.has_positions)
KEY_FIELDS = tuple(field.name for field in _KEY_FIELDS)
FIELD_VALUES = {field.name: field.values for field in _TEXT_FIELDS if field.values} | {
    field.name: field.values for field in _KEY_FIELDS if field.values
}

ALL_GROUPS = "all_groups"  # the assigned subject groups, or else the suggested ones
# Lists of exact values that can also be counted.
FACET_FIELDS = (*(FACETS[name].field for name in FILTERS), ALL_GROUPS)
# These are only counted. Their filters search `concepts` and `notations`.
UNSEARCHED_FIELDS = ("subjects", "notation_steps")

WORK = "work"  # the key that the editions of a work share
# `number` is the record's key in the store. `year` may be absent, and can be counted too.
NUMBER_FIELDS = ("number", "year", WORK)
SORT_TITLE = "sort_title"
