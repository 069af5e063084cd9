"""Nothing private shows on any public route."""

import pytest

from opac_search import create_app
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.records.exports import FORMATS
from opac_search.records.privacy import looks_private
from tests.builders import add_records, record

PRIVATE = {
    "Notes": "Geheimnotiz",
    "File Attachments": "Geheimanhang",
    "Ablage": r"C:\Users\eva\Geheimdatei.pdf",
    "Kontakt": "geheim@example.org",
    "copies": [{"barcode": "1", "borrowerName": "Geheimleser"}],
    "Herkunft": "Geheimspende",
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("privacy") / "home") as catalogue:
        hidden = {
            "authors": ["Geheim, Gerd"],
            "subjects": [{"label": "Geheimsache"}],
            "holdings": [{"location": "Geheimarchiv"}],
        }
        add_records(catalogue, record("hidden", "Deichakten Geheimakte", **hidden))
        add_records(
            catalogue,
            record("hidden", "Deichakten Geheimakte", suppressed=True, **hidden),
            record(
                "1", "Deichakten", url="file:///home/eva/geheim.pdf", Regal="R7", Bemerkung="offen", **PRIVATE
            ),
        )
        catalogue.home.configuration_file.write_text(
            '[records]\nprivate_columns = ["herkunft"]\npublic_columns = ["Bemerkung"]\n'
        )
        yield create_app(catalogue).test_client()


@pytest.mark.parametrize(
    "address",
    [
        "/",
        "/?q=Deichakten",
        "/advanced",
        "/records/default/1",
        "/api/records/default/1",
        "/api/search",
        "/api/search?q=Deichakten&match=best",
        "/api/complete?q=Geh",
        "/feed?q=Deichakten",
        *(f"/export/{name}?q=Deichakten" for name in FORMATS),
        *(f"/export/records/default/1?format={name}" for name in FORMATS),
    ],
)
def test_no_route_shows_private_data(client, address):
    response = client.get(address)
    assert response.status_code == 200
    assert "geheim" not in response.text.lower()


@pytest.mark.parametrize("route", ["/records", "/api/records", "/export/records"])
def test_a_suppressed_record_has_no_address(client, route):
    assert client.get(f"{route}/default/hidden?format=ris").status_code == 404


def test_harmless_and_named_columns_are_shown(client):
    answer = client.get("/api/records/default/1").json
    assert (answer["Regal"], answer["Bemerkung"]) == ("R7", "offen")


@pytest.mark.parametrize(
    "name",
    [
        "Interne Notiz",
        "dc.description.provenance[en]",
        "staff_note",
        "Entliehen an",
        "E-Mail",
        "Preis",
        "Added By",
        "itemnotes_nonpublic",
        "Non-public note",
        "replacementprice",
        "Geändert von",
        "Extra",
    ],
)
def test_names_that_look_private(name):
    assert looks_private(name, "x")


@pytest.mark.parametrize(
    "name", ["Regal", "Notation", "Internetadresse", "Landeskunde", "Profile", "Lizenz", "Public note"]
)
def test_names_that_do_not(name):
    assert not looks_private(name, "https://example.org/home/x")
