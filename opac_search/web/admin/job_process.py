"""The program that carries out one order. Its arguments are the home and the order's file."""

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


def carry_out(home: Path, file: Path) -> None:
    with lock_of(file), AdminCatalogue(home) as catalogue:
        order = QueuedJob.read(file)
        order.taken = True
        order.write(file)
        try:
            _do(catalogue, order.job)
        except Exception as error:
            logger.exception("The job failed")
            order.fail(file, error)
            last = catalogue.service.stores().log.last(order.run.job, order.run.subject)
            if not (last and last.error and last.started >= order.run.started):
                return
        discard(file)


def _do(catalogue: AdminCatalogue, job: Job) -> None:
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
    carry_out(*map(Path, sys.argv[1:]))
