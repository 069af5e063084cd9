"""Applies changes to one tantivy index, all or none."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import msgspec
from tantivy import IndexWriter, Searcher

from opac_search.engines.base import Change, EncodedDocument, encoded
from opac_search.engines.embedded.columns import PLACE, ColumnWriter
from opac_search.engines.embedded.padding import Padding
from opac_search.engines.embedded.schema import Layout, encode_document, open_index
from opac_search.index.fields import Document
from opac_search.machine import usable_cores

_BATCH_SIZE = 500
_HEAP_PER_THREAD = 200_000_000  # It sets the size of a segment, and a merge maps eight of those.
_SMALL_INDEX = 150_000
_HEAP_PER_DOCUMENT = 4_500
_MAX_THREADS = 4
_CORES_PER_THREAD = 2  # The other core builds the documents.


def apply_changes(
    folder: Path, layout: Layout, changes: Iterable[Change], index_size: int | None = None
) -> int:
    """Writes and commits the changes, and returns their number. `index_size` is given for a new index."""
    index = open_index(folder)
    # Each thread makes segments of its own, and each segment slows a search.
    threads = min(max(usable_cores() // _CORES_PER_THREAD, 1), _MAX_THREADS)
    heap = _HEAP_PER_THREAD * threads
    if index_size and index_size <= _SMALL_INDEX:
        heap = max(heap, index_size * _HEAP_PER_DOCUMENT)  # so that each thread makes one segment
    writer = index.writer(heap, threads)
    try:
        padding, columns = Padding(folder), ColumnWriter(folder, layout.columns)
        count = _feed(writer, index.searcher(), padding, columns, encoded(changes, encode_document))
        padding.save()
        columns.save()
        writer.commit()
    except BaseException:
        writer.rollback()
        writer.garbage_collect_files()
        raise
    finally:
        writer.wait_merging_threads()  # also gives up the lock
    return count


def _feed(
    writer: IndexWriter,
    before: Searcher,
    padding: Padding,
    columns: ColumnWriter,
    changes: Iterator[EncodedDocument | int],
) -> int:
    count = highest_written = 0
    while batch := list(islice(changes, _BATCH_SIZE)):
        documents = [change for change in batch if not isinstance(change, int)]
        completed = _completed(documents, padding, columns)
        for change in batch:
            number = change if isinstance(change, int) else change.number
            # A deletion is kept in memory and tried on every segment, so new records go without.
            if number <= highest_written or before.doc_freq("number", number):
                writer.delete_documents_by_term("number", number)
            if not isinstance(change, int):
                writer.add_json(next(completed))
                highest_written = max(highest_written, number)
        count += len(batch)
    return count


def _completed(documents: list[EncodedDocument], padding: Padding, columns: ColumnWriter) -> Iterator[str]:
    """The JSON of each document, with the fields that depend on the documents before it."""
    additions: list[Document] = [{PLACE: columns.add(document.counted)} for document in documents]
    padding.fill(additions, [document.lengths for document in documents])
    for document, addition in zip(documents, additions, strict=True):
        joined = document.json.removesuffix(b"}") + b"," + msgspec.json.encode(addition).removeprefix(b"{")
        yield joined.decode()
