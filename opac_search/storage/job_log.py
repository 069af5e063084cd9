"""The job log: each run with its counts, duration and errors."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Literal

import msgspec
from msgspec import Struct

from opac_search.errors import OpacError
from opac_search.progress import logger
from opac_search.storage.database import Database

# `warning` is a success that needs a look. The next job marks a run that died as `interrupted`.
Outcome = Literal["running", "success", "warning", "failed", "interrupted"]
_KEPT_RUNS = 1000  # of each job and subject
_KEPT_WARNINGS = 20


class JobRun(Struct, kw_only=True):
    """One run of a job, as the log keeps it."""

    job: str
    subject: str  # the source or the thesaurus
    started: datetime
    seconds: float | None = None
    outcome: Outcome = "running"
    counts: dict[str, int] = {}
    warnings: list[str] = []
    error: str | None = None

    @property
    def ended(self) -> datetime:
        return self.started + timedelta(seconds=self.seconds or 0)

    @property
    def succeeded(self) -> bool:
        return self.outcome in ("success", "warning")

    @property
    def counts_in_words(self) -> str:
        return ", ".join(f"{count:,} {outcome}" for outcome, count in self.counts.items() if count)

    def fail(self, error: Exception | str) -> None:
        is_for_people = isinstance(error, OpacError | str)
        self.outcome, self.error = (
            "failed",
            str(error) if is_for_people else f"{type(error).__name__}: {error}",
        )


class JobLog:
    """The runs of all jobs, in the store. Logging does not invalidate the caches of searches."""

    def __init__(self, database: Database) -> None:
        self._database = database

    @contextmanager
    def running(self, job: str, subject: str = "") -> Iterator[JobRun]:
        """Logs a run from its start to its outcome. The caller holds the writer's lock."""
        self._database.execute(
            "UPDATE runs SET outcome = 'interrupted', body = json_set(body, '$.outcome', 'interrupted') "
            "WHERE outcome = 'running'"
        )
        run = JobRun(job=job, subject=subject, started=datetime.now(UTC))
        number = self._write(None, run)
        try:
            yield run
            run.outcome = "warning" if run.warnings else "success"
        except Exception as error:
            run.fail(error)
            raise
        finally:
            self._finish(number, run)

    def _finish(self, number: int | None, run: JobRun) -> None:
        run.seconds = math.floor((datetime.now(UTC) - run.started).total_seconds() * 1000) / 1000
        run.outcome = "interrupted" if run.outcome == "running" else run.outcome
        del run.warnings[_KEPT_WARNINGS:]
        try:
            self._write(number, run)
            self._database.execute(
                "DELETE FROM runs WHERE number IN (SELECT number FROM runs WHERE job = ? AND subject = ? "
                "ORDER BY number DESC LIMIT -1 OFFSET ?)",
                *(run.job, run.subject, _KEPT_RUNS),
            )
        except sqlite3.OperationalError as error:  # A full disk must not hide what went wrong first.
            logger.warning("The job log cannot be written: %s", error)

    def _write(self, number: int | None, run: JobRun) -> int | None:
        body = msgspec.json.encode(run).decode(errors="replace")
        statement = "REPLACE INTO runs VALUES (?, ?, ?, ?, ?)"
        return self._database.execute(statement, number, run.job, run.subject, run.outcome, body).lastrowid

    def latest(self, limit: int) -> list[JobRun]:
        """The latest runs, newest first."""
        return self._select("ORDER BY number DESC LIMIT ?", limit)

    def last(self, job: str, subject: str, successful: bool = False) -> JobRun | None:
        outcomes = "AND outcome IN ('success', 'warning')" if successful else ""
        found = self._select(
            f"WHERE job = ? AND subject = ? {outcomes} ORDER BY number DESC LIMIT 1", job, subject
        )
        return found[0] if found else None

    def _select(self, condition: str, *values: object) -> list[JobRun]:
        rows = self._database.rows(f"SELECT body FROM runs {condition}", *values)
        return [msgspec.json.decode(body, type=JobRun) for (body,) in rows]
