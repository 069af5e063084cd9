"""The Celery tasks. Each opens the catalogue anew to see the current settings, and is safe to repeat."""

from contextlib import closing
from datetime import UTC, datetime

from celery import Celery, Task
from celery.worker.request import Request

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import BusyError, EngineError, OpacError
from opac_search.jobs.importing.refresh import JOB as REFRESH
from opac_search.progress import logger
from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.storage.job_log import JobLog

ACTIVATE = "activate"
RETRY_SECONDS = (5, 60, 600, 1800)


class _Request(Request):  # type: ignore[misc]
    """Lets a failed acknowledgement raise, so that the worker connects again.

    Celery would only log it, and then wait for ever on a connection that is gone.
    """

    acknowledged: bool

    def acknowledge(self) -> None:
        if not self.acknowledged:
            self.on_ack(logger, ())
            self.acknowledged = True


def register_tasks(app: Celery, home: Home) -> None:
    """Registers `refresh` and `activate` with Celery. Each finds its catalogue in `task.home`."""
    for name, function in {REFRESH: _refresh, ACTIVATE: _activate}.items():
        app.task(
            function,
            name=name,
            bind=True,
            shared=False,
            max_retries=len(RETRY_SECONDS),
            Request=_Request,
            home=home,
        )


def enqueue_refresh(app: Celery, source: str, due: datetime) -> None:
    app.tasks[REFRESH].delay(source=source, due=due.isoformat(), queued=_now())


def _activate(task: Task, thesaurus: str, version: str, force: bool, queued: str) -> None:
    try:
        with AdminCatalogue(task.home.folder) as catalogue:
            if _switched_since(catalogue, thesaurus, datetime.fromisoformat(queued)):
                logger.info("%s has been switched meanwhile, so this task is dropped", thesaurus)
                return
            catalogue.activate(thesaurus, version, force)
        logger.info("%s %s is live", thesaurus, version)
    except (BusyError, EngineError) as error:
        _try_again(task, f"The activation of {thesaurus} {version} failed: {error}")
    except OpacError as error:
        logger.error("The activation of %s %s failed: %s", thesaurus, version, error)


def _switched_since(catalogue: AdminCatalogue, thesaurus: str, queued: datetime) -> bool:
    """Whether the live release changed after the task was queued. A late task must not undo a rollback."""
    return any(
        run.job in ("thesaurus activate", "thesaurus rollback")
        and run.subject.partition(" ")[0] == thesaurus
        and run.succeeded
        and run.started > queued
        for run in catalogue.latest_runs(1000)
    )


def _refresh(task: Task, source: str, due: str, queued: str) -> None:
    try:
        if source not in task.home.configuration().sources:
            logger.info("%s is no longer a source", source)
            return
        if _failed_since(task.home, source, datetime.fromisoformat(queued)):
            logger.info("Another run of %s has failed meanwhile, so this one is dropped", source)
            return
        with AdminCatalogue(task.home.folder) as catalogue:
            runs = catalogue.refresh(source, wanted_since=datetime.fromisoformat(due))
    except OpacError as error:
        _try_again(task, f"The refresh of {source} failed: {error}")
        return
    if not runs:
        logger.info("%s is up to date", source)
    elif runs[0].succeeded:
        logger.info("Refreshed %s: %s", source, runs[0].counts_in_words or "nothing new")
    else:
        _try_again(task, f"The refresh of {source} failed: {runs[0].error}")


def _failed_since(home: Home, source: str, queued: datetime) -> bool:
    """Whether a refresh failed after this task was queued; that run's own retries then cover it."""
    with closing(Database(home.store)) as database:
        last = JobLog(database).last(REFRESH, source)
    return last is not None and last.outcome == "failed" and last.ended > queued


def _try_again(task: Task, failure: str) -> None:
    if task.request.retries >= len(RETRY_SECONDS):
        logger.error("%s (no retry is left)", failure)
        return
    seconds = RETRY_SECONDS[task.request.retries]
    logger.warning("%s (next try in %d s)", failure, seconds)
    raise task.retry(kwargs=task.request.kwargs | {"queued": _now()}, countdown=seconds)


def _now() -> str:
    return datetime.now(UTC).isoformat()
