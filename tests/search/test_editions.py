"""A work is listed once, with its editions beneath it."""

import pytest

from opac_search.errors import NotFoundError, ParameterError
from tests.builders import add_records, ranked, record

TITLE = "Technische Fluidmechanik"
SIGLOCH = {"authors": ["Sigloch, Herbert"]}
RECORDS = [
    record("2005", f"{TITLE} : mit 61 Tabellen", year=2005, isbn="9783540220084", type="book", **SIGLOCH),
    record("2022", TITLE, year=2022, edition="11. Aufl.", holdings=[{"call_number": "UF 4000"}], **SIGLOCH),
    record("2014", TITLE, year=2014, url="https://example.org/text", **SIGLOCH),
    record("other", TITLE, year=2010, authors=["Muster, Eva"]),
    *(record(f"many-{n}", "Statistik kompakt", year=1990 + n, authors=["Zahl, Z."]) for n in range(25)),
    *(
        record(f"s-{n}", f"Statistik kompakt {n % 35}", year=2000 + n % 7, authors=["Zahl, Z."], type=kind)
        for n, kind in enumerate(["book", "report"] * 30)
    ),
]


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_records(catalogue, *RECORDS, source="main")
        yield catalogue


def together(library, query, **parameters):
    return library.search(query, editions="together", **parameters)


def test_records_stay_apart_unless_asked(library):
    results = library.search(TITLE)
    assert (results.total, results.works) == (4, None)
    assert [(hit.editions, hit.edition_count) for hit in results.hits] == [([], 1)] * 4
    with pytest.raises(ParameterError, match="together, apart"):
        library.search(TITLE, editions="yes")


def test_a_hit_has_its_other_editions_newest_first(library):
    results = together(library, TITLE, sort="oldest")
    first, second = results.hits
    assert (results.total, results.works, first.edition_count, second.edition_count) == (4, 2, 3, 1)
    newest, online = first.editions
    assert (first.id, newest.id, online.id) == ("2005", "2022", "2014")
    assert (newest.edition, newest.holdings[0].call_number, online.is_online) == (
        "11. Aufl.",
        "UF 4000",
        True,
    )


@pytest.mark.parametrize("match", ["all", "best"])
def test_the_newest_edition_leads_among_equal_matches(library, match):
    [hit] = together(library, "Statistik", year_to=1992, match=match).hits
    assert ([each.year for each in (hit, *hit.editions)], hit.edition_count) == ([1992, 1991, 1990], 3)


def test_only_matching_editions_are_listed_and_not_too_many(library):
    [hit] = together(library, "Statistik", year_to=1992, sort="newest").hits
    assert [each.year for each in (hit, *hit.editions)] == [1992, 1991, 1990]
    [hit] = together(library, "Statistik", sort="oldest", limit=1).hits
    assert (hit.edition_count, [each.year for each in hit.editions]) == (25, list(range(2014, 1994, -1)))


@pytest.mark.parametrize("match", ["all", "best"])
@pytest.mark.parametrize(
    ("query", "edition"),
    [(f"Sigloch {TITLE} 2014", "2014"), (f"{TITLE} 2022", "2022"), ("3-540-22008-9", "2005")],
)
def test_a_search_for_one_edition_shows_that_one(library, query, edition, match):
    assert together(library, query, match=match).hits[0].id == edition


@pytest.mark.parametrize("sort", ["relevance", "title"])
@pytest.mark.parametrize("filters", [{}, {"type": "book"}])
@pytest.mark.parametrize(
    ("query", "match"),
    [
        ("Statistik", "all"),
        ("Statistik kompakt", "best"),
        (f"{TITLE} 2014", "best"),
        ("Statistik kompakt 7", "best"),
    ],
)
def test_the_pages_hold_each_matching_record_once(library, query, match, filters, sort):
    parameters = {"match": match, "sort": sort, **filters}
    apart = library.search(query, limit=100, **parameters)
    whole = together(library, query, limit=100, **parameters)
    assert (whole.total, whole.partial_total, whole.facets) == (
        apart.total,
        apart.partial_total,
        apart.facets,
    )
    assert (len(whole.hits), sum(hit.edition_count for hit in whole.hits)) == (whole.works, apart.total)
    listed = [each.id for hit in whole.hits for each in (hit, *hit.editions)]
    assert len(listed) == len(set(listed))
    assert set(listed) <= {hit.id for hit in apart.hits}
    paged = []
    for offset in range(0, whole.works, 13):
        paged += together(library, query, limit=13, offset=offset, **parameters).hits
    assert paged == whole.hits


def test_an_export_holds_every_edition(library):
    request = library.service.read_request({"q": [TITLE], "editions": ["together"], "match": ["best"]})
    assert len(list(library.service.matching_records(request))) == 4


def test_the_other_editions_of_a_record(library):
    assert [hit.id for hit in library.service.other_editions("main", "2014")] == ["2022", "2005"]
    assert library.service.other_editions("main", "other") == []
    with pytest.raises(NotFoundError):
        library.service.other_editions("main", "absent")


def test_the_latest_arrivals_come_first(library):
    assert ranked(library, TITLE, sort="added") == ["other", "2014", "2022", "2005"]
