import json

import lxml.html
import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app


@pytest.fixture(scope="session")
def client(sample_catalogue):
    return create_app(sample_catalogue).test_client()


@pytest.fixture
def visit(client):
    """Opens a page, of the sample unless another client is given, and returns its HTML tree."""

    def visit(url, client=client, status=200, **options):
        response = client.get(url, **options)
        assert (response.status_code, response.mimetype) == (status, "text/html")
        return lxml.html.fromstring(response.text)

    return visit


@pytest.fixture
def client_for(tmp_path):
    """Makes a client of a catalogue that holds the given records."""
    catalogue = AdminCatalogue(tmp_path / "home")

    def client_for(records):
        file = tmp_path / "records.jsonl"
        file.write_text("\n".join(map(json.dumps, records)))
        catalogue.add_records(file, source="own")
        return create_app(catalogue).test_client()

    yield client_for
    catalogue.close()
