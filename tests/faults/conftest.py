import pytest

from tests.engines.proxy import Proxy
from tests.faults.library import SECOND_SIZE, Library
from tests.oai_server import OaiServer


@pytest.fixture
def library(catalogue):
    with OaiServer(page_size=2) as server:
        yield Library(catalogue, server)


@pytest.fixture(scope="session")
def undisturbed(open_catalogue):
    with open_catalogue() as catalogue, OaiServer(page_size=2) as server:
        state = Library(catalogue, server).state_after_next_run()
    assert state[""][0] == len(state["records"]) == SECOND_SIZE
    assert state["status"][1] == []
    assert state["Zoll"][1] == ["r3", "r4", "r5"]
    assert state["minimum wage"][0] == 666 + 1
    return state


@pytest.fixture
def proxy(library, elasticsearch_url):
    """Stands between the catalogue and the real node."""
    file = library.catalogue.home.configuration_file
    with Proxy(elasticsearch_url) as proxy:
        file.write_text(file.read_text("utf-8").replace(elasticsearch_url, proxy.url), "utf-8")
        library.catalogue.close()
        yield proxy
