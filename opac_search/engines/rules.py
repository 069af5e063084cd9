"""Limits and formulas that all engines share."""

import hashlib
import math
from collections.abc import Iterable
from itertools import chain

from opac_search.engines.base import MAX_WINDOW, EngineQuery
from opac_search.engines.plan import Between, Keys
from opac_search.errors import EngineError
from opac_search.index.analysis import encodable
from opac_search.index.fields import FACET_FIELDS, KEY_FIELDS, SORT_TITLE, Document

# Raise this when a record's document changes in an existing field. Indexes with another number are
# outdated: they are searched until they have been rebuilt. Adding or removing a field needs no new number.
DOCUMENT_VERSION = 1

BM25_K1 = 1.2
NO_INDEX = "There is no search index that this version can use. Run `opac-search reindex`."

_EXACT_FIELDS = (*KEY_FIELDS, *FACET_FIELDS)
_MAX_KEY_LENGTH = 500
_MAX_NUMBER = 2**62


def check_window(request: EngineQuery) -> None:
    if min(request.offset, request.limit) < 0 or request.offset + request.limit > MAX_WINDOW:
        raise EngineError(f"Only the first {MAX_WINDOW:,} hits can be listed. Narrow the search.")


def check_count(held: int, sent: int) -> None:
    if held != sent:
        raise EngineError(f"The new index holds only {held} of {sent} records, so the old one stays live.")


def bm25_ceiling(records: int, frequencies: Iterable[int]) -> float:
    """The factor by which both engines multiply the term frequency part of a word or phrase."""
    return (BM25_K1 + 1) * sum(math.log1p((records - n + 0.5) / (n + 0.5)) for n in frequencies)


def bounds(clause: Between) -> tuple[int, int]:
    """The clause's lower and upper bound, clamped to numbers that the engines can compare."""
    low = -_MAX_NUMBER if clause.low is None else clause.low
    high = _MAX_NUMBER if clause.high is None else clause.high
    return max(-_MAX_NUMBER, min(low, _MAX_NUMBER)), max(-_MAX_NUMBER, min(high, _MAX_NUMBER))


def key_terms(clause: Keys) -> list[str]:
    joined = "".join(clause.values)
    if max(map(len, clause.values), default=0) <= _MAX_KEY_LENGTH and joined == encodable(joined):
        return list(clause.values)
    return [_short_key(encodable(value)) for value in clause.values]


def _short_key(value: str) -> str:
    """The engines refuse or drop very long terms. A digest keeps such values apart and findable."""
    if len(value) <= _MAX_KEY_LENGTH:
        return value
    digest = hashlib.sha256(value.encode()).hexdigest()
    return value[: _MAX_KEY_LENGTH - len(digest)] + digest


def with_short_keys(document: Document) -> Document:
    """A copy of the document with its keys and sort title cut to a length that every engine accepts."""
    copy = document.copy()
    values = chain.from_iterable(filter(None, map(document.get, _EXACT_FIELDS)))
    if max(map(len, values), default=0) > _MAX_KEY_LENGTH:
        copy |= {field: list(map(_short_key, copy[field])) for field in _EXACT_FIELDS if field in copy}
    copy[SORT_TITLE] = document.get(SORT_TITLE, "")[:_MAX_KEY_LENGTH]
    return copy
