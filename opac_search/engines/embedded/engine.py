"""The engine interface on tantivy."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from opac_search.engines.base import (
    Change,
    Editions,
    Encoder,
    Engine,
    EngineQuery,
    EngineResult,
    FieldText,
    IndexState,
    Upkeep,
)
from opac_search.engines.embedded import schema
from opac_search.engines.embedded.generations import Generations
from opac_search.engines.embedded.near_words import near_words
from opac_search.engines.embedded.snapshot import Snapshot
from opac_search.engines.embedded.writing import apply_changes
from opac_search.engines.plan import Clause
from opac_search.engines.rules import NO_INDEX, check_count, check_window
from opac_search.errors import EngineError
from opac_search.storage.files import write_atomically

_STATE_FILE = "mark.json"
_TOLERATED_OBSOLETE_SHARE = 0.1


class EmbeddedEngine(Engine):
    """A catalogue's tantivy index, in a folder of the home."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._generations = Generations(folder)
        self._lock = threading.Lock()
        self._snapshot: Snapshot | None = None
        self._opened_commit: tuple[Path, bytes] | None = None

    def search(self, request: EngineQuery) -> EngineResult:
        check_window(request)
        with self._reporting_failures():
            return self._require_snapshot().search(request)

    def editions(self, request: EngineQuery, work_keys: Sequence[int]) -> dict[int, Editions]:
        with self._reporting_failures():
            return self._require_snapshot().editions(request, work_keys)

    def count(self, clauses: Sequence[Clause]) -> list[int]:
        with self._reporting_failures():
            return list(map(self._require_snapshot().count, clauses))

    def frequencies(self, texts: Sequence[FieldText]) -> list[int]:
        with self._reporting_failures():
            frequency = self._require_snapshot().translator.frequency
            return [frequency(field, text) for field, text in texts]

    def near_words(self, words: Sequence[FieldText], edits: int) -> list[dict[str, int]]:
        with self._reporting_failures():
            snapshot = self._require_snapshot()
            return [
                near_words(snapshot.searcher, field, word, edits)
                if field in snapshot.translator.fields
                else {}
                for field, word in words
            ]

    def size(self) -> int | None:
        with self._reporting_failures():
            current = self._current_snapshot()
            return current.searcher.num_docs if current else None

    def is_outdated(self) -> bool:
        with self._reporting_failures():
            folder = self._generations.live()
            if not folder:
                return False
            layout = schema.read_layout(folder)
            return not layout or not schema.is_current(folder, layout)

    def missing_fields(self) -> list[str]:
        with self._reporting_failures():
            folder = self._generations.live()
            layout = schema.read_layout(folder) if folder else None
            return schema.missing_fields(folder, layout) if folder and layout else []

    def encoder(self) -> Encoder:
        return schema.encode_document

    def write(self, changes: Iterable[Change]) -> None:
        with self._reporting_failures():
            folder = self._generations.live()
            layout = schema.read_layout(folder) if folder else None
            if not folder or not layout or not schema.is_current(folder, layout):
                raise EngineError(NO_INDEX)
            self._generations.remove_unused()
            apply_changes(folder, layout, changes)
        self.reload()

    def rebuild(self, documents: Iterable[Change], expected: int | None = None) -> None:
        with self._reporting_failures():
            self._generations.remove_unused()
            try:
                folder = self._generations.begin()
                layout = schema.create_index(folder)
                sent = apply_changes(folder, layout, documents, expected)
                check_count(schema.open_index(folder).searcher().num_docs, sent)
                self._generations.switch_to(folder)
            finally:
                self._generations.remove_unused()
        self.reload()

    def compact(self) -> None:
        """Removes the index before the last rebuild. tantivy cannot be told to merge."""
        with self._reporting_failures():
            self._generations.remove_previous()

    def would_need_rebuild(self, replaced: int) -> bool:
        return replaced > _TOLERATED_OBSOLETE_SHARE * ((self.size() or 0) + replaced)

    def due_upkeep(self) -> Upkeep | None:
        self.reload()
        with self._reporting_failures():
            if self._require_snapshot().obsolete_share() > _TOLERATED_OBSOLETE_SHARE:
                return "rebuild"
            return "compact" if self._generations.has_others() else None

    def state(self) -> IndexState | None:
        if folder := self._generations.live():
            with suppress(OSError, msgspec.DecodeError):
                return msgspec.json.decode((folder / _STATE_FILE).read_bytes(), type=IndexState)
        return None

    def set_state(self, state: IndexState) -> None:
        with self._reporting_failures():
            if folder := self._generations.live():
                write_atomically(folder / _STATE_FILE, msgspec.json.encode(state))

    def reload(self) -> None:
        with self._lock, self._reporting_failures():
            while True:
                folder = self._generations.live()
                try:
                    self._open_snapshot(folder)
                    return
                except (ValueError, FileNotFoundError):
                    # The folder may be gone because rebuilds overtook this reader.
                    if folder == self._generations.live():
                        raise

    def _open_snapshot(self, folder: Path | None) -> None:
        if not folder:
            self._snapshot = None
            return
        layout = schema.read_layout(folder)
        # A harvest commits to the store for each page, and leaves the index as it is.
        commit = folder, (folder / schema.COMMIT_FILE).read_bytes()
        if not layout:
            if folder != self._generations.live():
                raise FileNotFoundError(folder)
            self._snapshot = None
        elif not self._snapshot or commit != self._opened_commit:
            self._snapshot = Snapshot(folder, layout)
            self._opened_commit = commit

    def publish_synonyms(self, rules: Mapping[str, Sequence[str]]) -> None:
        """No other program queries this engine, and the planner names its terms itself."""

    def close(self) -> None:
        self._snapshot = None

    def _require_snapshot(self) -> Snapshot:
        if not (current := self._current_snapshot()):
            raise EngineError(NO_INDEX)
        return current

    def _current_snapshot(self) -> Snapshot | None:
        if not self._snapshot:
            self.reload()
        return self._snapshot

    @contextmanager
    def _reporting_failures(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if "LockBusy" in str(error):
                raise EngineError("Another process is writing to the search index. Wait for it.") from error
            # A Rust panic is no Exception, and its class cannot be imported.
            if (
                isinstance(error, ValueError | OSError | IndexError)
                or type(error).__name__ == "PanicException"
            ):
                raise EngineError(
                    f"The search index in {self._folder} failed: {error}. "
                    "If it is damaged, run `opac-search reindex`."
                ) from error
            raise
