"""Turns the cells of a row into a record."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from opac_search.records.formats.table.columns import meaning_of, rank_of
from opac_search.records.formats.table.subject_areas import notation_in, notation_of_scheme
from opac_search.records.identifiers import identifier_key
from opac_search.records.json_form import from_json
from opac_search.records.model import Notation, Read, Record
from opac_search.records.values import UnusableRecordError, year_in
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
_FORMULA_GUARD = re.compile(r"""(^|;)'(?=[ "]*[-=+@＝＋－＠])""")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_ROUNDED_NUMBER = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+|[0-9][.,][0-9]+E[0-9]+", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"([0-9]+)[.,]0+")
_GROUPED_YEAR = re.compile(r"([12])[.,' ]([0-9]{3})(?:[.,]0+)?")
_GROUPED_NUMBER = re.compile(r"[0-9]{1,3}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})+")
_ISBN = re.compile(r"(?<![0-9])(?:97[89][ -]?)?(?:[0-9][ -]?){9}[0-9Xx](?![0-9])")
_NO_VALUE = {"-", "–", "n/a", "#n/a", "#nv", "null", "nan", "\\n"}
_TYPE_NAMES = {
    "book": "buch|monografie|monographie|buch (monographie)|buch (sammelwerk)|sammelwerk|edited book",
    "article": "aufsatz|artikel|zeitschriftenaufsatz|zeitungsartikel|beitrag|journal article|journalarticle|"
    "magazinearticle|newspaperarticle|booksection",
    "thesis": "hochschulschrift|dissertation",
    "conference": "konferenzschrift|tagungsband|conferencepaper",
    "report": "bericht|graue literatur / bericht / report",
    "journal": "zeitschrift",
}
_TYPES = {name: kind for kind, names in _TYPE_NAMES.items() for name in (kind, *names.split("|"))}


class RowReader:
    """Maps the rows under one header to records."""

    def __init__(self, header: list[str]) -> None:
        names = [clean(name) or f"column {number}" for number, name in enumerate(header, 1)]
        columns = [(place, name, meaning_of(name)) for place, name in enumerate(names)]
        # People and subjects keep the order of their columns.
        self._columns = sorted(columns, key=lambda column: 0 if column[2] in _LISTS else rank_of(column[1]))
        self._has_ids = any(meaning == "id" for _, _, meaning in columns)
        self._is_own_export = _OWN_EXPORT.issubset(names)
        self._first_with_number: dict[str, str] = {}

    def read(self, cells: list[str]) -> Read:
        """The record in a row's cells. Raises UnusableRecordError."""
        values, extra = self._values_and_extras(cells)
        form = _form(values)
        if self._is_own_export:
            form["source"] = extra.pop("source", None) or "default"
        entry = from_json(form if self._has_ids else form | {"id": "derived below"})
        entry.record.extra |= extra
        if not self._has_ids:
            entry.record.id = self._derived_id(entry.record, values["volume"])
        return entry

    def _values_and_extras(self, cells: list[str]) -> tuple[dict[str, list[str]], dict[str, str]]:
        """The values by meaning, and the cells that a record has no place for."""
        values: dict[str, list[str]] = defaultdict(list)
        extra: dict[str, str] = {}
        for place, name, meaning in self._columns:
            cell = _without_formula_guard(cells[place]) if place < len(cells) else ""
            if not (text := clean(cell)) or (meaning != "title" and text.lower() in _NO_VALUE):
                continue
            found = (
                self._values_in(cell, name, meaning) if meaning in _LISTS or not values[meaning or ""] else []
            )
            if meaning:
                values[meaning] += found
            if not found or meaning in (None, "volume"):
                extra[name] = f"{extra[name]}; {text}" if name in extra else text
        return values, extra

    def _values_in(self, cell: str, name: str, meaning: str | None) -> list[str]:
        if meaning in ("title", "abstract"):
            return [cell]  # with any non-filing marks
        if meaning not in _LISTS:
            parts = [cell]
        elif self._is_own_export:
            parts = cell.split(" | ")
        else:
            parts = re.split(r"[|\n]" if "|" in cell else r"[;\n]|,? (?=https?://)|,(?=https?://)", cell)
        return [value for part in map(clean, parts) if part for value in _restored(part, name, meaning)]

    def _derived_id(self, record: Record, volume: list[str]) -> str:
        facts = [record.title, *record.authors, str(record.year), record.edition or "", *volume]
        digest = "row-" + hashlib.sha256("\n".join(facts).casefold().encode()).hexdigest()[:16]
        # The chapters of a book share its ISBN, and the volumes of a set may.
        isbn = None if record.published_in or volume else identifier_key(record.isbn or "")
        doi = identifier_key(record.doi or "")
        number = f"doi-{doi[:100]}" if doi else f"isbn-{isbn}" if isbn else None
        return number if number and self._first_with_number.setdefault(number, digest) == digest else digest


def _without_formula_guard(cell: str) -> str:
    """Undoes the two ways to keep a spreadsheet from computing with a cell."""
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return _FORMULA_GUARD.sub(r"\1", cell)


def _restored(text: str, name: str, meaning: str | None) -> list[str]:
    """Undoes what a spreadsheet did to a value that it took for a number."""
    if meaning == "year":
        text = "".join(grouped.groups()) if (grouped := _GROUPED_YEAR.fullmatch(text)) else text
        return [text] if year_in(text) else []
    if meaning not in ("id", "isbn"):
        return [text]
    if _ROUNDED_NUMBER.fullmatch(text):
        raise UnusableRecordError(
            f'a spreadsheet has rounded "{name}" to {text}; format the column as text, and enter it again'
        )
    text = whole[1] if (whole := _WHOLE_NUMBER.fullmatch(text)) else text
    if meaning == "isbn" and (grouped := _GROUPED_NUMBER.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return [text] if meaning == "id" else _ISBN.findall(text) or [_with_leading_zeros(text)]


def _with_leading_zeros(isbn: str) -> str:
    if re.fullmatch(r"[0-9]{7,9}", isbn) and sum(n * int(d) for n, d in enumerate(isbn[::-1], 1)) % 11 == 0:
        return isbn.zfill(10)
    return isbn


def _form(values: dict[str, list[str]]) -> dict[str, Any]:
    form: dict[str, Any] = {
        key: _distinct(found) if key in _LISTS else found[0]
        for key, found in values.items()
        if found and key in Record.__struct_fields__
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
