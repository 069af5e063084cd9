"""Adds the records of files to the store and the index."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.importing.importer import taking_in
from opac_search.jobs.indexing.records import catch_up, catch_up_after_change
from opac_search.jobs.progress import Progress
from opac_search.records.changes import Counts
from opac_search.records.formats import read_records
from opac_search.stores import Workspace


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
