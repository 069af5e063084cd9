"""Writes the records that a reader yields to the store, and saves the rejected ones to files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from msgspec.structs import asdict, replace

from opac_search.errors import InputError
from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.importing.reading import Entry, Reader
from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.progress import Progress
from opac_search.records.changes import ImportCounts, Overwritten, RecordWriter
from opac_search.records.formats import read_bytes, split_file
from opac_search.records.model import Deleted, Piece, Read, ReadResult, Rejected, Skipped, Unparsed
from opac_search.records.originals import Original
from opac_search.records.prepared import PreparedRecord
from opac_search.records.rejects import RejectedRecordFiles
from opac_search.storage.job_log import JobRun
from opac_search.stores import Stores

DEFAULT_SOURCE = "default"
_REJECTIONS_SHOWN = 50
_OVERWRITTEN_SHOWN = 5


class Importer:
    """Stores and counts the records of one import. With no source given, each goes to the one it names."""

    def __init__(self, stores: Stores, source: str | None, progress: Progress) -> None:
        self._stores = stores
        self._source = source
        self._settings = stores.home.configuration().records
        self._progress = progress
        self._reader = Reader(self._settings)
        self._rejects = RejectedRecordFiles(stores.home.rejected, source or DEFAULT_SOURCE)
        self.counts = ImportCounts()
        self.warnings: list[str] = []

    @contextmanager
    def transaction(self) -> Iterator[RecordWriter]:
        """A transaction on the store. If it fails, the counts are rolled back too.

        Readers keep their caches until the records are indexed, however many files or pages they came in.
        """
        before = replace(self.counts)
        try:
            with self._stores.database.transaction(raises_generation=False):
                writer = RecordWriter(self._stores.database, self.counts, self._settings)
                yield writer
                writer.finish()
                self._warn_of_overwriting(writer.overwritten)
        except BaseException:
            self.counts = replace(before, rejected=self.counts.rejected)
            raise

    def entries(self, pieces: Iterable[Piece]) -> Iterator[Entry]:
        """What `add` takes. It reads ahead of the entries that it has given."""
        return self._reader.entries(pieces)

    def add(self, entry: Entry, writer: RecordWriter) -> None:
        match entry:
            case PreparedRecord():
                writer.put(self._source or entry.source or DEFAULT_SOURCE, entry)
            case Deleted():
                writer.delete(self._source or entry.source or DEFAULT_SOURCE, entry.id)
            case Skipped():
                self.counts.skipped += 1
            case Rejected():
                self.counts.rejected += 1
                self._rejects.add(entry)
                if self.counts.rejected <= _REJECTIONS_SHOWN:
                    self._progress.warn(f"Rejected {entry}")

    def _warn_of_overwriting(self, overwritten: list[Overwritten]) -> None:
        if repeated := [each for each in overwritten if each.is_repeated]:
            self.warn(
                "Different records have the same id, and only the last of each was kept: "
                f"{_listed(repeated)}. Give them ids of their own, or add them to different sources."
            )
        # A title may really have changed, so this does not count against the run.
        if replaced := [each for each in overwritten if not each.is_repeated]:
            self._progress.warn(
                f"Stored records were replaced by records with the same id and an unrelated title: "
                f"{_listed(replaced)}. If they are other records, add them with --source."
            )

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self._progress.warn(message)

    def close(self) -> None:
        self._reader.close()
        if files := self._rejects.close():
            self.warn(f"{self.counts.rejected:,} rejected. See {' and '.join(map(str, files))}.")


def _listed(overwritten: list[Overwritten]) -> str:
    shown = overwritten[:_OVERWRITTEN_SHOWN]
    listed = "; ".join(f"{each.id}, “{each.former_title:.80}” by “{each.title:.80}”" for each in shown)
    further = len(overwritten) - len(shown)
    return f"{listed}; and {further:,} more" if further else listed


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
            for entry in progress.track(_read_files(paths, importer), "Reading records"):
                importer.add(entry, writer)
        update_index_after_change(stores, progress)
    return importer.counts


def _read_files(paths: Sequence[Path], importer: Importer) -> Iterator[Entry]:
    for path in paths:
        entry = None
        for entry in importer.entries(split_file(path)):
            yield entry
        if entry is None:
            importer.warn(f"{path} is empty: it holds no records.")


def reread_records(stores: Stores, source: str | None, progress: Progress) -> ImportCounts:
    """Reads the stored originals with today's readers and settings. A record that fails stays as it is."""
    with stores.log.running("records reread", source or "") as run:
        update_index(stores, progress)
        with open_importer(stores, None, run, progress) as importer, importer.transaction() as writer:
            originals = stores.originals.all(source)
            pieces = (Unparsed(partial(_read_again, each), len(each.data)) for each in originals)
            for entry in progress.track(importer.entries(pieces), "Reading records again"):
                importer.add(entry, writer)
        update_index_after_change(stores, progress)
    return importer.counts


def _read_again(original: Original) -> ReadResult:
    name = f"the original of {original.source}/{original.id}"
    reason = "it no longer gives a record with this id"
    try:
        for entry in read_bytes(original.data, name):
            if isinstance(entry, Read) and entry.record.id == original.id:
                entry.source, entry.original = original.source, original.data
                return entry
            if isinstance(entry, Deleted) and entry.id == original.id:
                return Deleted(original.id, original.source)
            if isinstance(entry, Rejected):
                reason = entry.reason
    except InputError as error:
        reason = str(error)
    return Rejected(name, "kept as it was", reason)
