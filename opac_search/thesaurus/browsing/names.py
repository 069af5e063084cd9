"""Finds the labels and notations of a release by a part of them, whatever their case and umlaut spelling."""

from typing import Literal

from msgspec import Struct

from opac_search.storage.database import AFTER_EVERY_LETTER
from opac_search.text.cleaning import clean
from opac_search.text.words import exact_key
from opac_search.thesaurus.model import LabelKind
from opac_search.thesaurus.releases.vocabulary import Vocabulary, decode_concept


class Name(Struct, frozen=True, gc=False):
    """A label or notation, with the concept that it names."""

    uri: str
    text: str
    language: str
    kind: LabelKind | Literal["notation"]
    is_category: bool
    retired: bool


def names_starting_with(vocabulary: Vocabulary, text: str, limit: int) -> list[Name]:
    """The names that start with the text, shortest first."""
    if not (key := exact_key(clean(text))):
        return []
    return _names(
        vocabulary, "INDEXED BY names_by_key WHERE key BETWEEN ? AND ?", limit, key, key + AFTER_EVERY_LETTER
    )


def uris_with_notation(vocabulary: Vocabulary, notation: str) -> list[str]:
    selection = "INDEXED BY names_by_key WHERE key = ? AND kind = 'notation' AND upper(text) = upper(?)"
    return [name.uri for name in _names(vocabulary, selection, 10, exact_key(notation), notation)]


def names_containing(vocabulary: Vocabulary, text: str, limit: int) -> list[Name]:
    """The names that contain every word of the text, also inside a compound, shortest first."""
    if not (parts := sorted(set(exact_key(clean(text)).split()))):
        return []
    return _names(
        vocabulary, "NOT INDEXED WHERE " + " AND ".join(["instr(key, ?)"] * len(parts)), limit, *parts
    )


def _names(vocabulary: Vocabulary, selection: str, limit: int, *values: str) -> list[Name]:
    rows = vocabulary.file.rows(
        "SELECT body, text, language, kind FROM names JOIN concepts ON concepts.rowid = concept "
        f"WHERE names.rowid IN (SELECT rowid FROM names {selection} ORDER BY rowid LIMIT ?) "
        "ORDER BY names.rowid",
        *values,
        limit,
    )
    names = []
    for body, text, language, kind in rows:
        concept = decode_concept(body)
        names.append(Name(concept.uri, text, language, kind, concept.is_category, concept.retired))
    return names
