"""A spreadsheet saved as CSV or TSV, with one concept in each row."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats.table.rows import Row, rows_of
from opac_search.text.languages.codes import language_named, primary_language
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.model import Label, LabelKind, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.comma_lists import comma_list_warnings
from opac_search.thesaurus.readers.source_files import SourceFile
from opac_search.thesaurus.readers.table_levels import LevelColumns, link_by_level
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
    "level": "level lvl depth hierarchylevel ebene stufe tiefe hierarchieebene hierarchiestufe "
    "gliederungsebene",
    "definition": "definition",
    "scope": "scopenote sn erläuterung hinweis",
    "note": "note notes comment anmerkung bemerkung kommentar",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_LABELS: dict[str, LabelKind] = {"preferred": "preferred", "alternative": "alternative", "hidden": "hidden"}
_NOTES: dict[str, NoteKind] = {"definition": "definition", "scope": "scope", "note": "note"}
_RELATIONS: dict[str, LinkKind] = {"broader": "broader", "narrower": "narrower", "related": "related"}
_LINES_SEARCHED = 50


class _Column(NamedTuple):
    role: str  # empty where the name is unknown
    language: str
    level: int | None = None  # of a column that holds the labels of one level


class _Header(NamedTuple):
    row: Row
    delimiter: str
    columns: list[_Column]


def recognises(source_file: SourceFile) -> bool:
    return not source_file.text.lstrip().startswith(("<", "{")) and _header(source_file) is not None


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    warnings: list[str] = []
    entries = [entry for source_file in source_files for entry in _entries(source_file, language, warnings)]
    return assemble(entries, warnings + comma_list_warnings(entries))


def _rows(text: str, delimiter: str, width: int) -> Iterator[Row]:
    return rows_of((line + b"\n" for line in text.encode().splitlines()), delimiter, width, 1)


def _column(heading: str) -> _Column:
    name, _, tag = tidy(heading).lower().removeprefix("skos:").partition("@")
    words = re.findall(r"[^\W\d_]+", name)
    named = [code for code in map(language_named, words) if code]
    rest = "".join(word for word in words if not language_named(word))
    role = "preferred" if named and not rest else _ROLES.get(rest, "")
    number = re.search(r"\d{1,3}", name) if role == "level" else None
    return _Column(role, primary_language(tag) or next(iter(named), ""), int(number[0]) if number else None)


def _columns(headings: list[str]) -> list[_Column]:
    """Columns such as "Level 1" and "Level 2" hold the labels, but only if no other column does."""
    columns = list(map(_column, headings))
    levels = {column.level for column in columns} - {None}
    hold_labels = len(levels) > 1 and all(column.role != "preferred" for column in columns)
    role = "preferred" if hold_labels else ""
    return [column if column.level is None else column._replace(role=role) for column in columns]


def _header(source_file: SourceFile) -> _Header | None:
    """The row with the most known names. A single name counts only as the first line."""
    headers = [
        _Header(row, delimiter, _columns(row.cells))
        for delimiter in "\t;,|"
        for row in islice(_rows(source_file.text[:20_000], delimiter, 0), _LINES_SEARCHED)
    ]
    plausible = filter(_is_plausible, headers)
    return max(plausible, key=lambda h: (_known_columns(h), -h.row.line, len(h.columns)), default=None)


def _is_plausible(header: _Header) -> bool:
    has_labels = any(column.role == "preferred" for column in header.columns)
    return has_labels and (header.row.line == 1 or _known_columns(header) > 1)


def _known_columns(header: _Header) -> int:
    return sum(bool(column.role) for column in header.columns)


def _entries(source_file: SourceFile, language: str, warnings: list[str]) -> Iterator[TermEntry]:
    header = _header(source_file)
    if header is None:
        raise InputError(
            f'{source_file.name}, line 1: no column of labels. Name one "Deskriptor" or "prefLabel".'
        )
    names = header.row.cells
    warnings += [
        f'{source_file.name}, line {header.row.line}: left out the unknown column "{tidy(name)}".'
        for name, column in zip(names, header.columns, strict=True)
        if name.strip() and not column.role
    ]
    rows = list(_read_rows(source_file, header, language or _main_language(header), warnings))
    roles = {column.role for column in header.columns}
    if "level" in roles and not any(kind != "related" for entry, _ in rows for kind, _ in entry.links):
        warnings += link_by_level([(entry, level) for entry, level in rows if not entry.uses])
    return (entry for entry, _ in rows)


def _read_rows(
    source_file: SourceFile, header: _Header, language: str, warnings: list[str]
) -> Iterator[tuple[TermEntry, str]]:
    """The entries, each with its cell in the column of levels."""
    names = header.row.cells
    level_columns = LevelColumns()
    for row in _rows(source_file.text, header.delimiter, len(names)):
        if row.line <= header.row.line or row.cells == names:
            continue
        entry = TermEntry(f"{source_file.name}, line {row.line}", language)
        if row.fault:
            raise InputError(f"{entry.place}: {row.fault}.")
        if any(map(str.strip, row.cells[len(names) :])):
            raise InputError(f"{entry.place}: more cells than the header. Quote a cell that has a separator.")
        level = ""
        labels_by_level = defaultdict(list)
        for column, cell in zip(header.columns, row.cells, strict=False):
            if not cell.strip():
                continue
            if column.role == "level":
                level = tidy(cell)
            elif column.role and column.level is not None:
                labels_by_level[column.level].append(Label(tidy(cell), column.language or language))
            else:
                _apply(entry, column.role, column.language or language, cell)
        if labels_by_level:
            yield from ((each, "") for each in level_columns.entries(entry, labels_by_level))
        elif entry.name:
            yield entry, level
        else:
            warnings.append(f"{entry.place}: left out a row without a preferred label.")


def _main_language(header: _Header) -> str:
    """The language of the first column of preferred labels. Beside "Englisch", "Deskriptor" is German."""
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
