"""Converts a record to a JSON object and back, without loss."""

import base64
from typing import Any

import msgspec

from opac_search.records.json_values import FIELD_READERS, SINGLE_VALUED, TYPED_FIELDS, read_texts, read_typed
from opac_search.records.model import Read, Record
from opac_search.records.values import (
    UnusableRecordError,
    abstract_and_paragraph_starts,
    checked_id,
    is_source_name,
    title_and_sort_title,
)
from opac_search.text.languages.codes import language_code

_RESERVED = {*FIELD_READERS, "source", "extra"}
MAX_JSON_NESTING = 50
TOO_DEEP = f"the record is nested more than {MAX_JSON_NESTING} levels deep"


def as_json(record: Record, source: str | None = None, original: bytes = b"") -> dict[str, Any]:
    """The record as a JSON object. Extra fields stand beside the others, or in "extra" if names clash."""
    form: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(msgspec.structs.replace(record, extra={})))
    if record.sort_title is None and title_and_sort_title(record.title)[0] != record.title:
        form["sort_title"] = record.title  # says that the title holds no non-filing marks
    if source is not None:
        form["source"] = source
    if original:
        form["original"] = _original_as_json(original)
    taken = _RESERVED | form.keys()
    form |= {key: value for key, value in record.extra.items() if key not in taken}
    if clashing := {key: value for key, value in record.extra.items() if key in taken}:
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
    _add_derived_fields(form, fields)
    original = _original_from_json(extra.get("original"))
    if original:
        del extra["original"]
    source = extra.pop("source") if is_source_name(extra.get("source")) else None
    return Read(Record(**fields, extra=_unwrapped(extra) if extra else extra), source, original)


def _fields_and_extras(form: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    fields, extra = {}, {}
    try:
        for key, value in form.items():
            typed = read_typed(key, value) if key in TYPED_FIELDS else None
            if typed is not None:
                fields[key] = typed
            if typed is not None or (value is None and key in TYPED_FIELDS):
                continue
            if read := FIELD_READERS.get(key):
                fields[key] = read(value)
            if not read or (key in SINGLE_VALUED and type(value) is list and len(value) > 1):
                extra[key] = value
    except UnusableRecordError as error:
        raise UnusableRecordError(f'"{key}" {error}') from error
    return fields, extra


def _add_derived_fields(form: dict[str, Any], fields: dict[str, Any]) -> None:
    """What `abstract` and `language` say beyond their single value."""
    if type(form.get("abstract")) is str and "paragraph_starts" not in fields:
        fields["abstract"], fields["paragraph_starts"] = abstract_and_paragraph_starts([form["abstract"]])
    if type(form.get("language")) is list and "languages" not in fields:
        codes = tuple(dict.fromkeys(filter(None, map(language_code, read_texts(form["language"])))))
        fields["languages"] = codes if len(codes) > 1 else ()


def _original_as_json(original: bytes) -> dict[str, str]:
    try:
        return {"encoding": "utf-8", "data": original.decode()}
    except UnicodeDecodeError:
        return {"encoding": "base64", "data": base64.b64encode(original).decode()}


def _original_from_json(value: Any) -> bytes:
    """Empty for a value that `as_json` did not write."""
    if type(value) is not dict or value.keys() != {"encoding", "data"} or type(value["data"]) is not str:
        return b""
    if value["encoding"] == "utf-8":
        return value["data"].encode()
    try:
        return base64.b64decode(value["data"], validate=True) if value["encoding"] == "base64" else b""
    except ValueError:
        return b""


def _is_wrapper(value: Any) -> bool:
    return type(value) is dict and bool(value) and value.keys() <= {*_RESERVED, *TYPED_FIELDS, "original"}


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
