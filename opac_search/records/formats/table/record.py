"""Turns the cells of a row into a record."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from opac_search.records.formats.table.cells import restored, without_formula_guard
from opac_search.records.formats.table.columns import (
    further_meanings_of,
    meaning_of,
    names_bodies,
    rank_of,
    role_of,
)
from opac_search.records.formats.table.details import Values, add_details, contributors_in
from opac_search.records.formats.table.subject_areas import notation_in, notation_of_scheme
from opac_search.records.identifiers import identifier_key
from opac_search.records.json_form import from_json
from opac_search.records.json_values import FIELD_READERS
from opac_search.records.model import Contributor, Notation, Read, Record
from opac_search.records.values import UnusableRecordError
from opac_search.text.cleaning import clean

_OWN_EXPORT = {"source", "id", "other_titles", "published_in", "notations"}
_SCHEMES = ("ddc", "sdnb", "rvk", "bk")
_LISTS = {
    "authors",
    "other_titles",
    "language",
    "isbn",
    "issn",
    "subjects",
    "subject_area",
    "notations",
    *_SCHEMES,
}
# A semicolon may be part of these, so only "|" and line breaks separate them.
_BAR_LISTS = {"call_number", "location", "library", "link", "table_of_contents", "public_note"}
_AUTHORITY_KEY = re.compile(r"::[^|]*::-?[0-9]+(?=\||$)")  # DSpace adds it and a confidence to a value
_NO_VALUE = {"-", "–", "n/a", "#n/a", "#nv", "null", "nan", "\\n"}
_TYPE_NAMES = {
    "book": "buch|monografie|monographie|buch (monographie)|buch (sammelwerk)|sammelwerk|edited book",
    "article": "aufsatz|artikel|zeitschriftenaufsatz|zeitungsartikel|journal article|journalarticle|"
    "magazinearticle|newspaperarticle|preprint",
    "chapter": "booksection|book section|book chapter|bookpart|book part|contribution|beitrag|buchkapitel|"
    "kapitel|beitrag in ...|beitrag im sammelwerk|encyclopediaarticle|dictionaryentry",
    "thesis": "hochschulschrift|dissertation|doctoralthesis|doctoral thesis|masterthesis|bachelorthesis|"
    "masterarbeit|bachelorarbeit|diplomarbeit",
    "conference": "konferenzschrift|tagungsband|conferencepaper",
    "report": "bericht|graue literatur / bericht / report|technical report|working paper|workingpaper",
    "journal": "zeitschrift",
    "audio": "audiorecording|podcast|tonträger|hörbuch",
    "video": "videorecording|film",
    "software": "computerprogram",
    "image": "artwork",
    "map": "karte",
    "manuscript": "manuskript",
    "dataset": "datensatz",
}
_TYPES = {name: kind for kind, names in _TYPE_NAMES.items() for name in (kind, *names.split("|"))}


class _Column(NamedTuple):
    place: int
    name: str
    meaning: str | None
    further_meanings: list[str]
    role: str
    names_bodies: bool


class _Cells:
    """What a row's cells hold. A column with only further meanings also stays among the extras."""

    def __init__(self) -> None:
        self.values: Values = defaultdict(list)
        self.further: Values = defaultdict(list)
        self.people: list[Contributor] = []
        self.extra: dict[str, str] = {}


class RowReader:
    """Maps the rows under one header to records."""

    def __init__(self, header: list[str]) -> None:
        names = [clean(name) or f"column {number}" for number, name in enumerate(header, 1)]
        columns = [
            _Column(
                place, name, meaning_of(name), further_meanings_of(name), role_of(name), names_bodies(name)
            )
            for place, name in enumerate(names)
        ]
        # People and subjects keep the order of their columns.
        self._columns = sorted(columns, key=lambda each: 0 if each.meaning in _LISTS else rank_of(each.name))
        self._has_ids = any(column.meaning == "id" for column in columns)
        self._is_own_export = _OWN_EXPORT.issubset(names)
        self._is_zotero = {"Item Type", "Publication Year"}.issubset(names)
        self._first_with_number: dict[str, str] = {}

    def read(self, cells: list[str]) -> Read:
        """The record in a row's cells. Raises UnusableRecordError."""
        row = self._read_cells(cells)
        identifier = {} if self._has_ids else {"id": self._derived_id(row.values)}
        values = _combined(row)
        form = _form(values) | identifier
        if self._is_own_export:
            form["source"] = row.extra.pop("source", None) or "default"
        entry = from_json(form)
        entry.record.extra |= row.extra
        if self._is_zotero:  # It exports a thesis's university as the publisher.
            values["university"] += values["publisher"]
        add_details(entry.record, values, row.people)
        return entry

    def depends_on_earlier_rows(self, record: Record) -> bool:
        """Whether the row would get another id if it stood alone."""
        is_digest = not self._has_ids and record.id.startswith("row-")
        return is_digest and bool(record.isbn or record.doi)

    def _read_cells(self, cells: list[str]) -> _Cells:
        row = _Cells()
        for column in self._columns:
            name, meaning = column.name, column.meaning
            cell = without_formula_guard(cells[column.place]) if column.place < len(cells) else ""
            if not (text := clean(cell)) or (meaning != "title" and text.lower() in _NO_VALUE):
                continue
            found = []
            if meaning and (meaning in _LISTS or not row.values[meaning]):
                found = self._values_in(cell, name, meaning)
                row.values[meaning] += found
            elif meaning in ("title", "abstract") and name.startswith("dc."):  # in another language
                row.further["other_titles" if meaning == "title" else meaning].append(cell)
            if not found or meaning == "volume":
                row.extra[name] = f"{row.extra[name]}; {text}" if name in row.extra else text
            for further in column.further_meanings:
                row.further[further] += self._further_values_in(cell, name, further)
            if "authors" in (meaning, *column.further_meanings):
                names = self._further_values_in(cell, name, "authors")
                row.people += contributors_in(names, column.role, column.names_bodies)
        return row

    def _further_values_in(self, cell: str, name: str, meaning: str) -> list[str]:
        if meaning in _BAR_LISTS:
            return list(filter(None, map(clean, re.split(r"[|\n]", cell))))
        if meaning == "abstract":
            return cell.split("||")
        cell = _AUTHORITY_KEY.sub("", cell)
        try:
            return self._values_in(cell if meaning in _LISTS else cell.partition("||")[0], name, meaning)
        except UnusableRecordError:  # The row can do without this cell, which stays among the extras.
            return []

    def _values_in(self, cell: str, name: str, meaning: str | None) -> list[str]:
        if meaning in ("title", "abstract"):
            return [cell]  # with any non-filing marks
        if meaning not in _LISTS:
            parts = [cell]
        elif self._is_own_export:
            parts = cell.split(" | ")
        else:
            parts = re.split(r"[|\n]" if "|" in cell else r"[;\n]|,? (?=https?://)|,(?=https?://)", cell)
        return [value for part in map(clean, parts) if part for value in restored(part, name, meaning)]

    def _derived_id(self, values: Values) -> str:
        record, volume = from_json(_form(values) | {"id": "derived here"}).record, values["volume"]
        facts = [record.title, *record.authors, str(record.year), record.edition or "", *volume]
        digest = "row-" + hashlib.sha256("\n".join(facts).casefold().encode()).hexdigest()[:16]
        # The chapters of a book share its ISBN, and the volumes of a set may.
        isbn = None if record.published_in or volume else identifier_key(record.isbn or "")
        doi = identifier_key(record.doi or "")
        number = f"doi-{doi[:100]}" if doi else f"isbn-{isbn}" if isbn else None
        return number if number and self._first_with_number.setdefault(number, digest) == digest else digest


def _combined(row: _Cells) -> Values:
    values: Values = defaultdict(list)
    for meaning in {*row.values, *row.further}:
        values[meaning] = _distinct([*row.values[meaning], *row.further[meaning]])
    if row.further["abstract"]:
        values["abstract"] = ["\n\n".join(values["abstract"])]
    values["subjects"] = [_AUTHORITY_KEY.sub("", text) for text in values["subjects"]]
    return values


def _form(values: Values) -> dict[str, Any]:
    form: dict[str, Any] = {
        key: _distinct(found) if key in _LISTS else found[0]
        for key, found in values.items()
        if found and key in FIELD_READERS
    }
    if values["title"] and values["subtitle"]:
        form["title"] = f"{form['title'].rstrip(' :')} : {values['subtitle'][0]}"
    if "type" in form:
        form["type"] = _TYPES.get(form["type"].lower(), form["type"])
    areas = {text: notation_in(text) for text in values["subject_area"]}
    notations = [
        *(notation_of_scheme(scheme, text) for scheme in _SCHEMES for text in values[scheme]),
        *(notation_in(text) or Notation("local", text) for text in values["notations"]),
        *filter(None, areas.values()),
    ]
    form["notations"] = _distinct(f"{each.scheme}:{each.notation}" for each in notations)
    form["subjects"] = _distinct([*values["subjects"], *(text for text in areas if not areas[text])])
    return form


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
