import shutil
from functools import partial
from urllib.parse import parse_qs, quote, urlsplit

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.thesaurus.browsing.tree import MAX_DEPTH, MAX_TRAILS
from opac_search.web import create_app
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, record

MARKUP = "<script>alert(1)</script>"
CARRIED = "https://d-nb.info/gnd/123-4"
WAGES = [
    concept("wage", ["Lohn", "Entgelt"], "Wages", 'skos:notation "V.13" ; skos:hiddenLabel "Hungergeld"@de'),
    concept("policy", "Politik", "Policy"),
    concept(
        "minimum",
        "Mindestlohn",
        "Minimum wage",
        'skos:broader :wage, :policy ; skos:related :oil ; skos:scopeNote "Gesetzlich"@de, "By law"@en',
    ),
    concept("unused", "Lohner"),
    concept("oil", "Öl", "Crude oil"),
    concept("east", "Osten", "East"),
    concept("offer", "Offerte", "Offer"),
    concept("old", "Lohnminimum", more="owl:deprecated true ; dct:isReplacedBy :minimum"),
    concept("hen", "Henne", more="skos:broader :egg"),
    concept("egg", "Ei", more="skos:broader :hen"),
    concept("markup", MARKUP, more="skos:broader :policy"),
]
# Each level has both concepts of the level above as parents: 2 ** 30 ways lead down.
LADDER = [
    concept(f"{side}{n}", f"Stufe {side}{n}", more=f"skos:broader :l{n - 1}, :r{n - 1}" if n else "")
    for n in range(31)
    for side in "lr"
]
FLAT = [concept(f"f{n}", "Waage" if n < 120 else f"Zahl {n}") for n in range(200)]


def fill(catalogue):
    add_thesaurus(catalogue, *WAGES)
    add_records(
        catalogue,
        record("1", about=["wage"]),
        record("2", about=["minimum"]),
        record("3", subjects=[{"uri": CARRIED, "label": "Tarif"}, {"label": "Freies Wort"}]),
    )


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("browser") / "home") as catalogue:
        fill(catalogue)
        add_thesaurus(catalogue, *LADDER, id="ladder")
        add_thesaurus(
            catalogue,
            *FLAT,
            concept("floor", ["Waage", "Untergrenze", "Vorgeschriebener Mindestlohn"]),
            id="flat",
        )
        add_mappings(
            catalogue,
            ":floor skos:exactMatch :minimum . :minimum skos:closeMatch <http://dewey.info/class/331.23/> ; "
            "skos:broadMatch <https://example.org/far/Q1> ; skos:relatedMatch <javascript:alert> .",
        )
        yield create_app(catalogue).test_client()


@pytest.fixture
def see(visit, browser):
    return partial(visit, client=browser)


def address(name):
    return "/concept?uri=" + quote(name if ":" in name else BASE + name)


def texts(page, path):
    return [" ".join(element.text_content().split()) for element in page.xpath(path)]


def listed(page):
    return page.xpath("//ul[@class='concept-columns']//a")


def findings(page):
    return texts(page, "//ol[@class='findings']//a")


def test_the_list_leads_to_a_tree_whose_links_all_work(visit):
    page = visit(visit("/thesauri").xpath("//main//h2/a/@href")[0])
    links = page.xpath("//ul[@class='concept-tree']//a")
    assert links
    for link in links:
        assert texts(visit(link.get("href")), "//h1") == texts(link, ".")


def test_without_categories_the_tree_starts_at_the_top_concepts(see):
    page = see("/thesauri/t")
    assert texts(page, "//li[a='Wages']/details//a") == ["Minimum wage"]
    assert {"Henne", "Ei"} <= set(texts(page, "//ul[@class='concept-tree']//a"))


def test_the_alphabet_follows_the_readers_language_and_leaves_out_retired_concepts(see):
    assert [a.text for a in listed(see("/thesauri/t?from=l&lang=de"))][:6] == [
        "Lohn", "Lohner", "Mindestlohn", "Offerte", "Öl", "Osten",
    ]  # fmt: skip
    assert [a.text for a in listed(see("/thesauri/t?from=c&lang=en"))][:2] == ["Crude oil", "East"]


def test_paging_passes_every_namesake_once_in_both_directions(see):
    pages = [see("/thesauri/flat")]
    while following := pages[-1].xpath("//a[@rel='next']/@href"):
        pages.append(see(following[0]))
    urls = [[a.get("href") for a in listed(page)] for page in pages]
    assert sum(map(len, urls)) == len(set().union(*urls)) == 201
    assert [a.get("href") for a in listed(see(pages[2].xpath("//a[@rel='prev']/@href")[0]))] == urls[1]
    assert pages[0].xpath("//a[@rel='prev']") == []
    assert "Waage Untergrenze" in [text for page in pages for text in texts(page, "//main//li")]


def test_past_the_end_of_the_alphabet_there_is_a_way_back(see):
    page = see("/thesauri/flat?from=zz")
    assert listed(page) == []
    assert listed(see(page.xpath("//a[@rel='prev']/@href")[0]))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("lohn", ["Lohn", "Mindestlohn", "Lohner", "Lohnminimum"]),
        ("WAGE", ["Lohn", "Mindestlohn"]),
        ("oel", ["Öl"]),
        ("v.13", ["Lohn"]),
        ("%", []),
    ],
)
def test_search_by_label_or_notation(see, typed, expected):
    assert findings(see(f"/thesauri/t?lang=de&label={quote(typed)}")) == expected


def test_exact_matches_are_found_once(see):
    assert findings(see("/thesauri/flat?label=mindest")) == ["Waage"]
    assert findings(see("/thesauri?label=mindest")) == ["Minimum wage"]


def test_a_hidden_label_is_searched_and_never_shown(see, browser):
    assert findings(see("/thesauri?label=hunger")) == ["Wages"]
    for url in ("/thesauri?label=hunger", address("wage"), "/thesauri/t", "/thesauri/t?from=a"):
        assert "Hungergeld" not in browser.get(url).text


def test_a_concept_shows_its_labels_notes_and_neighbours(see):
    page = see(address("minimum"))
    assert texts(page, "//*[@id='labels']//strong") == ["Minimum wage", "Mindestlohn"]
    assert texts(page, "//*[@id='notes']//dd") == ["By law"]
    assert texts(page, "//*[@id='broader']//a") == ["Policy", "Wages"]
    assert texts(page, "//nav[@class='trails']//li[last()]") == ["Policy", "Wages"]
    assert page.xpath("//main//svg//a/@aria-label") == ["Policy", "Wages", "Crude oil"]
    assert page.xpath("//main//svg//a/@href") == page.xpath("//*[@id='broader' or @id='related']//a/@href")


def test_mappings_lead_to_the_concept_the_notation_filter_or_the_publisher(see):
    page = see(address("minimum"))
    assert texts(page, "//*[@id='mapped-exact']//li") == ["Waage FLAT"]
    (notation,) = page.xpath("//*[@id='mapped-close']//a/@href")
    assert parse_qs(urlsplit(notation).query) == {"notation": ["ddc:331.23"]}
    assert page.xpath("//*[@id='mapped-broad']//a/@href") == ["https://example.org/far/Q1"]
    assert page.xpath("//a[starts-with(@href, 'javascript')]") == []
    assert texts(see(address("floor")), "//p[contains(@class, 'translation')]") == ["English: Minimum wage"]


def test_breadcrumbs_are_bounded_and_end_in_a_cycle(see):
    trails = see(address("l30")).xpath("//nav[@class='trails']//ol")
    assert [len(trail) for trail in trails] == [1 + MAX_DEPTH] * MAX_TRAILS
    assert texts(see(address("hen")), "//nav[@class='trails']//li")[1:] == ["Ei"]
    assert len(see("/thesauri/ladder").xpath("//ul[@class='concept-tree']//a")) < 100


def test_a_retired_concept_leads_to_its_successor_and_back(see):
    successor = see(see(address("old")).xpath("//*[@id='retired']//a/@href")[0])
    assert texts(successor, "//h1") == ["Minimum wage"]
    assert texts(successor, "//*[@id='predecessors']//a") == ["Lohnminimum"]


@pytest.mark.parametrize(
    ("uri", "name"), [("http://d-nb.info/gnd/123-4", "Tarif"), ("keyword:Freies Wort", "Freies Wort")]
)
def test_a_subject_that_only_records_carry_has_a_page(see, uri, name):
    assert texts(see(address(uri)), "//h1 | //*[@id='records']/a") == [name, "Show 1 record"]


def test_the_number_of_records_is_what_its_link_gives(catalogue, visit):
    fill(catalogue)
    client = create_app(catalogue).test_client()
    (link,) = visit(address("wage"), client).xpath("//*[@id='records']/a")
    assert link.text == "Show 2 records"
    assert client.get("/api/search?" + urlsplit(link.get("href")).query).json["total"] == 2
    assert visit(address("oil"), client).xpath("//*[@id='records']/a") == []


def test_without_an_index_only_the_number_is_missing(tmp_path, visit):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        fill(catalogue)
    shutil.rmtree(catalogue.home.index)
    with catalogue:
        page = visit(address("wage"), create_app(catalogue).test_client())
    assert texts(page, "//h1 | //*[@id='records']/a") == ["Wages", "Show the records"]


@pytest.mark.parametrize(
    "url",
    [address("markup"), address("policy"), "/thesauri/t", "/thesauri/t?from=s", f"/thesauri?label={MARKUP}"],
)
def test_labels_stay_text(see, url):
    page = see(url)
    assert MARKUP in page.text_content()
    assert page.xpath("//main//script | //title/script | //*[@style]") == []


@pytest.mark.parametrize(
    ("url", "status"),
    [
        (address("missing"), 404),
        (address("keyword:Nie vergeben"), 404),
        ("/thesauri/missing", 404),
        ("/thesauri/t?at=missing", 404),
        ("/concept", 400),
        ("/thesauri?label=" + "a" * 201, 400),
    ],
)
def test_what_cannot_be_shown_is_a_clear_error(browser, url, status):
    assert browser.get(url).status_code == status
