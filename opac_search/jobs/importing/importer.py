"""Writes the records that a reader yields to the store, and saves the rejected ones to files."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

from msgspec.structs import asdict, replace

from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.progress import Progress
from opac_search.records.changes import ImportCounts, RecordWriter
from opac_search.records.formats import read_records
from opac_search.records.model import Deleted, Read, ReadResult, Rejected, Skipped
from opac_search.records.rejects import RejectedRecordFiles
from opac_search.storage.job_log import JobRun
from opac_search.stores import Stores

DEFAULT_SOURCE = "default"
_REJECTIONS_SHOWN = 50


class Importer:
    """Stores and counts the records of one import. With no source given, each goes to the one it names."""

    def __init__(self, stores: Stores, source: str | None, progress: Progress) -> None:
        self._stores = stores
        self._source = source
        self._progress = progress
        self._rejects = RejectedRecordFiles(stores.home.rejected, source or DEFAULT_SOURCE)
        self.counts = ImportCounts()
        self.warnings: list[str] = []

    @contextmanager
    def transaction(self) -> Iterator[RecordWriter]:
        """A transaction on the store. If it fails, the counts are rolled back too."""
        before = replace(self.counts)
        try:
            with self._stores.database.transaction():
                writer = RecordWriter(self._stores.database, self.counts)
                yield writer
                writer.finish()
        except BaseException:
            self.counts = replace(before, rejected=self.counts.rejected)
            raise

    def add(self, entry: ReadResult, writer: RecordWriter) -> None:
        match entry:
            case Read():
                writer.put(self._source or entry.source or DEFAULT_SOURCE, entry.record)
            case Deleted():
                writer.delete(self._source or entry.source or DEFAULT_SOURCE, entry.id)
            case Skipped():
                self.counts.skipped += 1
            case Rejected():
                self.counts.rejected += 1
                self._rejects.add(entry)
                if self.counts.rejected <= _REJECTIONS_SHOWN:
                    self._progress.warn(f"Rejected {entry}")

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self._progress.warn(message)

    def close(self) -> None:
        if files := self._rejects.close():
            self.warn(f"{self.counts.rejected:,} rejected. See {' and '.join(map(str, files))}.")


@contextmanager
def open_importer(stores: Stores, source: str | None, run: JobRun, progress: Progress) -> Iterator[Importer]:
    """Opens an importer, and copies its counts and warnings to the job's run even if it fails."""
    importer = Importer(stores, source, progress)
    try:
        with closing(importer):
            yield importer
    finally:
        run.counts, run.warnings = asdict(importer.counts), importer.warnings


def add_records(
    stores: Stores, paths: Sequence[Path], source: str | None, progress: Progress
) -> ImportCounts:
    with stores.log.running("records add", source or "") as run:
        update_index(stores, progress)  # An engine that is down stops the job here, before anything changes.
        with open_importer(stores, source, run, progress) as importer, importer.transaction() as writer:
            forget_digests(stores.database, source)
            for entry in progress.track(chain.from_iterable(map(read_records, paths)), "Reading records"):
                importer.add(entry, writer)
        update_index_after_change(stores, progress)
    return importer.counts
