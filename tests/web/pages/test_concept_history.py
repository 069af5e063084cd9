import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app
from tests.builders import BASE, add_thesaurus, concept

STABLE = [concept("work", "Arbeit", "Work"), concept("price", "Preis", "Price")]
RELEASES = {
    "9.2": [
        concept("wage", ["Hungergeld", "Sold", "Schimpfwort"], "Pay", "skos:broader :price"),
        concept("salary", "Gehalt", "Salary"),
    ],
    "9.10": [
        concept(
            "wage",
            ["Lohn", "<b>Entgelt</b>"],
            "Wage",
            'skos:broader :work ; skos:hiddenLabel "Hungergeld"@de, "Schimpfwort"@de, "Lonh"@de',
        ),
        concept("salary", "Gehalt", "Salary", "owl:deprecated true ; dct:isReplacedBy :wage"),
        concept("tip", "Trinkgeld", "Tip"),
    ],
}


@pytest.fixture
def library(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        for version in ("9.10", "9.2"):
            add_thesaurus(catalogue, *STABLE, *RELEASES[version], version=version, force=True)
        draft = concept("wage", "Entwurf", "Draft")
        add_thesaurus(catalogue, *STABLE, draft, version="9.5", stage=True, force=True)
        catalogue.activate("t", "9.10")
        yield catalogue


@pytest.fixture
def history(library, visit):
    client = create_app(library).test_client()

    def history(name, language="en"):
        page = visit(f"/concept?uri={BASE}{name}&lang={language}", client=client)
        lines = page.xpath("//*[@id='history']//*[self::dt or self::li]")
        return [" ".join(line.text_content().split()) for line in lines]

    return history


def test_it_tells_each_change_but_no_hidden_label_and_no_staged_release(history):
    assert history("wage") == [
        "Version 9.10",
        "Renamed: Pay → Wage",
        "Takes the place of: Salary",
        "Now also called: <b>Entgelt</b> · Lohn",
        "No longer called: Sold",
        "Now under: Work",
        "No longer under: Price",
    ]
    assert history("salary") == ["Version 9.10", "No longer used", "Use instead: Wage"]
    assert history("tip", "de") == ["Version 9.10", "In den Thesaurus aufgenommen"]
    assert history("work") == []


def test_a_rollback_takes_the_step_away(library, history):
    assert history("salary")
    library.rollback("t")
    assert history("salary") == []
