import os
import signal

from filelock import FileLock

from opac_search.jobs.background import running_in_background
from tests.worker.processes import wait_until

PROGRAM = """
import os, sys, time
from filelock import FileLock
from opac_search.jobs.background import stop_with_server

stop_with_server()
with FileLock(sys.argv[1] + ".lock"):
    with open(sys.argv[1], "a") as started:
        print(os.getpid(), file=started)
    time.sleep(600)
"""


def test_a_killed_program_is_started_again_and_ends_with_the_server(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    started = tmp_path / "started"
    started.touch()
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    with running_in_background("program", [str(started)], {"PYTHONPATH": path}, restart=True):
        wait_until(lambda: started.read_text().count("\n") == 1, started.read_text)
        os.kill(int(started.read_text()), signal.SIGKILL)
        wait_until(lambda: started.read_text().count("\n") == 2, started.read_text)
    with FileLock(f"{started}.lock", timeout=0):
        assert len(set(started.read_text().split())) == 2
