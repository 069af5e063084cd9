"""Workers, commands and readers on one catalogue at the same time."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
import urllib3

from tests.faults.library import FIRST_SIZE, SECOND_SIZE, SOURCES, on_embedded
from tests.oai_server import ALWAYS, oai_error
from tests.ports import free_port
from tests.worker.processes import LOCK_TIMEOUT_SECONDS, Redis, command, wait_until

WAITING = "Waiting for another command"


@pytest.fixture
def start_worker(library, tmp_path):
    with Redis(tmp_path) as redis, ExitStack() as workers:
        yield lambda: workers.enter_context(command(library.catalogue, "worker", "--broker", redis.url))


def test_work_of_a_killed_worker_is_completed_once(library, start_worker, undisturbed):
    with library.holding_page(2) as asked:
        first = start_worker()
        asked()
        first.kill()
        first.finish()
    second = start_worker()
    second.wait_for("Refreshed repository")
    second.wait_for("Refreshed dump")
    assert library.outcomes("repository") == ["interrupted", "success"]
    assert library.outcomes("dump") == ["success"]
    assert library.state() == undisturbed


def test_two_workers_with_a_schedule_each_do_the_work_once(library, start_worker, undisturbed):
    with library.holding_page(2) as asked:
        first = start_worker()
        asked()
        second = start_worker()
        second.wait_for(WAITING)

    def log():
        return first.log + second.log

    wait_until(lambda: log().count("Refreshed") + log().count("is up to date") == 4, log)
    assert [library.outcomes(source) for source in SOURCES] == [["success"], ["success"]]
    assert len(library.server.listings()) == 1
    assert library.state() == undisturbed


@on_embedded
def test_worker_finishes_its_task_when_it_is_asked_to_stop(library, start_worker):
    with library.holding_page(2) as asked:
        worker = start_worker()
        asked()
        worker.terminate()
        worker.wait_for("Warm shutdown")
    assert worker.finish() == 0
    assert library.outcomes("repository") == ["success"]


@on_embedded
def test_failing_source_stops_no_other_in_the_worker(library, start_worker, undisturbed):
    library.server.fail(oai_error("badArgument"), page=2, times=ALWAYS)
    worker = start_worker()
    worker.wait_for("Refreshed dump")
    assert set(library.outcomes("repository")) == {"failed"}
    library.server.mend()
    worker.wait_for("Refreshed repository")
    assert library.state() == undisturbed


def test_two_refreshes_at_once_do_the_work_once(library, undisturbed):
    with ExitStack() as processes:
        with library.holding_page(2) as asked:
            first = processes.enter_context(command(library.catalogue, "refresh"))
            asked()
            second = processes.enter_context(command(library.catalogue, "refresh"))
            second.wait_for(WAITING)
        assert (first.finish(), second.finish()) == (0, 0)
    assert [library.outcomes(source) for source in SOURCES] == [["success"], ["success"]]
    assert len(library.server.listings()) == 1
    assert library.state() == undisturbed


@contextmanager
def serving(catalogue):
    port = free_port()

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with command(catalogue, "serve", "--workers", 1, "--port", port) as server:
        try:
            wait_until(is_listening, lambda: server.log)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()  # A kill would leave its worker behind.
            server.finish()


def test_searches_are_answered_throughout_a_refresh_and_a_reindex(library, undisturbed):
    totals, done = [], threading.Event()

    def search(url, query):
        fields = {"q": query}
        reply = urllib3.request(
            "GET", f"{url}/api/search", fields=fields, retries=False, timeout=LOCK_TIMEOUT_SECONDS
        )
        assert reply.status == 200, reply.data
        assert reply.json()["hits"]
        return reply.json()["total"]

    def keep_searching(url):
        while not done.is_set():
            search(url, "Zoll")
            totals.append(search(url, ""))

    with serving(library.catalogue) as url, ThreadPoolExecutor(1) as pool:
        assert search(url, "") == FIRST_SIZE
        searching = pool.submit(keep_searching, url)
        try:
            for job in ("refresh", "reindex"):
                before = len(totals)
                with command(library.catalogue, job) as process:
                    assert process.finish() == 0, process.log
                assert len(totals) > before
                assert search(url, "") == SECOND_SIZE
        finally:
            done.set()
            searching.result()
    assert min(totals) >= FIRST_SIZE - 1  # One record is deleted.
    assert set(totals[before + 1 :]) == {SECOND_SIZE}
    assert library.state() == undisturbed
