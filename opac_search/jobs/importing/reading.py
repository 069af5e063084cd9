"""Parses records and prepares them for the store, in a pool of processes if they are many."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from opac_search.jobs.pool.pool import Pool
from opac_search.records.model import Deleted, Piece, Read, Rejected, Skipped, Unparsed, parsed
from opac_search.records.prepared import PreparedRecord, prepare_record
from opac_search.storage.settings import RecordSettings

Entry = PreparedRecord | Deleted | Skipped | Rejected


class Reader:
    """Turns the pieces of files into entries for the store, in their order. Close it after the import."""

    def __init__(self, settings: RecordSettings) -> None:
        self._pool = Pool(partial(_entries_of, settings), _size_of)

    def entries(self, pieces: Iterable[Piece]) -> Iterator[Entry]:
        return chain.from_iterable(self._pool.map(pieces))

    def close(self) -> None:
        self._pool.close()


def _entries_of(settings: RecordSettings, piece: Piece) -> list[Entry]:
    return [prepare_record(each, settings) if isinstance(each, Read) else each for each in parsed([piece])]


def _size_of(piece: Piece) -> int:
    match piece:
        case Unparsed():
            return piece.size
        case Read():
            return len(piece.original)
        case Rejected():
            return len(piece.raw)
    return 0
