"""Brings an outdated lexicon and index up to date in the background, while the server answers from them.

`serve` runs this module as a program, with the home as its argument.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from opac_search.errors import BusyError, EngineError, OpacError
from opac_search.jobs.indexing.records import belongs_to_another_home, update_index
from opac_search.jobs.locking import writing
from opac_search.jobs.releasing.publishing import is_lexicon_outdated, upgrade_lexicon
from opac_search.machine import lower_priority
from opac_search.progress import Progress, logger
from opac_search.storage.home import Home
from opac_search.stores import Stores

JOB = "index upgrade"
_SECONDS_TO_STOP = 10
_SECONDS_BETWEEN_TRIES = 30


def obstacle(stores: Stores) -> str | None:
    """Why this home cannot rebuild its index, if it cannot."""
    if not all(os.access(path, os.W_OK) for path in (stores.home.folder, stores.home.store)):
        return "this home is read-only"
    state = stores.engine().state()
    if state and belongs_to_another_home(stores, state):
        return f"the index belongs to the home {state.home}"
    return None


def upgrade_index(home: Home, progress: Progress) -> None:
    """Upgrades what is outdated. Waits for an engine that is down, and for other writers."""
    while not _try_upgrade(home, progress):
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _try_upgrade(home: Home, progress: Progress) -> bool:
    """False if it is to be tried again."""
    try:
        with closing(Stores(home)) as stores:
            if not _is_due(stores):
                return True
    except EngineError:
        return False
    with suppress(BusyError):
        with writing(home, progress) as stores:
            if _is_due(stores):  # The writer that had the lock may have rebuilt the index.
                with stores.log.running(JOB):
                    upgrade_lexicon(stores, progress)
                    update_index(stores, progress)
                    stores.engine().compact()
        return True
    return False


def _is_due(stores: Stores) -> bool:
    return (stores.engine().is_outdated() or is_lexicon_outdated(stores)) and not obstacle(stores)


@contextmanager
def upgrading_in_background(home: Path) -> Iterator[None]:
    """Runs `upgrade_index` in a low-priority process, which is stopped at the end of the block.

    That process also finds out whether there is anything to do, so the server never waits for the engine.
    """
    # -P keeps the server's working folder off the import path.
    command = [sys.executable, "-P", "-m", __name__, str(home)]
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        process = subprocess.Popen(command, stdin=subprocess.PIPE, creationflags=flags)
    else:
        # In a group of its own, it is stopped by the server alone, and not by Ctrl-C as well.
        process = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)
    with process:
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()


def _stop(*_: object) -> None:
    """Unwinds the job, which removes the unfinished index and logs the run as interrupted."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def _stop_when_server_dies() -> None:
    """The server never writes to the pipe, and the system closes it even if the server is killed."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def _main(home: str) -> None:
    lower_priority()
    signal.signal(signal.SIGTERM, _stop)
    threading.Thread(target=_stop_when_server_dies, daemon=True).start()
    try:
        upgrade_index(Home(home), Progress())
    except OpacError as error:
        logger.error("The outdated index was not rebuilt: %s", error)


if __name__ == "__main__":
    _main(sys.argv[1])
