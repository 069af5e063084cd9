"""The writer's lock, which admits one writing job at a time."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from opac_search.errors import BusyError, OpacError
from opac_search.progress import Progress
from opac_search.storage.home import Home
from opac_search.storage.resources import shipped_folder
from opac_search.stores import Stores, refuse_newer_home

LOCK_TIMEOUT_SECONDS = 600


@contextmanager
def writing(home: Home, progress: Progress) -> Iterator[Stores]:
    """Takes the lock and opens the stores for a job. Creates the home if there is none."""
    with reporting_write_failures(home):
        home.folder.mkdir(parents=True, exist_ok=True)
        with locked(home, progress):
            stores = Stores(home)
            try:
                _copy_templates(home)
                yield stores
            finally:
                stores.close()


@contextmanager
def reporting_write_failures(home: Home) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        raise OpacError(
            f"Cannot write to {home.folder}: {error}. Check the free disk space and the permissions."
        ) from error


@contextmanager
def locked(home: Home, progress: Progress) -> Iterator[None]:
    """Holds the writer's lock. The system releases it when its holder dies, so it never goes stale."""
    home.refuse_if_follower()
    refuse_newer_home(home)
    lock = FileLock(home.lock)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress.note("Waiting for another command that is writing to this catalogue")
        try:
            lock.acquire(timeout=LOCK_TIMEOUT_SECONDS)
        except Timeout:
            raise BusyError(f"Another command is still writing to {home.folder}. Try again later.") from None
    try:
        yield
    finally:
        lock.release()


def _copy_templates(home: Home) -> None:
    home.start_configuration()
    home.local_rules.parent.mkdir(exist_ok=True)
    for path in (home.local_rules, home.blocked_labels):
        if not path.exists():
            shutil.copyfile(shipped_folder("synonyms") / path.name, path)
