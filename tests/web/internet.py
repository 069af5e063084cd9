"""A small catalogue with a [server] table, for the tests of how the server faces the internet."""

import json
from contextlib import contextmanager

from opac_search import Catalogue
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app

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
