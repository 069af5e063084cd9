"""The process that runs one queued job. Its arguments are the home and the job's file."""

import sqlite3
import sys
from pathlib import Path

import msgspec

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import OpacError
from opac_search.jobs.releasing.blocked_pairs import set_blocked
from opac_search.jobs.reports.synonym_ranking import rank_synonyms
from opac_search.machine import lower_priority
from opac_search.progress import Progress, logger
from opac_search.storage.files import write_atomically
from opac_search.storage.job_log import JobRun
from opac_search.web.admin.job_queue import (
    Activate,
    BlockPair,
    BuildSynonyms,
    Job,
    QueuedJob,
    RankSynonyms,
    Refresh,
    RollBack,
    UnblockPair,
    discard,
    lock_of,
)


def run_job(home: Path, file: Path) -> None:
    """Runs the job and removes its file. The file stays if it is the only record of a failure."""
    with lock_of(file), AdminCatalogue(home) as catalogue:
        queued = QueuedJob.read(file)
        queued.taken = True
        queued.write(file)
        try:
            _run(catalogue, queued.job)
        except Exception as error:
            logger.exception("The job failed")
            if not _is_logged_failure(catalogue, queued.run):
                queued.fail(file, error)
                return
        discard(file)


def _is_logged_failure(catalogue: AdminCatalogue, run: JobRun) -> bool:
    try:
        last = catalogue.service.stores().log.last(run.job, run.subject)
    except (OpacError, OSError, sqlite3.Error):  # The job may have failed on the store itself.
        return False
    return bool(last and last.error and last.started >= run.started)


def _run(catalogue: AdminCatalogue, job: Job) -> None:
    match job:
        case Refresh(source):
            catalogue.refresh(source)
        case Activate(id, version, force):
            catalogue.activate(id, version, force)
        case BuildSynonyms():
            catalogue.build_synonyms()
        case RollBack(id):
            catalogue.rollback(id, still_meant=job.fits)
        case BlockPair(term, other):
            set_blocked(catalogue.home, term, other, not isinstance(job, UnblockPair), Progress())
        case RankSynonyms():
            ranking = rank_synonyms(catalogue.service.stores(), catalogue.service.searcher().resources)
            write_atomically(job.result_file(catalogue.home), msgspec.json.encode(ranking))


if __name__ == "__main__":
    lower_priority()
    run_job(*map(Path, sys.argv[1:]))
