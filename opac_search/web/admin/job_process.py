"""The process that runs one queued job. Its arguments are the home and the job's file."""

import sys
from pathlib import Path

import msgspec

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.jobs.releasing.blocked_pairs import set_blocked
from opac_search.jobs.reports.synonym_ranking import rank_synonyms
from opac_search.progress import Progress, logger
from opac_search.storage.files import write_atomically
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
        case BlockPair(term, other):
            set_blocked(catalogue.home, term, other, not isinstance(job, UnblockPair), Progress())
        case RankSynonyms():
            ranking = rank_synonyms(catalogue.service.stores(), catalogue.service.searcher().resources)
            write_atomically(job.result_file(catalogue.home), msgspec.json.encode(ranking))


if __name__ == "__main__":
    run_job(*map(Path, sys.argv[1:]))
