"""Runs queries within their limits, on a store that is built when it is first needed."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout

from opac_search.errors import OpacError, ParameterError
from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.thesaurus.linked_data.sparql.graph import sparql_folder, store_path
from opac_search.thesaurus.linked_data.sparql.messages import (
    SparqlLimits,
    SparqlQuery,
    SparqlResult,
    SparqlTask,
)

LIMITS = SparqlLimits()
_SECONDS_FOR_BUILDING = 15  # that a request waits; the building goes on without it


class SparqlBusyError(OpacError):
    """The endpoint is busy or still building its store. The query can be retried."""


class SparqlEndpoint:
    """Answers each query in a child process, and has the RDF store rebuilt when the thesauri change."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._lock = threading.Lock()
        self._store: tuple[int, Path] | None = None  # with the generation that it was named for
        self._builder: subprocess.Popen[bytes] | None = None

    def ask(self, database: Database, query: SparqlQuery) -> SparqlResult:
        try:
            with self._slot():
                answer = _run(SparqlTask(str(self._built_store(database)), query, LIMITS))
        except OSError as error:
            raise OpacError(f"SPARQL needs to write to {sparql_folder(self._home)}: {error}") from error
        if answer.refusal:
            raise ParameterError("query", answer.refusal)
        return answer

    @contextmanager
    def _slot(self) -> Iterator[None]:
        """Takes one of the lock files that limit concurrent queries across all web workers."""
        sparql_folder(self._home).mkdir(parents=True, exist_ok=True)
        for number in range(LIMITS.at_once):
            lock = FileLock(sparql_folder(self._home) / f"query-{number}.lock")
            try:
                held = lock.acquire(blocking=False)
            except Timeout:
                continue
            with held:
                yield
            return
        raise SparqlBusyError("Too many queries are running. Try again in a few seconds.")

    def _built_store(self, database: Database) -> Path:
        generation = database.setting("generation")
        with self._lock:
            if not self._store or self._store[0] != generation:
                self._store = generation, store_path(self._home, database)
            path = self._store[1]
            if path.exists():
                return path
            if not self._builder or self._builder.poll() is not None:
                command = [*_program("graph"), str(self._home.folder)]
                self._builder = subprocess.Popen(command, stdin=subprocess.DEVNULL)
            builder = self._builder
        with suppress(subprocess.TimeoutExpired):
            if builder.wait(_SECONDS_FOR_BUILDING):
                raise OpacError(f"The store in {path.parent} cannot be built. The reason is logged above.")
        if not path.exists():
            raise SparqlBusyError("The thesauri are being prepared for queries. Try again in a minute.")
        return path


def _program(module: str) -> list[str]:
    return [sys.executable, "-P", "-m", f"{__package__}.{module}"]


def _run(task: SparqlTask) -> SparqlResult:
    limits, given = task.limits, msgspec.msgpack.encode(task)
    try:
        child = subprocess.run(_program("querying"), input=given, capture_output=True, timeout=limits.seconds)
    except subprocess.TimeoutExpired:
        return SparqlResult(refusal=f"was stopped at the time limit of {limits.seconds:g} s. Narrow it down")
    if child.returncode == 0:
        return msgspec.msgpack.decode(child.stdout, type=SparqlResult)
    if not Path(task.store).exists():
        raise SparqlBusyError("The thesauri have just changed. Try again.")
    if child.returncode == 1 and b"MemoryError" not in child.stderr:
        raise OpacError(f"A query on {task.store} failed: {child.stderr.decode(errors='replace')}")
    return SparqlResult(refusal="was stopped at the memory limit. Narrow it down, or nest it less deeply")
