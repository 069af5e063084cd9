"""Jobs that the pages have ordered. Each runs in a process of its own, which outlives the web worker.

An order is a file. It is removed once the job log tells how the job ended, and else stands in for that entry.
"""

import subprocess
import sys
import threading
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout
from msgspec import Struct

from opac_search.jobs.locking import reporting_write_failures
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.storage.job_log import JobRun
from opac_search.thesaurus.releases.store import ReleaseStore

_TIME_TO_START = timedelta(minutes=1)
_KEPT_FAILURES = 20


class Refresh(Struct, tag="refresh"):
    source: str

    def __str__(self) -> str:
        return self.source


class Activate(Struct, tag="thesaurus activate"):
    id: str
    version: str
    force: bool

    def __str__(self) -> str:
        return f"{self.id} {self.version}"


class RollBack(Struct, tag="thesaurus rollback"):
    id: str
    live: str  # the versions that the button named
    former: str

    def fits(self, releases: ReleaseStore) -> bool:
        found = releases.live().get(self.id), releases.former(self.id)
        return [release and release.version for release in found] == [self.live, self.former]

    def __str__(self) -> str:
        return self.id


class BuildSynonyms(Struct, tag="synonyms build"):
    edition: str  # of the files, so that a later edit is no repetition

    def __str__(self) -> str:
        return ""


Job = Refresh | Activate | RollBack | BuildSynonyms


class QueuedJob(Struct):
    job: Job
    run: JobRun
    taken: bool = False

    @staticmethod
    def read(file: Path) -> "QueuedJob":
        return msgspec.json.decode(file.read_bytes(), type=QueuedJob)

    def write(self, file: Path) -> None:
        write_atomically(file, msgspec.json.encode(self))

    def fail(self, file: Path, error: Exception | str) -> None:
        self.run.fail(error)
        self.write(file)


def lock_of(file: Path) -> FileLock:
    """The job's process holds it for as long as it lives."""
    return FileLock(file.with_suffix(".lock"))


def discard(file: Path) -> None:
    for suffix in (".json", ".txt", ".lock"):
        with suppress(OSError):  # Windows keeps a file that is open.
            file.with_suffix(suffix).unlink()


class JobQueue:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._folder = home.admin / "jobs"

    def place(self, job: Job) -> None:
        """Does nothing if the same job is under way."""
        with reporting_write_failures(self._home), FileLock(self._folder.with_suffix(".lock")):
            self._folder.mkdir(exist_ok=True)
            orders = self._all()
            if any(order.job == job and order.run.outcome == "running" for order in orders.values()):
                return
            ended = [file for file, order in orders.items() if order.run.outcome != "running"]
            for file in ended[:-_KEPT_FAILURES]:
                discard(file)
            run = JobRun(job=str(job.__struct_config__.tag), subject=str(job), started=datetime.now(UTC))
            self._start(QueuedJob(job, run), self._folder / f"{uuid.uuid4().hex}.json")

    def runs(self) -> list[JobRun]:
        """Those under way, and those that failed without a trace in the job log."""
        return [order.run for order in self._all().values()]

    def _start(self, order: QueuedJob, file: Path) -> None:
        order.write(file)
        # -P keeps the server's working folder off the import path.
        command = [
            sys.executable,
            "-P",
            "-m",
            f"{__package__}.job_process",
            str(self._home.folder),
            str(file),
        ]
        try:
            with file.with_suffix(".txt").open("wb") as output:
                process = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
                )
        except OSError as error:
            order.fail(file, f"The job could not be started: {error}")
        else:
            threading.Thread(target=process.wait, daemon=True).start()  # leaves no zombie

    def _all(self) -> dict[Path, QueuedJob]:
        """Oldest first."""
        orders = {}
        for file in self._folder.glob("*.json"):
            with suppress(FileNotFoundError, msgspec.DecodeError):  # The job has just ended.
                orders[file] = _current(file)
        return dict(sorted(orders.items(), key=lambda entry: entry[1].run.started))


def _current(file: Path) -> QueuedJob:
    order = QueuedJob.read(file)
    starting = not order.taken and datetime.now(UTC) - order.run.started < _TIME_TO_START
    if order.run.outcome != "running" or starting:
        return order
    with suppress(Timeout), lock_of(file).acquire(blocking=False):
        if (order := QueuedJob.read(file)).run.outcome == "running":
            order.run.outcome = "interrupted"
            order.run.error = f"The job's process died. Its output is in {file.with_suffix('.txt')}."
    return order
