"""Converts a record to a JSON object and back, without loss."""

from typing import Any

import msgspec

from opac_search.records.json_values import FIELD_READERS, SINGLE_VALUED
from opac_search.records.model import Read, Record
from opac_search.records.values import UnusableRecordError, checked_id, is_source_name, title_and_sort_title

_RESERVED = {*FIELD_READERS, "source", "extra"}
MAX_JSON_NESTING = 50
TOO_DEEP = f"the record is nested more than {MAX_JSON_NESTING} levels deep"


def as_json(record: Record, source: str | None = None) -> dict[str, Any]:
    """The record as a JSON object. Extra fields stand beside the others, or in "extra" if names clash."""
    fields = msgspec.to_builtins(msgspec.structs.replace(record, extra={}))
    form = {key: list(value) if type(value) is tuple else value for key, value in fields.items()}
    if record.sort_title is None and title_and_sort_title(record.title)[0] != record.title:
        form["sort_title"] = record.title  # says that the title holds no non-filing marks
    if source is not None:
        form["source"] = source
    form |= {key: value for key, value in record.extra.items() if key not in _RESERVED}
    if clashing := {key: value for key, value in record.extra.items() if key in _RESERVED}:
        needs_no_wrapper = clashing.keys() == {"extra"} and not _is_wrapper(clashing["extra"])
        form["extra"] = clashing["extra"] if needs_no_wrapper else clashing
    return form


def from_json(form: Any) -> Read:
    """The record in a JSON object. Raises UnusableRecordError."""
    if type(form) is not dict:
        raise UnusableRecordError("a record must be a JSON object, {...}")
    fields, extra = _fields_and_extras(form)
    checked_id(fields.get("id"))
    if not fields.get("title"):
        raise UnusableRecordError("the record has no title")
    if not fields.get("sort_title"):
        fields["title"], fields["sort_title"] = title_and_sort_title(str(form["title"]))
    elif fields["sort_title"] == fields["title"]:
        fields["sort_title"] = None
    isbns = fields.pop("isbn", ())
    if isbns:
        fields["isbn"], fields["other_isbns"] = isbns[0], isbns[1:] + fields.get("other_isbns", ())
    source = extra.pop("source") if is_source_name(extra.get("source")) else None
    return Read(Record(**fields, extra=_unwrapped(extra) if extra else extra), source)


def _fields_and_extras(form: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    fields, extra = {}, {}
    try:
        for key, value in form.items():
            if read := FIELD_READERS.get(key):
                fields[key] = read(value)
            if not read or (key in SINGLE_VALUED and type(value) is list and len(value) > 1):
                extra[key] = value
    except UnusableRecordError as error:
        raise UnusableRecordError(f'"{key}" {error}') from error
    return fields, extra


def _is_wrapper(value: Any) -> bool:
    return type(value) is dict and bool(value) and value.keys() <= _RESERVED


def _unwrapped(extra: dict[str, Any]) -> dict[str, Any]:
    others = {key: value for key, value in extra.items() if key != "extra"}
    if _is_wrapper(extra.get("extra")) and others.keys().isdisjoint(extra["extra"]):
        extra = others | extra["extra"]
    _check_nesting(extra, MAX_JSON_NESTING)
    return extra


def _check_nesting(value: Any, levels_left: int) -> None:
    if type(value) not in (dict, list):
        return
    if not levels_left:
        raise UnusableRecordError(TOO_DEEP)
    for item in value.values() if type(value) is dict else value:
        _check_nesting(item, levels_left - 1)
