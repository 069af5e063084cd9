"""A spreadsheet saved as CSV or TSV, with one concept in each row."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats.table.rows import Row, rows_of
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.model import Label, LabelKind, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.documents import SourceFile
from opac_search.thesaurus.readers.labels import language_code
from opac_search.thesaurus.readers.term_list import LinkKind, TermEntry, assemble, tidy, uses_in

_NAMES = {
    "preferred": "preflabel preferredlabel preferredterm label term descriptor name caption deskriptor "
    "vorzugsbenennung vorzugsbezeichnung benennung bezeichnung begriff schlagwort",
    "alternative": "altlabel altlabels alternativelabel alternativelabels synonym synonyms usedfor uf "
    "nondescriptors synonyme nichtdeskriptor nichtdeskriptoren alternativbenennung benutztfür bf",
    "hidden": "hiddenlabel hiddenlabels hidden versteckt",
    "broader": "broader broaderterm broaderterms parent parentid bt oberbegriff oberbegriffe ob",
    "narrower": "narrower narrowerterm narrowerterms nt unterbegriff unterbegriffe ub",
    "related": "related relatedterm relatedterms seealso rt verwandt verwandterbegriff verwandtebegriffe "
    "sieheauch vb",
    "use": "use benutze bs bd",
    "notation": "notation code systemstelle",
    "id": "id identifier nr nummer kennung",
    "uri": "uri iri concepturi",
    "definition": "definition",
    "scope": "scopenote sn erläuterung hinweis",
    "note": "note notes comment anmerkung bemerkung kommentar",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_LANGUAGE_NAMES = {
    "de": "de deutsch german ger deu dt",
    "en": "en englisch english eng engl",
    "fr": "fr französisch french fre fra",
    "es": "es spanisch spanish",
    "it": "it italienisch italian",
}
_LANGUAGES = {name: code for code, names in _LANGUAGE_NAMES.items() for name in names.split()}
_LABELS: dict[str, LabelKind] = {"preferred": "preferred", "alternative": "alternative", "hidden": "hidden"}
_NOTES: dict[str, NoteKind] = {"definition": "definition", "scope": "scope", "note": "note"}
_RELATIONS: dict[str, LinkKind] = {"broader": "broader", "narrower": "narrower", "related": "related"}
_LINES_SEARCHED = 50


class _Column(NamedTuple):
    role: str  # empty where the name is unknown
    language: str


class _Header(NamedTuple):
    row: Row
    delimiter: str
    columns: list[_Column]


def recognises(document: SourceFile) -> bool:
    return not document.text.lstrip().startswith(("<", "{")) and _header(document) is not None


def read(documents: Sequence[SourceFile], language: str) -> Thesaurus:
    warnings: list[str] = []
    entries = [entry for document in documents for entry in _entries(document, language, warnings)]
    return assemble(entries, warnings)


def _rows(text: str, delimiter: str, width: int) -> Iterator[Row]:
    return rows_of((line + b"\n" for line in text.encode().splitlines()), delimiter, width, 1)


def _column(heading: str) -> _Column:
    name, _, tag = tidy(heading).lower().removeprefix("skos:").partition("@")
    words = re.findall(r"[^\W\d_]+", name)
    named = [_LANGUAGES[word] for word in words if word in _LANGUAGES]
    rest = "".join(word for word in words if word not in _LANGUAGES)
    role = "preferred" if named and not rest else _ROLES.get(rest, "")
    return _Column(role, language_code(tag) or next(iter(named), ""))


def _header(document: SourceFile) -> _Header | None:
    """The row with the most known names. A single name counts only as the first line."""
    headers = [
        _Header(row, delimiter, list(map(_column, row.cells)))
        for delimiter in "\t;,|"
        for row in islice(_rows(document.text[:20_000], delimiter, 0), _LINES_SEARCHED)
    ]
    plausible = [
        header
        for header in headers
        if any(column.role == "preferred" for column in header.columns)
        and (header.row.line == 1 or _known(header) > 1)
    ]
    return max(plausible, key=lambda h: (_known(h), -h.row.line, len(h.columns)), default=None)


def _known(header: _Header) -> int:
    return sum(bool(column.role) for column in header.columns)


def _entries(document: SourceFile, language: str, warnings: list[str]) -> Iterator[TermEntry]:
    header = _header(document)
    if header is None:
        raise InputError(
            f'{document.name}, line 1: no column of labels. Name one "Deskriptor" or "prefLabel".'
        )
    names = header.row.cells
    warnings += [
        f'{document.name}, line {header.row.line}: left out the unknown column "{tidy(name)}".'
        for name, column in zip(names, header.columns, strict=True)
        if name.strip() and not column.role
    ]
    language = language or _main_language(header)
    for row in _rows(document.text, header.delimiter, len(names)):
        if row.line <= header.row.line or row.cells == names:
            continue
        entry = TermEntry(f"{document.name}, line {row.line}", language)
        if row.fault:
            raise InputError(f"{entry.place}: {row.fault}.")
        if any(map(str.strip, row.cells[len(names) :])):
            raise InputError(f"{entry.place}: more cells than the header. Quote a cell that has a separator.")
        for column, cell in zip(header.columns, row.cells, strict=False):
            if cell.strip():
                _apply(entry, column.role, column.language or language, cell)
        if entry.name:
            yield entry
        else:
            warnings.append(f"{entry.place}: left out a row without a preferred label.")


def _main_language(header: _Header) -> str:
    """That of the first column of preferred labels. Beside "Englisch", "Deskriptor" is German."""
    preferred = [column.language for column in header.columns if column.role == "preferred"]
    if "" not in preferred:
        return preferred[0]
    return {frozenset({"", "en"}): "de", frozenset({"", "de"}): "en"}.get(frozenset(preferred), "")


def _apply(entry: TermEntry, role: str, language: str, cell: str) -> None:
    values = [value for value in map(tidy, re.split(r"[;|\n]", cell)) if value]
    if role == "preferred":
        entry.labels.append(Label(tidy(cell), language))
    elif role in _LABELS:
        entry.labels += [Label(value, language, _LABELS[role]) for value in values]
    elif role in _NOTES:
        entry.notes.append(Note(tidy(cell), language, _NOTES[role]))
    elif role in _RELATIONS:
        entry.links += [(_RELATIONS[role], _reference(value)) for value in values]
    elif role == "use":
        entry.uses += [tuple(map(_reference, parts)) for value in values for parts in uses_in(value)]
    elif role == "notation":
        entry.notations += values
    elif role in ("id", "uri") and _is_uri(tidy(cell)):
        entry.uri = canonical_uri(tidy(cell))
    elif role in ("id", "uri"):
        entry.id = tidy(cell)


def _is_uri(text: str) -> bool:
    return bool(re.fullmatch(r'(?:https?://|urn:)[^\s<>"]+', text))


def _reference(text: str) -> str:
    return canonical_uri(text) if _is_uri(text) else text
