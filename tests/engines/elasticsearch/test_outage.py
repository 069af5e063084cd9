"""The site while the whole cluster is down."""

import threading
from contextlib import contextmanager

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.engines.elasticsearch import retrying
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.web import create_app
from tests.builders import BASE, add_records, add_thesaurus, concept, record

NEED_THE_ENGINE = ("/?q=Lohn", "/api/search?q=Lohn", "/health")
NEED_NO_ENGINE = ("/thesauri", "/thesauri/t", f"/concept?uri={BASE}wage", "/records/default/1")


@contextmanager
def hanging_up(proxy, monkeypatch):
    def hang_up(*_):
        raise ConnectionAbortedError

    proxy.script = hang_up
    yield


@contextmanager
def unavailable(proxy, monkeypatch):
    proxy.script = lambda *_: (503, {})
    yield


@contextmanager
def silent(proxy, monkeypatch):
    released = threading.Event()
    proxy.script = lambda *_: released.wait() and None
    with monkeypatch.context() as patch:
        patch.setattr(retrying, "_PROBE_WAIT", 0)
        try:
            yield
        finally:
            released.set()
    for thread in threading.enumerate():
        if "_send_probe" in thread.name:
            thread.join()


def test_pages_say_503_the_thesaurus_stays_and_service_resumes(
    short_pauses, cluster, proxy, alias, tmp_path, monkeypatch
):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        catalogue.choose_engine(cluster.settings(alias, (proxy.url,)))
        add_thesaurus(catalogue, concept("wage", "Lohn", "Wage"))
        add_records(catalogue, record("1", "Lohn", about=["wage"]))
        monkeypatch.setattr(retrying, "READER", retrying.READER._replace(seconds=2))
        client = create_app(catalogue).test_client()

        def statuses(paths):
            return {client.get(path).status_code for path in paths}

        for outage in (hanging_up, unavailable, silent):
            with outage(proxy, monkeypatch):
                assert statuses(NEED_THE_ENGINE[:1]) == {503}
                proxy.paths.clear()
                assert (statuses(NEED_THE_ENGINE), statuses(NEED_NO_ENGINE)) == ({503}, {200})
                # Probes only: no page has sent a request of its own and waited for it.
                assert {path.partition("?")[0] for path in proxy.paths} <= {f"/{alias}/_search"}
                assert outage is not silent or len(proxy.paths) <= 2
            proxy.script = lambda *_: None
            assert statuses(NEED_THE_ENGINE) == {200}
            assert client.get("/api/search?q=wage").json["total"] == 1


def test_a_server_that_starts_without_the_cluster_says_503(tmp_path, dead_node):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, concept("wage", "Lohn", "Wage"))
        add_records(catalogue, record("1", "Lohn", about=["wage"]))
        catalogue.home.choose_engine(ElasticsearchSettings((f"http://{dead_node}",), "opac"))
        client = create_app(catalogue).test_client()
        assert {client.get(path).status_code for path in NEED_THE_ENGINE} == {503}
        assert {client.get(path).status_code for path in NEED_NO_ENGINE} == {200}
