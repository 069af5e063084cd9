"""The process that fetches a follower's states.

`serve --follow` runs this module as a program, with the home and the writer's address as its arguments.
"""

import gc
import os
import sys
from contextlib import AbstractContextManager, closing

from opac_search.catalogue import Catalogue
from opac_search.jobs.background import running_in_background, stop_with_server
from opac_search.replication.follower.client import KEY_VARIABLE, FeedClient
from opac_search.replication.follower.following import Follower
from opac_search.storage.home import Home
from opac_search.web.app import create_app


def fetching_in_background(home: Home, url: str, key: str) -> AbstractContextManager[None]:
    # The key goes by the environment, since anyone on the machine can read a process's arguments.
    return running_in_background(
        __name__, [str(home.folder), url], variables={KEY_VARIABLE: key}, restart=True
    )


def check_state(state: Home) -> None:
    """Raises if the state's settings, its appearance or its index cannot be used."""
    try:
        _open_as_server(state)
    finally:
        gc.collect()  # Reference cycles would hold the state's files, and their disk space, past its removal.


def _open_as_server(state: Home) -> None:
    with Catalogue(state.folder) as catalogue:
        create_app(catalogue)
        catalogue._service.check_health()


def _main(home: str, url: str) -> None:
    stop_with_server()
    with closing(FeedClient(url, os.environ[KEY_VARIABLE])) as client:
        Follower(Home(home), client, check_state).run()


if __name__ == "__main__":
    _main(*sys.argv[1:])
