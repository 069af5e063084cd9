"""The nightly job: brings one source up to date."""

import sqlite3
from contextlib import suppress
from datetime import datetime

from opac_search.errors import EngineError, OpacError
from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.importing.importer import Intake, taking_in
from opac_search.jobs.indexing.records import catch_up, catch_up_after_change
from opac_search.jobs.locking import reporting_write_failures
from opac_search.jobs.progress import Progress, logger
from opac_search.storage.job_log import Run
from opac_search.storage.settings import SourceSettings
from opac_search.stores import Workspace

JOB = "refresh"


def refresh_source(
    workspace: Workspace,
    name: str,
    settings: SourceSettings,
    wanted_since: datetime,
    allow_deletions: bool,
    progress: Progress,
) -> Run | None:
    """None if another run has succeeded since `wanted_since`. A failure is returned, not raised."""
    last = workspace.log.last(JOB, name, successful=True)
    if last and last.ended >= wanted_since and not allow_deletions:
        return None
    progress.note(f"Refreshing {name}")
    run = None
    try:
        with workspace.log.running(JOB, name) as run, reporting_write_failures(workspace.home):
            catch_up(workspace, progress)
            with taking_in(workspace, name, run, progress) as intake:
                _fetch(workspace, name, settings, allow_deletions, intake)
            catch_up_after_change(workspace, progress)
    except Exception as error:
        if run is None:
            raise
        if not isinstance(error, OpacError):
            logger.exception("The refresh of %s failed", name)
        if not isinstance(error, EngineError):
            _index_what_came(workspace, progress)
    return run


def _fetch(
    workspace: Workspace, name: str, settings: SourceSettings, allow_deletions: bool, intake: Intake
) -> None:
    if settings.oai or allow_deletions:
        forget_digests(workspace.database, name)
    if settings.oai:
        from opac_search.jobs.importing.oai_sources import harvest_source

        harvest_source(workspace, name, settings, intake)
    else:
        from opac_search.jobs.importing.file_sources import FileSource

        FileSource(workspace, name, settings, intake).refresh(allow_deletions)


def _index_what_came(workspace: Workspace, progress: Progress) -> None:
    with suppress(OpacError, OSError, sqlite3.OperationalError):  # It stays pending for the next job.
        catch_up(workspace, progress)
