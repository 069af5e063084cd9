"""Applies changes to one tantivy index, all or none."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import msgspec
from tantivy import IndexWriter, Searcher

from opac_search.engines.embedded.columns import ColumnWriter
from opac_search.engines.embedded.padding import Padding
from opac_search.engines.embedded.schema import Layout, indexable, open_index
from opac_search.index.fields import Document

_BATCH_SIZE = 500
_HEAP_PER_THREAD = 200_000_000  # It sets the size of a segment, and a merge maps eight of those.
_MAX_THREADS = 2


def apply_changes(folder: Path, layout: Layout, changes: Iterable[Document | int]) -> int:
    """Writes and commits the changes, and returns their number."""
    index = open_index(folder)
    # One core builds the documents. Each thread makes segments of its own, and each segment slows a search.
    threads = min(max((os.cpu_count() or 1) - 1, 1), _MAX_THREADS)
    writer = index.writer(_HEAP_PER_THREAD * threads, threads)
    try:
        padding, columns = Padding(folder), ColumnWriter(folder, layout.columns)
        count = _feed(writer, index.searcher(), padding, columns, changes)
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
    changes: Iterable[Document | int],
) -> int:
    count = highest_written = 0
    remaining = iter(changes)
    while taken := list(islice(remaining, _BATCH_SIZE)):
        batch = [change if isinstance(change, int) else indexable(change, columns) for change in taken]
        documents = [change for change in batch if not isinstance(change, int)]
        padding.fill(documents)
        for change in batch:
            number = change if isinstance(change, int) else change["number"]
            # A deletion is kept in memory and tried on every segment, so new records go without.
            if number <= highest_written or before.doc_freq("number", number):
                writer.delete_documents_by_term("number", number)
            if not isinstance(change, int):
                writer.add_json(msgspec.json.encode(change).decode())
                highest_written = max(highest_written, number)
        count += len(batch)
    return count
