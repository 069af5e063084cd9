"""The program that carries out one order. Its arguments are the home and the order's file."""

import sys
from pathlib import Path

from opac_search.catalogue import Catalogue
from opac_search.errors import InputError
from opac_search.jobs import releasing
from opac_search.jobs.progress import Progress, logger
from opac_search.jobs.writing import writing
from opac_search.web.admin.orders import (
    Activate,
    BuildSynonyms,
    Job,
    Order,
    Refresh,
    RollBack,
    discard,
    lock_of,
)


def carry_out(home: Path, file: Path) -> None:
    with lock_of(file), Catalogue(home) as catalogue:
        order = Order.read(file)
        order.taken = True
        order.write(file)
        try:
            _do(catalogue, order.job)
        except Exception as error:
            logger.exception("The job failed")
            order.fail(file, error)
            last = catalogue.workspace().log.last(order.run.job, order.run.subject)
            if not (last and last.error and last.started >= order.run.started):
                return
        discard(file)


def _do(catalogue: Catalogue, job: Job) -> None:
    match job:
        case Refresh(source):
            catalogue.refresh(source)
        case Activate(id, version, force):
            catalogue.activate(id, version, force)
        case BuildSynonyms():
            catalogue.build_synonyms()
        case RollBack():
            _roll_back(catalogue, job)


def _roll_back(catalogue: Catalogue, job: RollBack) -> None:
    """The versions are compared under the writer's lock, since a job ahead of this one may change them."""
    progress = Progress()
    with writing(catalogue.home, progress) as workspace, workspace.log.running("thesaurus rollback", job.id):
        if not job.fits(workspace.releases):
            raise InputError(f"{job.id} was switched in the meantime, so it was not rolled back.")
        releasing.roll_back(workspace, job.id, progress)


if __name__ == "__main__":
    carry_out(*map(Path, sys.argv[1:]))
