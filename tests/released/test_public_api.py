import opac_search
from opac_search import Catalogue, create_app


def test_all_that_looks_public_is_in_the_manual(tmp_path):
    assert opac_search.__all__ == ["Catalogue", "OpacError", "create_app", "create_blueprint"]
    assert [name for name in dir(Catalogue(tmp_path)) if not name.startswith("_")] == ["close", "search"]


def test_a_catalogue_is_searched_and_served(sample_catalogue):
    with Catalogue(sample_catalogue.home.folder) as catalogue:
        served = create_app(catalogue).test_client().get("/api/search?q=Mindestlohn").json
        assert served["total"] == catalogue.search("Mindestlohn").total > 0
