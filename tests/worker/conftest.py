import json

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from tests.builders import record
from tests.worker.processes import Redis, configure


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as redis:
        yield redis


@pytest.fixture
def catalogue(tmp_path):
    """The schedule and the broker never meet the engine. tests/faults has the worker on both."""
    with AdminCatalogue(tmp_path / "home") as catalogue:
        catalogue.choose_engine(None)
        yield catalogue


@pytest.fixture
def add_source():
    def add_source(catalogue, name, exists=True):
        configure(catalogue, f'[sources.{name}]\nfiles = "{name}.jsonl"')
        path = catalogue.home.folder / f"{name}.jsonl"
        if exists:
            path.write_text(json.dumps(record(name)), "utf-8")
        return path

    return add_source
