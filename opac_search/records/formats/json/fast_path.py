"""Fast path for JSON records that need no conversion or cleaning. Its result equals that of `from_json`."""

from operator import attrgetter

import msgspec

from opac_search.records.json_values import TYPED_FIELDS
from opac_search.records.model import Read, Record
from opac_search.records.values import (
    LATEST_YEAR,
    MAX_ID_BYTES,
    abstract_and_paragraph_starts,
    is_source_name,
    title_and_sort_title,
)
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code


class _Line(Record, forbid_unknown_fields=True, gc=False):
    source: str | msgspec.UnsetType = msgspec.UNSET


_decode = msgspec.json.Decoder(_Line).decode
_single_texts = attrgetter(
    *(f.name for f in msgspec.structs.fields(Record) if f.type in (str, str | None) and f.name != "abstract")
)
_typed_fields = attrgetter(*TYPED_FIELDS)


def read_if_tidy(raw: bytes) -> Read | None:
    """The record, or None if it needs the slow path."""
    try:
        line = _decode(raw)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    if (
        b'"extra"' in raw
        or any(_typed_fields(line))
        or not (_has_tidy_values(line) and _has_clean_texts(line))
    ):
        return None
    *fields, source = msgspec.structs.astuple(line)
    record = Record(*fields)
    record.abstract, record.paragraph_starts = abstract_and_paragraph_starts([line.abstract or ""])
    return Read(record, source or None)


def _has_tidy_values(line: _Line) -> bool:
    return (
        len(line.id.encode()) <= MAX_ID_BYTES
        and 0 <= (line.year or 0) <= LATEST_YEAR
        and (line.language is None or language_code(line.language) == line.language)
        and (line.source is msgspec.UNSET or is_source_name(line.source))
        and line.sort_title != line.title
        and (line.sort_title is not None or title_and_sort_title(line.title)[0] == line.title)
    )


def _has_clean_texts(line: _Line) -> bool:
    texts = [*_single_texts(line), *line.authors, *line.other_titles, *line.other_isbns]
    for subject in line.subjects:
        texts += (subject.uri or subject.label or "", subject.label, subject.uri)
    for notation in line.notations:
        texts += (notation.scheme if notation.scheme.islower() else "", notation.notation)
    # Joined by spaces, an empty or padded text shows as a double space, so one check covers them all.
    joined = " ".join([text for text in texts if text is not None])
    return clean(joined) == joined
