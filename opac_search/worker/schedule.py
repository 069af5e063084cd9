"""Decides what is due by comparing the job log with the clock.

Celery's beat fires at a moment, which a worker can miss. Asking again and again what has not succeeded
since that moment also covers a night without a worker, a killed run and a broker that lost its queue.
"""

from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from opac_search.jobs.importing.refresh import JOB as REFRESH
from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.storage.job_log import JobLog
from opac_search.storage.settings import RefreshSettings, SourceSettings

# Between two series of retries for a source that keeps failing.
PAUSE = timedelta(hours=6)
_NEVER = datetime.min.replace(tzinfo=UTC)


def latest_due(settings: RefreshSettings, now: datetime) -> datetime:
    """The last scheduled time up to now.

    At a clock change, a repeated time counts once; a skipped one is late.
    """
    zone = ZoneInfo(settings.timezone) if settings.timezone else None
    hour, minute = map(int, settings.at.split(":"))
    today = now.astimezone(zone).date()
    local = (datetime.combine(today - timedelta(days), time(hour, minute), zone) for days in range(3))
    instants = (datetime.fromtimestamp(moment.timestamp(), UTC) for moment in local)
    return max(instant for instant in instants if instant <= now)


class Schedule:
    """Queues a refresh for each source that has not succeeded since the last scheduled time."""

    def __init__(self, home: Home, enqueue: Callable[[str, datetime], None]) -> None:
        self._home = home
        self._enqueue = enqueue
        self._queued: dict[tuple[str, SourceSettings], datetime] = {}

    def tick(self, now: datetime) -> None:
        configuration = self._home.configuration()
        due = latest_due(configuration.refresh, now)
        for name in self._waiting(list(configuration.sources), due):
            source = name, configuration.sources[name]  # Mended settings are tried at once.
            if self._queued.get(source, _NEVER) < max(due, now - PAUSE):
                self._enqueue(name, due)
                self._queued[source] = now

    def _waiting(self, sources: list[str], due: datetime) -> list[str]:
        """The due sources, least recently tried first, so that one that kills the worker blocks no other."""
        with closing(Database(self._home.store)) as database:
            log = JobLog(database)
            successes = {name: log.last(REFRESH, name, successful=True) for name in sources}
            waiting = [name for name, run in successes.items() if run is None or run.ended < due]
            attempts = {name: log.last(REFRESH, name) for name in waiting}
        started = {name: run.started if run else _NEVER for name, run in attempts.items()}
        return sorted(waiting, key=lambda name: started[name])
