"""Waits for the first follower's key, and then keeps the publisher running.

Every `serve` runs this module as a program, so it imports little. Its arguments are the keys' file, the
publisher's module and the home.
"""

import os
import sys
import time

from opac_search.jobs.background import keep_running, stop_with_server

_SECONDS_BETWEEN_LOOKS = 1


def _main(keys_file: str, publisher: str, home: str) -> None:
    stop_with_server()
    while not os.path.exists(keys_file):  # noqa: PTH110 (Path.exists raises if the folder is forbidden)
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    keep_running(publisher, home)


if __name__ == "__main__":
    _main(*sys.argv[1:])
