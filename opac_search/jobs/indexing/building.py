"""Builds and encodes the documents of stored records, in a pool of processes if they are many."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from opac_search.engines.base import EncodedDocument, Encoder, Engine
from opac_search.index.documents import DocumentBuilder
from opac_search.jobs.pool.pool import Pool
from opac_search.records.store import RecordRow, stored_record
from opac_search.storage.home import Home
from opac_search.stores import Stores


@contextmanager
def building(
    stores: Stores, engine: Engine, rows: Iterable[RecordRow], count: int
) -> Iterator[Iterator[EncodedDocument | int]]:
    """The changes for the engine, in the order of the rows. A deleted record comes as its number.

    Other processes open the home themselves, so they see only what is committed.
    """
    builder = _ChangeBuilder(stores, engine.encoder())
    # Indexing a document takes as long as building it, so the engine needs a core too.
    with closing(Pool(builder, _size_of, count, spare_cores=1)) as pool:
        yield pool.map(rows)


class _ChangeBuilder:
    """Turns a row into a change. A copy in another process has stores and caches of its own."""

    def __init__(self, stores: Stores, encode: Encoder) -> None:
        self._home = stores.home.folder
        self._encode = encode
        self._documents = DocumentBuilder(stores.lexicon(), stores.suggestions)

    def __call__(self, row: RecordRow) -> EncodedDocument | int:
        number, _, body = row
        return self._encode(self._documents.build(stored_record(row))) if body else number

    def __reduce__(self) -> tuple[Callable[..., object], tuple[Path, Encoder]]:
        return _open_builder, (self._home, self._encode)


def _open_builder(home: Path, encode: Encoder) -> _ChangeBuilder:
    return _ChangeBuilder(Stores(Home(home)), encode)


def _size_of(row: RecordRow) -> int:
    return len(row[2])
