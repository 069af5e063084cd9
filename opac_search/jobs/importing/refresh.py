"""The nightly job: brings one source up to date."""

import sqlite3
from contextlib import suppress
from datetime import datetime

from opac_search.errors import EngineError, OpacError
from opac_search.jobs.importing.imported_files import forget_digests
from opac_search.jobs.importing.importer import Importer, open_importer
from opac_search.jobs.importing.refresh_rules import RefreshOptions
from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.jobs.indexing.upkeep import keep_up
from opac_search.jobs.locking import reporting_write_failures
from opac_search.progress import Progress, logger
from opac_search.storage.job_log import JobRun
from opac_search.storage.settings import SourceSettings
from opac_search.stores import Stores

JOB = "refresh"


def refresh_source(
    stores: Stores,
    name: str,
    settings: SourceSettings,
    wanted_since: datetime,
    options: RefreshOptions,
    progress: Progress,
) -> JobRun | None:
    """Returns the refresh's run, even a failed one, or None if one succeeded since `wanted_since`."""
    last = stores.log.last(JOB, name, successful=True)
    if last and last.ended >= wanted_since and not any(options):
        return None
    progress.note(f"Refreshing {name}")
    run = None
    try:
        with stores.log.running(JOB, name) as run, reporting_write_failures(stores.home):
            update_index(stores, progress)
            with open_importer(stores, name, run, progress) as importer:
                _fetch(stores, name, settings, options, importer, progress)
            update_index_after_change(stores, progress)
            run.warnings += keep_up(stores, progress)
    except Exception as error:
        if run is None:
            raise
        if not isinstance(error, OpacError):
            logger.exception("The refresh of %s failed", name)
        if not isinstance(error, EngineError):
            _index_imported_records(stores, progress)
    return run


def _fetch(
    stores: Stores,
    name: str,
    settings: SourceSettings,
    options: RefreshOptions,
    importer: Importer,
    progress: Progress,
) -> None:
    if settings.oai or options.allow_deletions:
        forget_digests(stores.database, name)
    if settings.oai:
        from opac_search.jobs.importing.oai_sources import OaiSource

        OaiSource(stores, name, settings, importer, progress).refresh(options)
    else:
        from opac_search.jobs.importing.file_sources import FileSource

        FileSource(stores, name, settings, importer).refresh(options)


def _index_imported_records(stores: Stores, progress: Progress) -> None:
    with suppress(OpacError, OSError, sqlite3.OperationalError):  # It stays pending for the next job.
        update_index(stores, progress)
