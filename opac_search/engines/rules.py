"""What both engines must do alike, beyond analysis."""

import hashlib
import math
from collections.abc import Iterable

from opac_search.engines.base import MAX_WINDOW, Question
from opac_search.engines.fields import FACET_FIELDS, KEY_FIELDS, SORT_TITLE, Document
from opac_search.errors import EngineError

NO_INDEX = "There is no search index that this version can use. Run `opac-search reindex`."

_EXACT_FIELDS = (*KEY_FIELDS, *FACET_FIELDS)
_MAX_KEY_LENGTH = 500
_BM25_K1 = 1.2


def check_window(question: Question) -> None:
    if min(question.offset, question.limit) < 0 or question.offset + question.limit > MAX_WINDOW:
        raise EngineError(f"Only the first {MAX_WINDOW:,} hits can be listed. Narrow the search.")


def bm25_ceiling(records: int, frequencies: Iterable[int]) -> float:
    """The factor by which both engines multiply the term frequency part of a word or phrase."""
    return (_BM25_K1 + 1) * sum(math.log1p((records - n + 0.5) / (n + 0.5)) for n in frequencies)


def short_key(value: str) -> str:
    """The engines refuse or drop very long terms. A digest keeps such values apart and findable."""
    if len(value) <= _MAX_KEY_LENGTH:
        return value
    digest = hashlib.sha256(value.encode()).hexdigest()
    return value[: _MAX_KEY_LENGTH - len(digest)] + digest


def with_short_keys(document: Document) -> Document:
    """A copy that every engine can index."""
    copy = document.copy()
    for field in _EXACT_FIELDS:
        if (values := document.get(field)) and max(map(len, values)) > _MAX_KEY_LENGTH:
            copy[field] = [short_key(value) for value in values]
    copy[SORT_TITLE] = document.get(SORT_TITLE, "")[:_MAX_KEY_LENGTH]
    return copy


def prefix_pattern(prefixes: Iterable[str]) -> str:
    """A regular expression that Lucene and tantivy read alike."""
    return "(" + "|".join("".join(map(_literal, prefix)) for prefix in prefixes) + ").*"


def _literal(character: str) -> str:
    if character in "\\.+*?()|[]{}^$#&-~":
        return f"\\{character}"
    # Operators in Lucene, where Rust refuses a backslash.
    return f"[{character}]" if character in '<>"@' else character
