"""The process that runs one queued job. Its arguments are the home and the job's file."""

import sys
from pathlib import Path

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.progress import logger
from opac_search.web.admin.job_queue import (
    Activate,
    BuildSynonyms,
    Job,
    QueuedJob,
    Refresh,
    RollBack,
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
            queued.fail(file, error)
            last = catalogue.service.stores().log.last(queued.run.job, queued.run.subject)
            if not (last and last.error and last.started >= queued.run.started):
                return
        discard(file)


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


if __name__ == "__main__":
    run_job(*map(Path, sys.argv[1:]))
