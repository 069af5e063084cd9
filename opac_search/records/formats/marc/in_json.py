"""MARC-in-JSON: a leader, and a list of fields that are each an object with the tag as its key."""

from typing import Any

import msgspec

from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.values import UnusableRecordError


class _DataField(msgspec.Struct):
    subfields: list[dict[str, str | int | None]] = []
    ind1: str | int | None = None
    ind2: str | int | None = None


class _Marc(msgspec.Struct):
    fields: list[dict[str, str | int | _DataField | None]]
    leader: str | None = None


def is_marc(form: Any) -> bool:
    return type(form) is dict and "fields" in form and "title" not in form


def marc_of(form: dict[str, Any]) -> MarcRecord:
    try:
        given = msgspec.convert(form, _Marc)
    except msgspec.ValidationError as error:
        raise UnusableRecordError(f"not MARC-in-JSON ({error})") from error
    marc = MarcRecord(given.leader or "")
    for field in given.fields:
        for tag, content in field.items():
            if isinstance(content, _DataField):
                indicators = (_text(content.ind1) or " ")[0] + (_text(content.ind2) or " ")[0]
                parts = [(code, _text(value)) for part in content.subfields for code, value in part.items()]
                marc.add(MarcField(tag, indicators, parts))
            else:
                marc.control.setdefault(tag, _text(content))
    return marc


def _text(value: str | int | None) -> str:
    return "" if value is None else str(value)
