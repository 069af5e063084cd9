"""Takes what the readers yield into the store, and sets aside what they reject."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

from msgspec.structs import asdict, replace

from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.indexing.records import catch_up, catch_up_after_change
from opac_search.jobs.progress import Progress
from opac_search.records.changes import Changes, Counts
from opac_search.records.formats import read_records
from opac_search.records.model import Deleted, Entry, Read, Rejected, Skipped
from opac_search.records.rejects import Rejects
from opac_search.storage.job_log import Run
from opac_search.stores import Workspace

DEFAULT_SOURCE = "default"
_REJECTIONS_SHOWN = 50


class Intake:
    """With no source given, each record goes to the one that it names."""

    def __init__(self, workspace: Workspace, source: str | None, progress: Progress) -> None:
        self._workspace = workspace
        self._source = source
        self._progress = progress
        self._rejects = Rejects(workspace.home.rejected, source or DEFAULT_SOURCE)
        self.counts = Counts()
        self.warnings: list[str] = []

    @contextmanager
    def transaction(self) -> Iterator[Changes]:
        before = replace(self.counts)
        try:
            with self._workspace.database.transaction():
                changes = Changes(self._workspace.database, self.counts)
                yield changes
                changes.finish()
        except BaseException:
            self.counts = replace(before, rejected=self.counts.rejected)
            raise

    def take(self, entry: Entry, changes: Changes) -> None:
        match entry:
            case Read():
                changes.put(self._source or entry.source or DEFAULT_SOURCE, entry.record)
            case Deleted():
                changes.delete(self._source or entry.source or DEFAULT_SOURCE, entry.id)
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
def taking_in(workspace: Workspace, source: str | None, run: Run, progress: Progress) -> Iterator[Intake]:
    """The run gets the counts and warnings, however it ends."""
    intake = Intake(workspace, source, progress)
    try:
        with closing(intake):
            yield intake
    finally:
        run.counts, run.warnings = asdict(intake.counts), intake.warnings


def add_records(
    workspace: Workspace, paths: Sequence[Path], source: str | None, progress: Progress
) -> Counts:
    with workspace.log.running("records add", source or "") as run:
        catch_up(workspace, progress)  # An engine that is down stops the job here, before anything changes.
        with taking_in(workspace, source, run, progress) as intake, intake.transaction() as changes:
            forget_digests(workspace.database, source)
            for entry in progress.track(chain.from_iterable(map(read_records, paths)), "Reading records"):
                intake.take(entry, changes)
        catch_up_after_change(workspace, progress)
    return intake.counts
