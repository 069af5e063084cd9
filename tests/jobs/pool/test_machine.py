"""The size of the pool, and the priority of the commands."""

import os
import sys

import pytest

from opac_search import machine
from opac_search.errors import InputError
from tests.worker.processes import Process

COMMAND = """
import atexit, os
from opac_search.cli import main
atexit.register(lambda: print("niceness", os.nice(0)))
main()
"""


@pytest.mark.parametrize(
    ("cores", "limit", "size"),
    [(1, "max", 0), (2, "max", 2), (8, "2400000000", 2), (8, "1000000000", 0)],
)
def test_the_pool_fits_the_cores_and_the_memory_of_a_container(monkeypatch, tmp_path, cores, limit, size):
    (tmp_path / "memory.max").write_text(f"{limit}\n")
    monkeypatch.delenv("OPAC_JOB_PROCESSES", raising=False)
    monkeypatch.setattr(machine, "_CONTAINER_MEMORY_FILES", [tmp_path / "memory.max"])
    monkeypatch.setattr(machine, "usable_cores", lambda: cores)
    assert machine.pool_size() == size


@pytest.mark.parametrize("value", ["many", "-1", "1000", "²"])
def test_a_wrong_number_of_processes_is_refused(monkeypatch, value):
    monkeypatch.setenv("OPAC_JOB_PROCESSES", value)
    with pytest.raises(InputError, match="OPAC_JOB_PROCESSES must be a number"):
        machine.pool_size()


@pytest.mark.skipif(sys.platform == "win32", reason="needs niceness")
@pytest.mark.parametrize(("name", "least"), [("refresh", 10), ("serve", 0)])
def test_a_command_that_writes_gives_way_and_the_server_does_not(name, least):
    with Process(sys.executable, "-c", COMMAND, name, "--help", env={"OPAC_JOB_NICENESS": ""}) as process:
        process.finish()
        assert process.log.split()[-2:] == ["niceness", str(max(os.nice(0), least))]
