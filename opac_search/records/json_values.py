"""Converts the JSON values that exports and scripts give for a record's fields."""

from collections.abc import Callable
from typing import Any

import msgspec

from opac_search.records.model import Notation, Record, Subject
from opac_search.records.values import LATEST_YEAR, UnusableRecordError, year_in
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_LARGEST_EXACT_FLOAT = 2**53


def read_text(value: Any) -> str | None:
    if type(value) is str:
        return clean(value) or None
    if value is None:
        return None
    if type(value) is int:
        return str(value)
    if type(value) is float and abs(value) < _LARGEST_EXACT_FLOAT:
        return str(value).removesuffix(".0")
    raise UnusableRecordError("must be text")


def read_texts(value: Any) -> tuple[str, ...]:
    return tuple([text for item in _listed(value) if (text := read_text(item))])


def _listed(value: Any) -> list[Any]:
    return value if type(value) is list else [value]


def _joined(value: Any) -> str | None:
    return "; ".join(read_texts(value)) or None if type(value) is list else read_text(value)


def _first(value: Any) -> str | None:
    return next(iter(read_texts(value)), None) if type(value) is list else read_text(value)


def _authors(value: Any) -> tuple[str, ...]:
    return read_texts(value.split(";") if type(value) is str else value)


def _year(value: Any) -> int | None:
    if type(value) in (int, float):
        return int(value) if 0 <= value <= LATEST_YEAR else None
    text = _joined(value) or ""
    return None if text.startswith("-") else year_in(text)


def _language(value: Any) -> str | None:
    if type(value) is str:
        return language_code(value)
    return next(filter(None, map(language_code, read_texts(value))), None)


def _subjects(value: Any) -> tuple[Subject, ...]:
    return tuple([subject for item in _listed(value) if (subject := _subject(item))])


def _subject(value: Any) -> Subject | None:
    if type(value) is dict:
        uri, label = read_text(value.get("uri")), read_text(value.get("label"))
        if not (uri or label) and value.keys() - {"uri", "label"}:
            raise UnusableRecordError('must each have a "uri" or a "label"')
        return Subject(uri, label) if uri or label else None
    if not (text := read_text(value)):
        return None
    return Subject(uri=text) if text.startswith(("http://", "https://")) else Subject(label=text)


def _notations(value: Any) -> tuple[Notation, ...]:
    return tuple([_notation(item) for item in _listed(value) if item not in (None, "")])


def _notation(value: Any) -> Notation:
    scheme = notation = None
    if type(value) is dict:
        scheme, notation = read_text(value.get("scheme")), read_text(value.get("notation"))
    elif type(value) is str:
        scheme, _, notation = map(clean, value.partition(":"))
    if not (scheme and notation):
        raise UnusableRecordError('must each have a "scheme" and a "notation"')
    return Notation(scheme.lower(), notation)


FIELD_READERS: dict[str, Callable[[Any], Any]] = {
    "id": read_text,
    "title": read_text,
    "sort_title": read_text,
    "other_titles": read_texts,
    "authors": _authors,
    "abstract": _joined,
    "year": _year,
    "language": _language,
    "type": _first,
    "edition": _joined,
    "place": _joined,
    "publisher": _joined,
    "published_in": _joined,
    "series": _joined,
    "extent": _joined,
    "isbn": read_texts,
    "other_isbns": read_texts,
    "issn": _first,
    "doi": _first,
    "url": _first,
    "subjects": _subjects,
    "notations": _notations,
}

# A record has room for one value of these. A longer list is also kept whole, among the extras.
SINGLE_VALUED = ("language", "type", "issn", "doi", "url")

# Older files may use these names for values of their own. So only a value of the exact type is the field.
TYPED_FIELDS = {
    field.name: field.type
    for field in msgspec.structs.fields(Record)
    if field.name not in FIELD_READERS and field.name != "extra"
}


def read_typed(name: str, value: Any) -> Any:
    """The value of one of the `TYPED_FIELDS`, or None if it has another form."""
    try:
        return msgspec.convert(_cleaned(value), TYPED_FIELDS[name])
    except (msgspec.ValidationError, RecursionError):
        return None


def _cleaned(value: Any) -> Any:
    if type(value) is list:
        return list(map(_cleaned, value))
    if type(value) is dict:
        return {key: _cleaned(item) for key, item in value.items()}
    return clean(value) if type(value) is str else value
