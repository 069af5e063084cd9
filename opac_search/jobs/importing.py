"""Adds the records of files to the store and the index."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from msgspec import Struct

from opac_search.jobs.indexing import catch_up, catch_up_after_change
from opac_search.jobs.progress import Progress
from opac_search.jobs.workspace import Workspace
from opac_search.records.carried import SubjectTally
from opac_search.records.model import Deleted, Entry, Read, Rejected, Skipped
from opac_search.records.readers import read_records

DEFAULT_SOURCE = "default"


class ImportReport(Struct):
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    skipped: int = 0
    rejected: int = 0


def add_records(
    workspace: Workspace, paths: Sequence[Path], source: str | None, progress: Progress
) -> ImportReport:
    catch_up(workspace, progress)  # An engine that is down stops the job here, before anything changes.
    entries = progress.track(chain.from_iterable(map(read_records, paths)), "Reading records")
    with workspace.database.transaction():
        report = _store(workspace, entries, source, progress)
    catch_up_after_change(workspace, progress)
    return report


def _store(
    workspace: Workspace, entries: Iterable[Entry], source: str | None, progress: Progress
) -> ImportReport:
    counts = dict.fromkeys(ImportReport.__struct_fields__, 0)
    tally = SubjectTally()
    for entry in entries:
        match entry:
            case Read():
                counts[
                    workspace.records.put(source or entry.source or DEFAULT_SOURCE, entry.record, tally)
                ] += 1
            case Deleted():
                existed = workspace.records.delete(source or entry.source or DEFAULT_SOURCE, entry.id, tally)
                counts["deleted" if existed else "skipped"] += 1
            case Skipped():
                counts["skipped"] += 1
            case Rejected():
                counts["rejected"] += 1
                progress.warn(f"Rejected {entry}")
    workspace.carried.apply(tally)
    return ImportReport(**counts)
