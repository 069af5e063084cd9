"""Whatever stops a refresh, the next one leaves store and index as an undisturbed one does."""

import os
import resource
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager, suppress

import pytest

from opac_search.storage.database import Database
from tests.faults.library import FIRST_SIZE, on_elasticsearch, on_embedded
from tests.worker.processes import LOCK_TIMEOUT_SECONDS, command, wait_until

needs_prlimit = pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="only Linux limits another process"
)


def kill(process):
    process.kill()
    assert process.wait() == -signal.SIGKILL


def fill_disk(process, room=0):
    """No file of the process can be written beyond `room` bytes."""
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (room, room))


def fill_pipe(descriptor):
    os.set_blocking(descriptor, False)
    with suppress(BlockingIOError):
        while True:
            os.write(descriptor, b"\n")
    os.set_blocking(descriptor, True)


@contextmanager
def stopped_before_indexing(library):
    """A refresh that has stored its harvest, and is stuck on a full pipe as it announces the indexing."""
    home = library.catalogue.home
    words = [sys.executable, "-m", "opac_search", "--home", home.folder, "refresh"]
    reading, writing = os.pipe()
    with os.fdopen(reading) as log, closing(Database(home.store)) as database:
        checkpoint = database.setting("harvest of repository")
        with library.holding_page(3) as asked:
            process = subprocess.Popen(words, stdout=writing, stderr=writing)
            asked()
            fill_pipe(writing)
            os.close(writing)
        try:
            wait_until(lambda: database.setting("harvest of repository") != checkpoint)
            yield process, log
        finally:
            process.kill()
            process.wait()


def test_kill_while_harvesting(library, undisturbed):
    with library.holding_page(2) as asked, command(library.catalogue, "refresh") as refresh:
        asked()
        kill(refresh)
    assert library.state_after_next_run() == undisturbed
    assert library.outcomes("repository") == ["interrupted", "success"]


def test_kill_between_storing_and_indexing(library, undisturbed):
    with stopped_before_indexing(library) as (refresh, _):
        kill(refresh)
    assert library.catalogue.status().records == FIRST_SIZE + 2
    assert library.has_unindexed_changes()
    assert library.state_after_next_run() == undisturbed


@on_embedded
def test_kill_while_the_embedded_engine_writes(library, undisturbed):
    def segments():
        return {
            name for _, _, names in os.walk(library.catalogue.home.index) for name in names if ".idx" in name
        }

    with command(library.catalogue, "refresh") as refresh:
        refresh.wait_for("Refreshing dump")
        before = segments()
        wait_until(lambda: segments() - before)
        kill(refresh)
    assert library.state_after_next_run() == undisturbed


@on_elasticsearch
@pytest.mark.parametrize(("step", "share"), [("/_bulk", 0.5), ("/_mapping", 1)])
def test_kill_while_elasticsearch_writes(library, proxy, undisturbed, step, share):
    """The node gets the request, or a share of its records, and the refresh dies before the reply."""
    indexing, killed = threading.Event(), threading.Event()

    def kill_after_step(path, body, forward):
        if b"Bericht" in body:
            indexing.set()
        if killed.is_set() or not indexing.is_set() or step not in path:
            return None
        reply = forward(body[: body.index(b'{"index"', int(len(body) * share))] if share < 1 else body)
        refresh.kill()
        killed.set()
        return reply

    proxy.script = kill_after_step
    with command(library.catalogue, "refresh") as refresh:
        assert refresh.finish() == -signal.SIGKILL
    assert library.has_unindexed_changes()
    assert library.state_after_next_run() == undisturbed
    assert library.outcomes("dump") == ["interrupted", "success"]


@on_elasticsearch
def test_engine_goes_down_during_a_run(library, proxy, undisturbed):
    down = threading.Event()

    def hang_up(path, body, forward):
        if "/_bulk" in path or down.is_set():
            down.set()
            raise ConnectionAbortedError

    proxy.script = hang_up
    with command(library.catalogue, "refresh") as refresh:
        assert refresh.finish() == 3
    assert "does not answer" in refresh.log
    assert "Traceback" not in refresh.log
    proxy.script = lambda path, body, forward: None
    assert library.has_unindexed_changes()
    assert library.state_after_next_run() == undisturbed
    assert library.outcomes("repository") == library.outcomes("dump") == ["failed", "success"]


@needs_prlimit
def test_disk_fills_while_storing(library, undisturbed):
    with library.holding_page(2) as asked:
        refresh = command(library.catalogue, "refresh")
        asked()
        fill_disk(refresh)
    with refresh:
        assert refresh.finish() in (1, 3)
    assert "disk I/O error" in refresh.log
    assert "Traceback" not in refresh.log
    assert library.catalogue.search().total > 0
    assert library.state_after_next_run() == undisturbed


@needs_prlimit
def test_disk_fills_while_indexing(library, undisturbed):
    with stopped_before_indexing(library) as (refresh, log):
        fill_disk(refresh, room=100)
        said = log.read().strip()
        assert refresh.wait(LOCK_TIMEOUT_SECONDS) in (1, 3)
    assert "Traceback" not in said
    assert library.has_unindexed_changes()
    assert library.catalogue.search().total > 0
    assert library.state_after_next_run() == undisturbed
