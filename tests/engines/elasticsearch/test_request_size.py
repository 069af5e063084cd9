"""A real nginx in front of the node, with its default limit of 1 MB on a request."""

import shutil
import subprocess

import pytest

from opac_search.errors import EngineError
from tests.engines.documents import document, numbers
from tests.ports import free_port, wait_until_listening

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid;
events {{}}
http {{
    log_format statuses $status;
    access_log statuses.log statuses;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {node}; }} }}
}}
"""


@pytest.fixture
def engine(connect, elasticsearch_url, tmp_path):
    if not (nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        pytest.skip("nginx is not installed")
    port = free_port()
    (tmp_path / "nginx.conf").write_text(CONFIGURATION.format(port=port, node=elasticsearch_url))
    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "error.log"]) as server:
        try:
            wait_until_listening(server, port)
            yield connect(f"http://127.0.0.1:{port}")
        finally:
            server.terminate()


def refusals(folder):
    return (folder / "statuses.log").read_text().split().count("413")


def records(count):
    return [document(number, abstract_en="wage" + " " * 100_000) for number in range(count)]


def test_bulk_requests_are_halved_and_stay_smaller(engine, tmp_path):
    engine.rebuild(records(50))
    assert numbers(engine, limit=100) == list(range(50))
    refused = refusals(tmp_path)
    engine.write(records(60))
    assert (engine.size(), refusals(tmp_path)) == (60, refused)
    assert refused > 0


def test_a_record_that_is_too_large_is_named_and_the_others_arrive(engine, client, alias):
    engine.rebuild([])
    large = document(9, source="zbw", id="b12", abstract_en=" " * 1_100_000)
    with pytest.raises(
        EngineError, match=r"1 of 3 records.*zbw/b12 has 1,100,\d+ bytes.*client_max_body_size"
    ):
        engine.write([document(1), large, document(2)])
    client.indices.refresh(index=alias)
    assert numbers(engine) == [1, 2]


def test_a_large_synonym_set_is_sent_compressed(engine, client, alias, tmp_path):
    engine.rebuild([document(1, title_en="minimum wage")])
    rules = [f"{'a' * 200}{n}, {'b' * 200}{n}" for n in range(3000)]
    engine.publish_synonyms({"en": [*rules, "mindestlohn, minimum wage"]})
    assert client.count(index=alias, query={"match": {"title_en": "Mindestlohn"}})["count"] == 1
    assert refusals(tmp_path) > 0
