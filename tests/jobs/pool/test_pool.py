"""The pool behaves as `map` does, and leaves no process behind."""

import os
import signal
import sys
from contextlib import closing
from functools import partial
from itertools import count, islice
from operator import call

import pytest
from filelock import FileLock

from opac_search.jobs.pool import pool as pool_module
from opac_search.jobs.pool.pool import Pool
from opac_search.jobs.pool.process import ProcessLostError
from tests.worker.processes import LOCK_TIMEOUT_SECONDS, Process

MANY = 5_000
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or niceness")

# It has no main guard, and is a daemonic process, as a child of Celery's is.
SCRIPT = """
import itertools, multiprocessing, sys
from opac_search.jobs.pool.pool import Pool
from holder import hold
multiprocessing.current_process().daemon = True
print("started", flush=True)
pool = Pool(hold, len, total=10**6)
try:
    for number, _ in enumerate(pool.map(itertools.repeat(sys.argv[1]))):
        if number == 1_000:
            print("working", flush=True)
except KeyboardInterrupt:
    print("interrupted")
finally:
    pool.close()
"""
# The system releases the lock when the process ends.
HOLDER = """
import functools, os, filelock
@functools.cache
def lock_in(folder):
    return filelock.FileLock(f"{folder}/{os.getpid()}.lock").acquire()
def hold(folder):
    lock_in(folder)
"""


@pytest.fixture(autouse=True)
def two_processes(monkeypatch):
    monkeypatch.setenv("OPAC_JOB_PROCESSES", "2")


def pool_of(function, total=MANY):
    return closing(Pool(function, lambda _: 1, total))


def results_and_error(results):
    taken = []
    with pytest.raises(ValueError) as caught:
        taken.extend(results)
    return taken, str(caught.value)


def test_results_and_errors_come_as_from_map_and_the_pool_goes_on_after_an_error():
    texts = list(map(str, range(MANY)))
    with_bad_item = [*texts[:777], "x", *texts]

    def breaking_off():
        yield from texts[:777]
        raise ValueError("cut short")

    with pool_of(int) as pool:
        assert results_and_error(pool.map(breaking_off())) == (list(range(777)), "cut short")
        assert results_and_error(pool.map(with_bad_item)) == results_and_error(map(int, with_bad_item))
        assert list(pool.map(texts)) == list(range(MANY))
        assert list(pool.map([])) == []


def test_processes_start_only_once_the_job_proves_large():
    with pool_of(call, total=None) as pool:
        assert set(pool.map([os.getpid] * 1_500)) == {os.getpid()}
        assert len(set(pool.map([os.getpid] * MANY)) - {os.getpid()}) == 2


def test_with_no_processes_allowed_the_job_does_the_work(monkeypatch):
    monkeypatch.setenv("OPAC_JOB_PROCESSES", "0")
    with pool_of(call) as pool:
        assert set(pool.map([os.getpid] * MANY)) == {os.getpid()}


def test_the_job_does_the_work_if_no_process_can_be_started(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pool_of(abs) as pool:
        assert list(pool.map(range(MANY))) == list(range(MANY))
    assert "could not be started" in caplog.text


def test_few_items_are_taken_ahead_and_fewer_if_they_are_large():
    for size, most in ((1, 2_000), (pool_module._BATCH_BYTES, 20)):
        source = count()
        with closing(Pool(abs, lambda _, size=size: size, MANY)) as pool:
            assert list(islice(pool.map(source), 3)) == [0, 1, 2]
        assert next(source) < most


def test_a_process_that_dies_is_an_error_that_says_what_to_do():
    items = [int] * 1_000 + [partial(os._exit, 9)] + [int] * MANY
    with pool_of(call) as pool, pytest.raises(ProcessLostError, match=r"status 9.*OPAC_JOB_PROCESSES"):
        list(pool.map(items))


@posix_only
def test_the_processes_give_way_and_the_caller_keeps_its_priority(monkeypatch):
    monkeypatch.delenv("OPAC_JOB_NICENESS")
    monkeypatch.setenv("OPAC_JOB_PROCESSES", "1")
    before = os.nice(0)
    with pool_of(os.nice) as pool:
        assert set(pool.map([0] * MANY)) == {max(before, 10)}
    assert os.nice(0) == before


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_process_outlives_a_script_that_is_stopped(tmp_path, name):
    (tmp_path / "script.py").write_text(
        f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler){SCRIPT}"
    )
    (tmp_path / "holder.py").write_text(HOLDER)
    with Process(sys.executable, tmp_path / "script.py", tmp_path) as script:
        script.wait_for("working")
        locks = list(tmp_path.glob("*.lock"))
        script.send_signal(getattr(signal, name))
        script.finish()
        assert len(locks) == 2
        for path in locks:
            with FileLock(path, timeout=LOCK_TIMEOUT_SECONDS):
                pass
        assert script.log.split() == ["started", "working", *["interrupted"] * (name == "SIGINT")]
