"""The engine interface on tantivy."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import msgspec
from tantivy import DocAddress, Index, Order, Query, Searcher

from opac_search.engines.base import Answer, Engine, Mark, Question
from opac_search.engines.embedded.codes import Codes
from opac_search.engines.embedded.counting import count_values
from opac_search.engines.embedded.generations import Generations
from opac_search.engines.embedded.near_words import near_words
from opac_search.engines.embedded.queries import Translator, filtered
from opac_search.engines.embedded.schema import create_index, open_index
from opac_search.engines.embedded.writing import apply_changes
from opac_search.engines.fields import SORT_TITLE, Document
from opac_search.engines.rules import NO_INDEX, check_count, check_window
from opac_search.errors import EngineError
from opac_search.files import write_atomically

_MARK_FILE = "mark.json"
_SPARE_HITS = 20
_SORT_COLUMNS = {
    "relevance": None,
    "newest": "newest",
    "oldest": "oldest",
    "title": SORT_TITLE,
    "number": "number",
}


class EmbeddedEngine(Engine):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._generations = Generations(folder)
        self._lock = threading.Lock()
        self._open: tuple[Path, Index, Codes] | None = None

    def search(self, question: Question) -> Answer:
        check_window(question)
        with self._reporting_failures():
            if not (current := self._current()):
                raise EngineError(NO_INDEX)
            searcher, codes = current[1].searcher(), current[2]
            translate = Translator(searcher).translate
            query = translate(question.query)
            filters = {name: translate(clause) for name, clause in question.filters.items()}
            total, hits = _find(searcher, filtered(query, filters.values()), question)
            return Answer(total, hits, count_values(searcher, codes, query, filters, question.counts))

    def near_words(self, field: str, word: str) -> dict[str, int]:
        with self._reporting_failures():
            if not (current := self._current()):
                raise EngineError(NO_INDEX)
            return near_words(current[1].searcher(), field, word)

    def size(self) -> int | None:
        with self._reporting_failures():
            current = self._current()
            return current[1].searcher().num_docs if current else None

    def write(self, changes: Iterable[Document | int]) -> None:
        with self._reporting_failures():
            if not (folder := self._generations.live()):
                raise EngineError(NO_INDEX)
            self._generations.remove_unused()
            apply_changes(folder, changes)
        self.reload()

    def rebuild(self, documents: Iterable[Document]) -> None:
        with self._reporting_failures():
            self._generations.remove_unused()
            try:
                folder = self._generations.begin()
                create_index(folder)
                sent = apply_changes(folder, documents)
                check_count(open_index(folder).searcher().num_docs, sent)
                self._generations.switch_to(folder)
            finally:
                self._generations.remove_unused()
        self.reload()

    def mark(self) -> Mark | None:
        if folder := self._generations.live():
            with suppress(OSError, msgspec.DecodeError):
                return msgspec.json.decode((folder / _MARK_FILE).read_bytes(), type=Mark)
        return None

    def set_mark(self, mark: Mark) -> None:
        with self._reporting_failures():
            if folder := self._generations.live():
                write_atomically(folder / _MARK_FILE, msgspec.json.encode(mark))

    def reload(self) -> None:
        with self._lock, self._reporting_failures():
            while folder := self._generations.live():
                try:
                    return self._read_from(folder)
                except ValueError:
                    # The folder may be gone because rebuilds overtook this reader.
                    if folder == self._generations.live():
                        raise
            self._open = None
        return None

    def publish_synonyms(self, rules: Mapping[str, Sequence[str]]) -> None:
        """No other program queries this engine, and the planner names its terms itself."""

    def close(self) -> None:
        self._open = None

    def _read_from(self, folder: Path) -> None:
        if self._open and self._open[0] == folder:
            self._open[1].reload()
        else:
            self._open = folder, open_index(folder), Codes(folder)

    def _current(self) -> tuple[Path, Index, Codes] | None:
        if not self._open:
            self.reload()
        return self._open

    @contextmanager
    def _reporting_failures(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if "LockBusy" in str(error):
                raise EngineError("Another process is writing to the search index. Wait for it.") from error
            # A Rust panic is no Exception, and its class cannot be imported.
            if (
                isinstance(error, ValueError | OSError | sqlite3.Error)
                or type(error).__name__ == "PanicException"
            ):
                raise EngineError(
                    f"The search index in {self._folder} failed: {error}. "
                    "If it is damaged, run `opac-search reindex`."
                ) from error
            raise


def _find(searcher: Searcher, query: Query, question: Question) -> tuple[int, list[tuple[int, float]]]:
    end = question.offset + question.limit
    column = _SORT_COLUMNS[question.order]
    if not column and question.limit and (found := _best(searcher, query, end)):
        return found[0], found[1][question.offset : end]
    # tantivy panics at a limit of 0.
    result = searcher.search(
        query,
        max(question.limit, 1),
        order_by_field=column or "number",
        offset=question.offset,
        order=Order.Asc,
    )
    numbers = _numbers(searcher, result.hits[: question.limit])
    return result.count, [(number, 0.0) for number in numbers]  # type: ignore[attr-defined]


def _best(searcher: Searcher, query: Query, count: int) -> tuple[int, list[tuple[int, float]]] | None:
    """None if nothing scores. Equal scores go by number, so rewriting a record does not move it.

    tantivy breaks ties by position in the index, so all that tie with the last wanted hit are fetched.
    """
    fetched = count + _SPARE_HITS
    while True:
        result = searcher.search(query, fetched)
        hits = result.hits
        if hits and not hits[0][0]:
            return None
        if len(hits) < fetched or hits[-1][0] < hits[count - 1][0]:
            break
        fetched = min(fetched * 8, result.count + 1)  # type: ignore[attr-defined]
    scored = zip(_numbers(searcher, hits), (score for score, _ in hits), strict=True)
    return result.count, sorted(scored, key=lambda hit: (-hit[1], hit[0]))  # type: ignore[attr-defined]


def _numbers(searcher: Searcher, hits: list[tuple[Any, DocAddress]]) -> list[int]:
    return cast(list[int], searcher.fast_field_values("number", [address for _, address in hits]))
