import socket
from contextlib import ExitStack, closing

import pytest

from opac_search.engines.elasticsearch import retrying
from opac_search.engines.embedded import EmbeddedEngine
from tests.engines.proxy import Proxy


@pytest.fixture(scope="module", params=["embedded", "elasticsearch"])
def new_place(request, tmp_path_factory):
    """Each call gives an empty place for an index, as a function that opens an engine on it."""
    opened = []

    def place():
        if request.param == "embedded":
            kind, arguments = EmbeddedEngine, [tmp_path_factory.mktemp("engine") / "index"]
        else:
            cluster, name = map(request.getfixturevalue, ["cluster", "new_index_name"])
            kind, arguments = cluster.engine_class, [cluster.settings(name()), "ours"]

        def open_engine():
            opened.append(kind(*arguments))
            return opened[-1]

        return open_engine

    yield place
    for engine in opened:
        engine.close()


@pytest.fixture(scope="module")
def client(cluster):
    """Stands for an outside program."""
    with cluster.client() as client:
        yield client


@pytest.fixture
def alias(new_index_name):
    return new_index_name()


@pytest.fixture
def connect(cluster, alias):
    with ExitStack() as stack:

        def connect(*urls, catalogue_id="ours", **options):
            settings = cluster.settings(urls=urls, **{"index": alias, **options})
            return stack.enter_context(closing(cluster.engine_class(settings, catalogue_id)))

        yield connect


@pytest.fixture
def dead_node():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def short_pauses(monkeypatch):
    """For the engines opened from now on. A reader also waits longer for a probe, so no test is timed."""
    for name in ("READER", "WRITER"):
        patience = getattr(retrying, name)
        monkeypatch.setattr(retrying, name, patience._replace(pauses=(0,) * len(patience.pauses)))
    monkeypatch.setattr(retrying, "_PROBE_WAIT", 60)


@pytest.fixture
def proxy(elasticsearch_url):
    with Proxy(elasticsearch_url) as proxy:
        yield proxy
