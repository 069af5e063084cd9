"""The programs that `serve` runs beside its workers, and that end with it.

As a program itself, this module restarts the one that its arguments name.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from opac_search.progress import logger

_SECONDS_TO_STOP = 10
_SECONDS_BEFORE_RESTART = 3


@contextmanager
def running_in_background(
    module: str, arguments: Sequence[str], variables: Mapping[str, str] | None = None, restart: bool = False
) -> Iterator[None]:
    """Runs a module as a program until the end of the block. It must call `stop_with_server` first."""
    if restart:  # That takes a process between, as gunicorn collects the exit status of the server's own.
        module, arguments = __name__, [module, *arguments]
    with _running(module, arguments, variables):
        yield


@contextmanager
def _running(
    module: str, arguments: Sequence[str], variables: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    # -P keeps the server's working folder off the import path.
    command = [sys.executable, "-P", "-m", module, *arguments]
    environment = {**os.environ, **(variables or {})}
    process = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **own_process_group())
    with process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()


def own_process_group() -> dict[str, Any]:
    """The options of `Popen` for a process that its parent alone stops, and not Ctrl-C as well."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


def stop_with_server() -> None:
    """Makes this program unwind, so that it can tidy up, when the server stops or dies."""
    signal.signal(signal.SIGTERM, _stop)
    threading.Thread(target=_stop_when_server_dies, daemon=True).start()


def _stop(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def _stop_when_server_dies() -> None:
    """The server never writes to the pipe, and the system closes it even if the server is killed."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def keep_running(module: str, *arguments: str) -> None:
    """Runs a module as a program, and again whenever it ends."""
    while True:
        with _running(module, arguments) as process:
            status = process.wait()
        logger.error("The process %s ended with status %d, and is started again.", module, status)
        time.sleep(_SECONDS_BEFORE_RESTART)


if __name__ == "__main__":
    stop_with_server()
    keep_running(*sys.argv[1:])
