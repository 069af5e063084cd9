import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from opac_search.errors import OpacError
from tests.limits import attempts


@pytest.fixture(scope="session")
def capped():
    """Calls a function of attempts.py in a new process, which dies if it needs much memory or time."""
    pytest.importorskip("resource", reason="this system cannot cap a process's memory and time")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "opac_search.thesaurus.readers"])

    def call(function, *arguments):
        with ProcessPoolExecutor(1, context, attempts.set_caps) as process:
            try:
                return process.submit(getattr(attempts, function), *arguments).result()
            except OpacError as error:
                return f"refused: {error}"

    return call
