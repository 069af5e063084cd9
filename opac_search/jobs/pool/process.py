"""One process of a pool: the job's handle on it, and the program that it runs.

The two exchange pickles over the process's standard input and output. Each side writes from a thread, so
neither waits for the other to read. The system closes the input when the job dies, which ends the process.
"""

import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, NamedTuple, cast

from opac_search.errors import OpacError
from opac_search.jobs.background import own_process_group
from opac_search.machine import PROCESSES_VARIABLE, collect_garbage_seldom, lower_priority, reuse_freed_memory

_PIPE_BYTES = 1 << 20  # It holds a whole batch.
_SECONDS_TO_EXIT = 5


class ProcessLostError(OpacError):
    """A process of the pool ended before its work was done."""


class Reply(NamedTuple):
    """The results of a batch, up to the item that raised `error`."""

    results: list[Any]
    error: Exception | None = None


class PoolProcess:
    """Starts a process that applies a copy of the function to the items of each batch that it is sent."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            **own_process_group(),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        _enlarge(self._requests)
        _enlarge(self._replies)
        self._sender = ThreadPoolExecutor(1)
        self.send(function)

    def send(self, message: object) -> None:
        """Returns at once. If the process has ended, `receive` says so."""
        self._sender.submit(_write, self._requests, pickle.dumps(message))

    def receive(self) -> Reply:
        """The reply to the oldest batch that has none yet."""
        try:
            return cast(Reply, pickle.load(self._replies))
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_SECONDS_TO_EXIT)
            raise ProcessLostError(
                f"One of the job's processes ended early, with status {self._process.returncode}. "
                f"If the machine is short of memory, set {PROCESSES_VARIABLE} to a small number or 0."
            ) from error

    def stop(self) -> None:
        """The process only reads, so it can be killed at any time."""
        self._process.kill()
        self._process.wait()
        self._replies.close()
        self._sender.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._requests.close()


def _enlarge(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _write(pipe: IO[bytes], data: bytes) -> None:
    pipe.write(data)
    pipe.flush()


def serve() -> None:
    """The program of a pool's process."""
    lower_priority()
    reuse_freed_memory()
    collect_garbage_seldom()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    sys.stdout = sys.stderr  # A library that prints must not get between the replies.
    requests, sender = sys.stdin.buffer, ThreadPoolExecutor(1)
    try:
        function = pickle.load(requests)
        while True:
            reply = _reply(function, pickle.load(requests))
            sender.submit(_write, replies, pickle.dumps(reply))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)  # The job is gone, and nobody waits for the replies that are left.


def _reply(function: Callable[[Any], Any], batch: Iterable[Any]) -> Reply:
    results = []
    try:
        for item in batch:
            results.append(function(item))
    except Exception as error:
        error.add_note(f"In a process of the pool:\n{traceback.format_exc()}")
        return Reply(results, error)
    return Reply(results)
