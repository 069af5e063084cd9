"""Brings an outdated lexicon and index up to date in the background, while the server answers from them.

`serve` runs this module as a program, with the home as its argument.
"""

import os
import sys
import time
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path

from opac_search.errors import BusyError, EngineError, OpacError
from opac_search.jobs.background import running_in_background, stop_with_server
from opac_search.jobs.indexing.records import belongs_to_another_home, update_index
from opac_search.jobs.locking import writing
from opac_search.jobs.releasing.publishing import is_lexicon_outdated, upgrade_lexicon
from opac_search.machine import lower_priority
from opac_search.progress import Progress, logger
from opac_search.storage.home import Home
from opac_search.stores import Stores

JOB = "index upgrade"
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


def upgrading_in_background(home: Path) -> AbstractContextManager[None]:
    """Runs `upgrade_index` in a low-priority process, which is stopped at the end of the block.

    That process also finds out whether there is anything to do, so the server never waits for the engine.
    """
    return running_in_background(__name__, [str(home)])


def _main(home: str) -> None:
    lower_priority()
    stop_with_server()  # The job then removes the unfinished index, and logs the run as interrupted.
    try:
        upgrade_index(Home(home), Progress())
    except OpacError as error:
        logger.error("The outdated index was not rebuilt: %s", error)


if __name__ == "__main__":
    _main(sys.argv[1])
