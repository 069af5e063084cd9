"""A follower's view of an index that it shares with the writing machine."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn

from msgspec.structs import replace

from opac_search.engines.base import (
    Change,
    Editions,
    Encoder,
    Engine,
    EngineQuery,
    EngineResult,
    FieldText,
    IndexState,
)
from opac_search.engines.plan import EVERYTHING, AllOf, Between, Clause
from opac_search.errors import EngineError


class ReadOnlyEngine(Engine):
    """Searches an index that may be ahead of the store, and finds only records that the store has.

    The store never reuses a record's number, so those that it lacks are the ones above its last.
    """

    is_external = True

    def __init__(self, engine: Engine, last_number: int) -> None:
        self._engine = engine
        self._stored = Between("number", high=last_number)

    def search(self, request: EngineQuery) -> EngineResult:
        return self._engine.search(self._narrowed(request))

    def editions(self, request: EngineQuery, work_keys: Sequence[int]) -> dict[int, Editions]:
        return self._engine.editions(self._narrowed(request), work_keys)

    def count(self, clauses: Sequence[Clause]) -> list[int]:
        return self._engine.count([AllOf((clause, self._stored)) for clause in clauses])

    def _narrowed(self, request: EngineQuery) -> EngineQuery:
        return replace(request, filters={**request.filters, "in the store": self._stored})

    def frequencies(self, texts: Sequence[FieldText]) -> list[int]:
        return self._engine.frequencies(texts)

    def near_words(self, words: Sequence[FieldText], edits: int) -> list[dict[str, int]]:
        return self._engine.near_words(words, edits)

    def size(self) -> int | None:
        return None if self._engine.size() is None else self.count([EVERYTHING])[0]

    def is_outdated(self) -> bool:
        return self._engine.is_outdated()

    def missing_fields(self) -> list[str]:
        return self._engine.missing_fields()

    def state(self) -> IndexState | None:
        return self._engine.state()

    def reload(self) -> None:
        self._engine.reload()

    def close(self) -> None:
        self._engine.close()

    def encoder(self) -> Encoder:
        _refuse()

    def write(self, changes: Iterable[Change]) -> None:
        _refuse()

    def rebuild(self, documents: Iterable[Change], expected: int | None = None) -> None:
        _refuse()

    def compact(self) -> None:
        _refuse()

    def set_state(self, state: IndexState) -> None:
        _refuse()

    def publish_synonyms(self, rules: Mapping[str, Sequence[str]]) -> None:
        _refuse()


def _refuse() -> NoReturn:
    raise EngineError("A follower does not write to the index.")
