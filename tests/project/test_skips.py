"""Which skips CI lets pass. Each case runs pytest on a copy of conftest.py, with no data beside it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest

def test_on_data(shared_data):
    assert shared_data.name == "data"

def test_on_a_service():
    pytest.skip("there is no service")
"""


@pytest.mark.parametrize(
    ("data", "summary"),
    [(None, "1 failed, 1 skipped"), ("data", "1 failed, 1 passed"), ("mistyped", "1 failed, 1 error")],
)
def test_only_absent_reference_data_may_skip_a_test(tmp_path, data, summary):
    clone = tmp_path / "clone"
    (clone / "data").mkdir(parents=True)
    (clone / "tests").mkdir()
    shutil.copy(Path(__file__).parents[1] / "conftest.py", clone / "tests")
    (clone / "tests/test_two.py").write_text(TESTS, "utf-8")
    environment = os.environ | {
        "OPAC_TEST_NO_SKIPS": "1",
        "OPAC_REFERENCE_DATA": data or "",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--color=no"],
        cwd=clone,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines()[-1].startswith(summary), done.stdout
    assert "FAILED tests/test_two.py::test_on_a_service" in done.stdout
