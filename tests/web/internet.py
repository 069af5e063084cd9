"""A small catalogue with a [server] table, for the tests of how the server faces the internet."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager

from prometheus_client.parser import text_string_to_metric_families

from opac_search import Catalogue
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app
from tests.ports import free_port, wait_until_listening

RECORDS = [{"id": "1", "title": "Mindestlohn"}, {"id": "a//b&c", "title": "Mindestlohn und Armut"}]


def small_home(folder, records=RECORDS):
    file = folder / "records.jsonl"
    file.write_text("\n".join(map(json.dumps, records)))
    with AdminCatalogue(folder / "home") as catalogue:
        catalogue.add_records(file, source="own")
    return folder / "home"


def configure(home, **server):
    lines = [f"{name} = {json.dumps(value)}" for name, value in server.items()]
    (home / "config.toml").write_text("\n".join(["[server]", *lines, ""]))


@contextmanager
def app_client(home, **server):
    configure(home, **server)
    with Catalogue(home) as catalogue:
        yield create_app(catalogue).test_client()


@contextmanager
def running_server(home, **environment):
    """`opac-search serve` with two workers. Gives the process and its port."""
    port = free_port()
    command = [sys.executable, "-m", "opac_search", "--home", home, "serve", "--port", str(port)]
    with subprocess.Popen([*command, "--workers", "2"], env=os.environ | environment) as server:
        try:
            wait_until_listening(server, port)
            yield server, port
        finally:
            server.terminate()


def fetch(connection, url, headers=None):
    """Sends one request on a new connection. The response has its body in `text`."""
    with closing(connection):
        connection.request("GET", url, headers=headers or {})
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def samples(text):
    """The values that Prometheus's parser reads, by the sample's name and its labels' values."""
    found = {}
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            found[sample.name, *sample.labels.values()] = sample.value
    return found
