"""Where the copies of a title stand, from the library level (1) and the copy level (2) of PICA+."""

from collections.abc import Iterator
from typing import NamedTuple

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.tagged import TaggedRecord
from opac_search.records.model import Holding

_LOST = "z"  # a loan indicator, 209A $d
_HIDDEN = "d"  # the first place of the selection key, 208@ $b
_VOLUMES_HELD = "32"  # the ZDB's number for that statement, 209B $x


class Copy(NamedTuple):
    """The fields of a copy, and the field 101@ of its library."""

    owner: PicaField
    fields: TaggedRecord[PicaField]


def visible_copies(pica: PicaRecord) -> list[Copy]:
    """The copies that are neither hidden nor lost."""
    return [
        copy
        for copy in _copies(pica)
        if not copy.fields.first("208@", "b").startswith(_HIDDEN) and copy.fields.first("209A", "d") != _LOST
    ]


def _copies(pica: PicaRecord) -> list[Copy]:
    """Field 101@ starts a library. Within it, the fields of one copy share their occurrence."""
    copies: list[Copy] = []
    owner = PicaField("101@", 0, [])
    by_occurrence: dict[int, Copy] = {}
    for field in pica.local_fields:
        if field.tag == "101@":
            owner, by_occurrence = field, {}
        elif field.tag.startswith("2"):
            copy = by_occurrence.get(field.occurrence)
            if copy is None or (field.tag == "203@" and copy.fields.first("203@", "0")):
                copy = by_occurrence[field.occurrence] = Copy(owner, TaggedRecord())
                copies.append(copy)
            copy.fields.add(field)
    return copies


def holdings_of(copies: list[Copy]) -> tuple[Holding, ...]:
    holdings: list[Holding] = []
    for copy in copies:
        holdings += _holdings_of_copy(copy)
    return tuple(dict.fromkeys(holdings))


def _holdings_of_copy(copy: Copy) -> Iterator[Holding]:
    """One for each call number. The ZDB gives the location a field 209A of its own."""
    shelved = [field for field in copy.fields.fields("209A") if _call_number(field)]
    unnumbered = [field.first("f") for field in copy.fields.fields("209A") if not _call_number(field)]
    location = next(filter(None, unnumbered), None)
    library, note = _library(copy), _volumes_held(copy.fields)
    for field in shelved:
        yield Holding(library, field.first("f") or location, _call_number(field), note)
    if not shelved and (location or note or copy.fields.first("247C", "a8")):
        yield Holding(library, location, None, note)


def _call_number(field: PicaField) -> str:
    return field.verbatim("a") or field.verbatim("g")


def _library(copy: Copy) -> str | None:
    """Its name or, where the export has none, its ISIL, its number in the union catalogue or its siglum."""
    number = copy.owner.first("a")
    name = copy.fields.first("247C", "a") or copy.fields.first("247C", "8") or copy.owner.first("b")
    return name or (f"ILN {number}" if number else copy.fields.first("209A", "B") or None)


def _volumes_held(fields: TaggedRecord[PicaField]) -> str | None:
    statements = [field.first("a") for field in fields.fields("209B") if field.first("x") == _VOLUMES_HELD]
    return " ; ".join(filter(None, [*fields.values("231B", "a"), *statements])) or None
