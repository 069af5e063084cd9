"""Jobs started from the admin pages. Each runs in a process of its own, which outlives the web worker.

A queued job is a file. It is removed once the job log has the outcome, and otherwise records the failure.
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
from opac_search.thesaurus.lookup.local_rules import NOT_SYNONYMS
from opac_search.thesaurus.releases.store import ReleaseStore

_TIME_TO_START = timedelta(minutes=1)
_KEPT_FAILURES = 20


class Refresh(Struct, tag="refresh"):
    """The job that refreshes one source."""

    source: str

    def __str__(self) -> str:
        return self.source


class Activate(Struct, tag="thesaurus activate"):
    """The job that makes a stored release live."""

    id: str
    version: str
    force: bool

    def __str__(self) -> str:
        return f"{self.id} {self.version}"


class RollBack(Struct, tag="thesaurus rollback"):
    """The job that goes back to a thesaurus's former release."""

    id: str
    live: str  # the versions that the button named
    former: str

    def fits(self, releases: ReleaseStore) -> bool:
        """Whether the live and the former release are still those that the button named."""
        found = releases.live().get(self.id), releases.former(self.id)
        return [release and release.version for release in found] == [self.live, self.former]

    def __str__(self) -> str:
        return self.id


class BuildSynonyms(Struct, tag="synonyms build"):
    """The job that recompiles the synonyms after an edit of the local rules."""

    edition: str  # the hash of the rule files, so that a later edit counts as another job

    def __str__(self) -> str:
        return ""


class BlockPair(Struct, tag="synonyms block"):
    """The job that blocks a pair of terms."""

    term: str
    other: str

    def __str__(self) -> str:
        return self.term + NOT_SYNONYMS + self.other


class UnblockPair(BlockPair, tag="synonyms unblock"):
    """The job that lifts the block on a pair of terms."""


class RankSynonyms(Struct, tag="synonyms report"):
    """The job that finds the pairs that add the most records, and keeps them for their page."""

    @staticmethod
    def result_file(home: Home) -> Path:
        return home.admin / "synonym-report.json"

    def __str__(self) -> str:
        return ""


Job = Refresh | Activate | RollBack | BuildSynonyms | BlockPair | UnblockPair | RankSynonyms


class QueuedJob(Struct):
    """The content of a job's file. `taken` says that its process has started."""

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
    """The lock that a job's process holds for as long as it lives."""
    return FileLock(file.with_suffix(".lock"))


def discard(file: Path) -> None:
    for suffix in (".json", ".txt", ".lock"):
        with suppress(OSError):  # Windows keeps a file that is open.
            file.with_suffix(suffix).unlink()


class JobQueue:
    """Starts jobs in the background, and lists those that the job log does not yet cover."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._folder = home.admin / "jobs"

    def place(self, job: Job) -> None:
        """Starts a job, unless the same one is running."""
        with reporting_write_failures(self._home), FileLock(self._folder.with_suffix(".lock")):
            self._folder.mkdir(exist_ok=True)
            jobs = self._all()
            if any(queued.job == job and queued.run.outcome == "running" for queued in jobs.values()):
                return
            ended = [file for file, queued in jobs.items() if queued.run.outcome != "running"]
            for file in ended[:-_KEPT_FAILURES]:
                discard(file)
            run = JobRun(job=str(job.__struct_config__.tag), subject=str(job), started=datetime.now(UTC))
            self._start(QueuedJob(job, run), self._folder / f"{uuid.uuid4().hex}.json")

    def runs(self) -> list[JobRun]:
        """The jobs that are running, and those that failed without an entry in the job log."""
        return [queued.run for queued in self._all().values()]

    def _start(self, queued: QueuedJob, file: Path) -> None:
        queued.write(file)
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
            queued.fail(file, f"The job could not be started: {error}")
        else:
            threading.Thread(target=process.wait, daemon=True).start()  # leaves no zombie

    def _all(self) -> dict[Path, QueuedJob]:
        """The queued jobs by file, oldest first."""
        jobs = {}
        for file in self._folder.glob("*.json"):
            with suppress(FileNotFoundError, msgspec.DecodeError):  # The job has just ended.
                jobs[file] = _current(file)
        return dict(sorted(jobs.items(), key=lambda entry: entry[1].run.started))


def _current(file: Path) -> QueuedJob:
    """Reads a job's file. A running job whose process has died is returned as interrupted."""
    queued = QueuedJob.read(file)
    starting = not queued.taken and datetime.now(UTC) - queued.run.started < _TIME_TO_START
    if queued.run.outcome != "running" or starting:
        return queued
    with suppress(Timeout), lock_of(file).acquire(blocking=False):
        queued = QueuedJob.read(file)
        if queued.run.outcome == "running":
            queued.run.outcome = "interrupted"
            queued.run.error = f"The job's process died. Its output is in {file.with_suffix('.txt')}."
    return queued
