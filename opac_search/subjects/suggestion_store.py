"""The suggestions for the records that lack subjects or groups, kept apart from the records themselves."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import msgspec
from msgspec import Struct

from opac_search.records.subject_usage import SubjectUsage
from opac_search.storage.database import Database, placeholders
from opac_search.subjects.suggestions import Suggestion, Suggestions

_KEPT_SUBJECTS = 32
_LEAST_SCORE = 0.002
# A suggestion makes a record a hit from this score times the root of the subject's share of all
# assignments: a rare subject never gets the scores of a common one, but has fewer rivals too.
_THRESHOLD_FACTOR = 2.6
_LOWEST_THRESHOLD, _HIGHEST_THRESHOLD = 0.013, 0.25
_CACHED_SUBJECTS = 60_000


class StoredSuggestions(Struct, frozen=True, array_like=True, gc=False):
    """The suggestions that are stored for one record."""

    suggestions: Suggestions = Suggestions()
    firm: tuple[str, ...] = ()  # the subjects under which the record is found; the others only rank it


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(StoredSuggestions).decode


class SuggestionStore:
    """Reads and writes suggestions by record number."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, found: Iterable[tuple[int, Suggestions]]) -> None:
        usage = SubjectUsage(self._database)
        assignments = max(usage.assignments(), 1)

        @lru_cache(_CACHED_SUBJECTS)
        def records_with(uri: str) -> int:
            return usage.records([uri])

        def is_firm(subject: Suggestion) -> bool:
            if not _LOWEST_THRESHOLD <= subject.score < _HIGHEST_THRESHOLD:
                return subject.score >= _HIGHEST_THRESHOLD
            records = records_with(subject.value)
            return records > 0 and subject.score >= _THRESHOLD_FACTOR * math.sqrt(records / assignments)

        for number, suggestions in found:
            subjects = tuple(s for s in suggestions.subjects[:_KEPT_SUBJECTS] if s.score >= _LEAST_SCORE)
            firm = tuple(subject.value for subject in subjects if is_firm(subject))
            body = _encode(StoredSuggestions(Suggestions(subjects, suggestions.groups[:3]), firm))
            self._database.execute("REPLACE INTO suggestions VALUES (?, ?)", number, body)

    def of(self, number: int) -> StoredSuggestions:
        return self.by_number([number]).get(number) or StoredSuggestions()

    def by_number(self, numbers: Sequence[int]) -> dict[int, StoredSuggestions]:
        statement = f"SELECT number, body FROM suggestions WHERE number IN ({placeholders(numbers)})"
        return {number: _decode(body) for number, body in self._database.rows(statement, *numbers)}

    def exist(self) -> bool:
        return bool(self._database.value("SELECT 1 FROM suggestions LIMIT 1"))

    def size(self) -> int:
        return int(self._database.value("SELECT count(*) FROM suggestions"))
