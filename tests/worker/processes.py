"""Real processes for the tests: opac-search commands and redis-server."""

import os
import shutil
import subprocess
import sys
import threading
import time

import pytest

from tests.ports import free_port

LOCK_TIMEOUT_SECONDS = 120


def wait_until(condition, explain=str):
    deadline = time.monotonic() + LOCK_TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"it did not happen\n{explain()}"
        time.sleep(0.005)


class Process(subprocess.Popen):
    """Collects both outputs in `log`, and is killed at the end of its `with`."""

    def __init__(self, *words, env=None):
        environment = {name: value for name, value in os.environ.items() if name != "OPAC_BROKER_URL"}
        super().__init__(
            list(map(str, words)),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=environment | (env or {}),
        )
        self.log = ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.stdout:
            self.log += line

    def wait_for(self, text, times=1):
        wait_until(lambda: self.log.count(text) >= times or not self._reader.is_alive(), lambda: self.log)
        assert self.log.count(text) >= times, self.log

    def finish(self):
        self.wait(LOCK_TIMEOUT_SECONDS)
        self._reader.join(LOCK_TIMEOUT_SECONDS)
        return self.returncode

    def __exit__(self, *_):
        self.kill()
        self.finish()
        self.stdout.close()


def command(catalogue, *words, env=None):
    return Process(sys.executable, "-m", "opac_search", "--home", catalogue.home.folder, *words, env=env)


class Redis(Process):
    def __init__(self, folder, *options, port=None):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not on the PATH")
        self.port = port or free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        where = ("--bind", "127.0.0.1", "--port", self.port, "--dir", folder)
        super().__init__("redis-server", *where, "--save", "", *options)
        self.wait_for("Ready to accept connections")


def configure(catalogue, text):
    with catalogue.home.configuration_file.open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def outcomes(catalogue, source):
    """Oldest first."""
    runs = reversed(catalogue.latest_runs(1000))
    return [run.outcome for run in runs if (run.job, run.subject) == ("refresh", source)]
