"""Runs the worker, with the schedule in a thread beside it."""

import threading
import time
from contextlib import closing
from datetime import UTC, datetime
from functools import partial

from celery import signals

from opac_search.errors import OpacError
from opac_search.progress import logger
from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.stores import refuse_newer_home
from opac_search.worker.broker import BROKER_ERRORS, check_broker, create_app, queue_name
from opac_search.worker.schedule import Schedule
from opac_search.worker.tasks import enqueue_refresh, register_tasks

TICK_SECONDS = 20


def run_worker(home: Home, broker: str | None, with_schedule: bool) -> int:
    """Runs the Celery worker until it is stopped, and returns its exit status."""
    home.refuse_if_follower()
    home.require_catalogue()
    refuse_newer_home(home)
    configuration = home.configuration()
    with closing(Database(home.store)) as database:
        queue = queue_name(home, database)
    app = create_app(broker or configuration.refresh.broker, queue)
    logger.info("Working for %s on the queue %s at %s", home.folder, queue, check_broker(app))
    if not configuration.sources:
        logger.warning("%s lists no sources yet", home.configuration_file)
    register_tasks(app, home)
    signals.setup_logging.connect(_keep_logging)
    # One writer is admitted at a time, so more processes would only wait. And a kill leaves no child behind.
    worker = app.Worker(
        pool="solo",
        concurrency=1,
        quiet=True,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    if with_schedule:
        schedule = Schedule(home, partial(enqueue_refresh, app))
        threading.Thread(target=_keep_ticking, args=(schedule,), name="schedule", daemon=True).start()
    worker.start()
    return int(worker.exitcode or 0)


def _keep_logging(**_: object) -> None:
    """Celery leaves the logging as it is once this signal has a receiver."""


def _keep_ticking(schedule: Schedule) -> None:
    reported = None
    while True:
        try:
            schedule.tick(datetime.now(UTC))
            reported = None
        except Exception as error:  # Nothing may end the schedule while the worker looks alive.
            if str(error) != reported:
                expected = isinstance(error, (OpacError, *BROKER_ERRORS))
                logger.error("Nothing can be scheduled: %s", error, exc_info=not expected)
            reported = str(error)
        time.sleep(TICK_SECONDS)
