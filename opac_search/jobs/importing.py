"""Adds the records of files to the store and the index."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from opac_search.jobs.indexing import catch_up, catch_up_after_change
from opac_search.jobs.progress import Progress
from opac_search.jobs.workspace import Workspace
from opac_search.records.changes import Changes, Counts
from opac_search.records.model import Deleted, Entry, Read, Rejected, Skipped
from opac_search.records.readers import read_records

DEFAULT_SOURCE = "default"


def add_records(
    workspace: Workspace, paths: Sequence[Path], source: str | None, progress: Progress
) -> Counts:
    catch_up(workspace, progress)  # An engine that is down stops the job here, before anything changes.
    entries = progress.track(chain.from_iterable(map(read_records, paths)), "Reading records")
    with workspace.database.transaction():
        report = _store(workspace, entries, source, progress)
    catch_up_after_change(workspace, progress)
    return report


def _store(workspace: Workspace, entries: Iterable[Entry], source: str | None, progress: Progress) -> Counts:
    changes = Changes(workspace.database)
    for entry in entries:
        match entry:
            case Read():
                changes.put(source or entry.source or DEFAULT_SOURCE, entry.record)
            case Deleted():
                changes.delete(source or entry.source or DEFAULT_SOURCE, entry.id)
            case Skipped():
                changes.counts.skipped += 1
            case Rejected():
                changes.counts.rejected += 1
                progress.warn(f"Rejected {entry}")
    return changes.finish()
