"""Publishes each state that a job leaves, so that followers can fetch it.

`serve` runs this module as a program, with the home as its argument.
"""

import hashlib
import shutil
import sqlite3
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec
from filelock import FileLock

from opac_search.errors import InputError, OpacError
from opac_search.jobs.background import running_in_background, stop_with_server
from opac_search.jobs.indexing.records import matches_store
from opac_search.jobs.locking import reporting_write_failures
from opac_search.machine import lower_priority
from opac_search.progress import logger
from opac_search.replication.protocol import BLOCK_BYTES, FILE_MARK, FileFacts, Manifest, Settings
from opac_search.replication.tables import PUBLISHED, Table
from opac_search.replication.writer import standby
from opac_search.replication.writer.feed import Feed
from opac_search.replication.writer.keys import read_keys
from opac_search.replication.writer.selection import catalogue_files, public_settings, site_files
from opac_search.storage.home import Home
from opac_search.stores import Stores

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_AFTER_FAILURE = 10


class _Capture(NamedTuple):
    """The settings and files that belong to the store's open read transaction."""

    time: float
    settings: Settings
    stamps: dict[str, str]  # of all files, by name
    copies: dict[str, Path]  # of those that have changed


def publish(home: Home) -> None:
    """Brings the feed up to date. It waits for a running job, and holds up none while it compares."""
    staging = home.published / "staging"
    with reporting_write_failures(home), closing(Feed(home)) as feed, closing(Stores(home)) as stores:
        home.published.mkdir(mode=0o700, exist_ok=True)
        with FileLock(home.published / "publisher.lock"):
            try:
                published_stamps = feed.file_stamps()
                with FileLock(home.lock):
                    capture = _capture(stores, published_stamps, staging)
                with feed.publishing():
                    _compare(stores, capture, feed)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
        feed.note_problem(None)


def _capture(stores: Stores, published_stamps: dict[str, str], staging: Path) -> _Capture:
    stores.database.execute("BEGIN")  # From the next read on, this connection sees no further commit.
    if stores.records.pending_count() or not matches_store(stores, stores.engine().state()):
        raise OpacError("The index lacks changes of the store. `opac-search status` says what to do.")
    configuration = stores.home.configuration()
    files = catalogue_files(stores) | site_files(stores.home, configuration)
    stamps = {name: _stamp(path) for name, path in files.items()}
    staging.mkdir(exist_ok=True)
    copies = {}
    for number, (name, path) in enumerate(files.items()):
        if stamps[name] != published_stamps.get(name):
            copies[name] = shutil.copyfile(path, staging / str(number))
    return _Capture(time.time(), public_settings(configuration), stamps, copies)


def _stamp(path: Path) -> str:
    try:
        found = path.stat()
    except OSError as error:
        raise OpacError(f"{path} cannot be read: {error.strerror}.") from error
    return f"{found.st_ino} {found.st_size} {found.st_mtime_ns}"


def _compare(stores: Stores, capture: _Capture, feed: Feed) -> None:
    store = stores.database
    former = feed.manifest()
    files = dict(former.files) if former else {}
    for name in files.keys() - capture.stamps.keys():
        feed.remove_part(FILE_MARK + name)
        del files[name]
    rows = {table: feed.put_part(table, Table(store, table).rows()) for table in PUBLISHED}
    catalogue_id, generation = store.setting("catalogue_id"), store.setting("generation")
    store.connection.rollback()  # An open reader keeps the store's log from shrinking.
    for name, copy in capture.copies.items():
        feed.put_part(FILE_MARK + name, _blocks(copy))
        with copy.open("rb") as file:
            files[name] = FileFacts(copy.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest())
        copy.unlink()
    manifest = Manifest(uuid.uuid4().hex, catalogue_id, capture.settings, rows, files)
    feed.put_manifest(manifest, generation, capture.time, capture.stamps)


def _blocks(path: Path) -> Iterator[tuple[bytes, bytes]]:
    with path.open("rb") as file:
        for number, block in enumerate(iter(partial(file.read, BLOCK_BYTES), b"")):
            yield msgspec.msgpack.encode(number), block


def publishing_in_background(home: Home) -> AbstractContextManager[None]:
    """Runs the publisher until the end of the block, from when any machine may follow."""
    try:
        if not read_keys(home):
            shutil.rmtree(home.published, ignore_errors=True)
    except InputError as error:  # Readers are served all the same.
        logger.error("The followers get no changes: %s", error)
    return running_in_background(standby.__name__, [str(home.follower_keys), __name__, str(home.folder)])


def _signs_of_change(stores: Stores) -> object:
    """Each job raises the generation, but the settings and the appearance change without one."""
    configuration = stores.home.configuration()
    site = {name: _stamp(path) for name, path in site_files(stores.home, configuration).items()}
    return stores.database.setting("generation"), configuration, site


def _keep_publishing(home: Home) -> None:
    feed, stores = Feed(home), Stores(home)
    published = last_problem = None
    while True:
        try:
            signs = _signs_of_change(stores)
            if signs != published or not feed.path.exists():
                publish(home)
            published, last_problem = signs, None
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        except Exception as error:  # The followers are told the cause.
            problem = str(error) if isinstance(error, OpacError) else f"{type(error).__name__}: {error}"
            if isinstance(error, sqlite3.Error):
                problem += f". If {feed.path} is damaged, delete its folder."
            if problem != last_problem:
                logger.error("The followers get no changes: %s", problem)
            feed.note_problem(problem)
            published, last_problem = None, problem
            time.sleep(_SECONDS_AFTER_FAILURE)


if __name__ == "__main__":
    lower_priority()
    stop_with_server()
    _keep_publishing(Home(sys.argv[1]))
