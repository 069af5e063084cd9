"""SRU: its operations, CQL and diagnostics, on each engine."""

import random

import pytest
from flask import Flask
from lxml import etree

from opac_search import Catalogue, create_app, create_blueprint
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web.api.sru import scan, search_retrieve
from tests.builders import BASE, add_records, add_thesaurus, concept, record, write

SRU_1 = "http://www.loc.gov/zing/srw/"
SRU_2 = "http://docs.oasis-open.org/ns/search-ws/"
RECORDS = [
    record("1", "Der Mindestlohn in Europa", authors=["Müller, Eva"], year=2015, isbn="978-3-16-148410-0"),
    record("2", "The minimum wage", "en", authors=["Adams, Jo"], year=2019, type="article", issn="0317-8471"),
    record(
        "3", "Armut", about=["wage"], authors=["Zeh, Ida", "müller, eva"], year=2001, publisher="Nordverlag"
    ),
    record("4", "Europa und der Zoll", abstract="Über Schmuggler", doi="10.1234/(a)b:c", year=2019),
    record("5", "Ferry OR NOT title:tunnel?", "en", subjects=[{"label": "Ostsee"}]),
    record(
        "6",
        "Zoll",
        authors=["Adams, Jo"],
        year=1999,
        holdings=[{"library": "DE-1", "location": "Magazin", "call_number": "Armut"}],
        notations=[{"scheme": "ddc", "notation": "382.7"}],
    ),
]


@pytest.fixture(scope="module")
def client(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(catalogue, concept("wage", "Mindestlohn", "minimum wage"))
        add_records(catalogue, *RECORDS)
        catalogue.add_dictionary("words", write(catalogue, "de\ten\nFähre\tferry\n", ".tsv"))
        yield create_app(catalogue).test_client()


def ask(client, version="1.2", operation="searchRetrieve", **parameters):
    response = client.get("/sru", query_string={"version": version, "operation": operation, **parameters})
    assert response.status_code == 200
    return etree.fromstring(response.data)


def texts(root, name):
    return [element.text for element in root.iter(f"{{*}}{name}")]


def diagnostics(root):
    return [int(uri.removeprefix("info:srw/diagnostic/1/")) for uri in texts(root, "uri")]


def ids(root):
    assert diagnostics(root) == []
    identifiers = root.findall("{*}records/{*}record/{*}recordIdentifier")
    return "".join(identifier.text.removeprefix("default/") for identifier in identifiers)


def terms(client, clause, **parameters):
    root = ask(client, operation="scan", scanClause=clause, **parameters)
    assert diagnostics(root) == []
    return list(zip(texts(root, "value"), map(int, texts(root, "numberOfRecords")), strict=True))


FOUND = {
    "Mindestlohn": "123",
    '"minimum wage"': "123",
    "Fähre": "5",
    "Fähre or dc.date = 1999": "56",
    'dc.title = "minimum wage"': "12",
    "DC.Subject = Mindestlohn": "3",
    f'dc.subject = "{BASE}wage"': "3",
    'dc.subject == "minimum wage"': "3",
    "cql.allRecords = 1": "123456",
    "*": "123456",
    'title all "Zoll Europa"': "4",
    'title any "Zoll Armut"': "346",
    'title adj "der Zoll"': "4",
    'title adj "Zoll Europa"': "",
    "title == zoll": "6",
    'title = "^Zoll^"': "6",
    "title exact Armut": "3",
    "title <> Zoll": "12345",
    "title = Mindestl*": "1",
    'title = "Europa Zo*"': "4",
    r"title = Mindestl\*": "",
    r"Mindestl\*": "",
    r'title = "tunnel\?"': "5",
    'title =/unmasked "tunnel?"': "5",
    r'title = "Zoll\\" and title = "\"Europa\""': "4",
    'author = "Eva Müller"': "13",
    'dc.creator == "Mueller, Eva"': "13",
    "bath.personalName == Müller": "",
    "dc.description = Schmuggl*": "4",
    "dc.publisher = Nordverlag": "3",
    "bath.isbn = 316148410X": "1",
    "isbn = 9783161484100 or issn = 03178471": "12",
    "978-3-16-148410-0": "1",
    '"10.1234/(a)b:c"': "4",
    'dc.identifier = "urn:isbn:9783161484100"': "1",
    'rec.id any "2 4"': "24",
    'rec.identifier = "default/3"': "3",
    "dc.language = eng": "25",
    "dc.type = Article": "2",
    "bath.possessingInstitution = de-1": "6",
    "bib.classification = 382*": "6",
    "dc.date = 2019": "24",
    "dc.date < 2015": "36",
    "dc.date <= 2015": "136",
    "dc.date > 2015": "24",
    "dc.date >= 2015": "124",
    "dc.date <> 2019": "136",
    'dc.date within "2001 2015"': "13",
    "dc.date = 201*": "124",
    # All booleans bind alike, from left to right.
    "title = Armut or title = Zoll and dc.date = 2019": "4",
    "title = Armut OR (title = Zoll AND dc.date = 2019)": "34",
    "Zoll not Europa or rec.id = 1": "16",
    "cql.allRecords = 1 not (Zoll not Europa) not Mindestlohn": "45",
    '> x = "info:srw/cql-context-set/1/dc-v1.1" x.title = Zoll': "46",
    '> "http://zing.z3950.org/cql/bath/2.0/" name = Adams': "26",
    # A term's text is no query syntax, and nothing is corrected or left out.
    '"Zoll OR Ostsee"': "",
    '"Zoll -Europa"': "4",
    '"Ferry OR NOT title:tunnel"': "5",
    '"year:2019"': "",
    "Mindestlhon": "",
    '"Europa Zoll Nirgendwo"': "",
    "the and Zoll": "",
}


@pytest.mark.parametrize("query", FOUND)
def test_a_query_finds(client, query):
    root = ask(client, query=query)
    assert "".join(sorted(ids(root))) == FOUND[query]
    assert texts(root, "numberOfRecords") == [str(len(FOUND[query]))]


@pytest.mark.parametrize(
    ("sort_by", "sort_keys", "expected"),
    [
        ("dc.title", "title", "314526"),
        ("dc.title/sort.descending", "/dc/dc:title,dc,0", "625413"),
        ("dc.date rec.id", "date id", "631245"),
        ("dc.date/descending title", "dc.date,,0 title,,1", "421365"),
        ("dc.creator dc.date", "author year", "621345"),
    ],
)
def test_sorting(client, sort_by, sort_keys, expected):
    assert ids(ask(client, query=f"cql.allRecords = 1 sortBy {sort_by}")) == expected
    assert ids(ask(client, query="*", sortKeys=sort_keys, startRecord=2, maximumRecords=3)) == expected[1:4]


def test_only_the_engines_orders_sort_any_number_of_hits(client, monkeypatch):
    monkeypatch.setattr(search_retrieve, "MAX_SORTED_RECORDS", 2)
    assert ids(ask(client, query="Mindestlohn sortBy dc.date/sort.descending")) == "213"
    assert diagnostics(ask(client, query="Mindestlohn sortBy dc.creator")) == [83]


def test_paging(client, monkeypatch):
    first, last = (ask(client, query="*", startRecord=start, maximumRecords=4) for start in (1, 5))
    assert sorted(ids(first) + ids(last)) == list("123456")
    assert (texts(first, "nextRecordPosition"), texts(last, "nextRecordPosition")) == (["5"], [])
    assert texts(last, "recordPosition") == ["5", "6"]
    counted = ask(client, query="*", maximumRecords=0)
    assert (texts(counted, "numberOfRecords"), ids(counted)) == (["6"], "")
    assert len(ids(ask(client, query="*", maximumRecords=10**9))) == 6
    monkeypatch.setattr(search_retrieve, "MAX_WINDOW", 3)
    assert texts(ask(client, query="*"), "nextRecordPosition") == ["4"]
    beyond = ask(client, query="*", startRecord=4)
    assert (diagnostics(beyond), texts(beyond, "numberOfRecords")) == ([61], ["6"])


@pytest.mark.parametrize(("version", "parameter"), [("1.1", "recordPacking"), ("2.0", "recordXMLEscaping")])
@pytest.mark.parametrize("schema", search_retrieve.SCHEMAS, ids=lambda schema: schema.name)
def test_schemas_and_escaping(client, version, parameter, schema):
    embedded = ask(client, version, query="rec.id = 3", recordSchema=schema.name)
    escaped = ask(
        client, version, query="rec.id = 3", recordSchema=schema.identifier, **{parameter: "string"}
    )
    assert (texts(embedded, parameter), texts(escaped, parameter)) == (["xml"], ["string"])
    assert texts(embedded, "recordSchema") == [schema.identifier]
    for data in (embedded.find(".//{*}recordData")[0], etree.fromstring(texts(escaped, "recordData")[0])):
        assert {"Armut", "Mindestlohn"} <= set(data.itertext())


REFUSED = [
    ({}, 7),
    ({"query": "a", "startRecord": "0"}, 6),
    ({"query": "a", "maximumRecords": "²"}, 6),
    ({"query": "a", "queryType": "sql"}, 6),
    ({"query": "Zoll", "startRecord": "3"}, 61),
    ({"query": "Zoll", "startRecord": "9" * 17}, 61),
    ({"query": "a", "recordSchema": "onix"}, 66),
    ({"query": "a", "recordPacking": "json"}, 71),
    ({"query": "a", "recordXPath": "/a"}, 72),
    ({"query": "a sortBy title", "sortKeys": "title"}, 96),
    ({"query": "a", "sortKeys": "title,,down"}, 90),
    ({"operation": "update"}, 4),
    ({"operation": "explain", "recordPacking": "json"}, 71),
    ({"operation": "scan"}, 7),
    ({"operation": "scan", "scanClause": "dc.title = a"}, 16),
    ({"operation": "scan", "scanClause": "dc.date > 2000"}, 19),
    ({"operation": "scan", "scanClause": "author = a or author = b"}, 10),
    ({"operation": "scan", "scanClause": "author = a", "maximumTerms": "101"}, 121),
]
REFUSED_QUERIES = {
    "minimum wage": 10,
    "(a": 10,
    'title = "a': 10,
    "a" * 5001: 12,
    '"' + "ab " * 65 + '"': 12,
    "a or b and " * 10 + "c": 13,
    "x.title = a": 15,
    '> dc = "urn:other" dc.title = a': 15,
    "dc.rights = a": 16,
    "title encloses a": 19,
    "title =/fuzzy a": 20,
    "title > a": 22,
    r"a\b": 26,
    'title = ""': 27,
    "wom?n": 28,
    "a*": 29,
    '"' + "ab* " * 17 + '"': 30,
    "title = ^Zoll": 32,
    'title adj "der Zo*"': 33,
    "dc.date = soon": 36,
    "isbn = 12": 36,
    " or ".join("a" * 102): 38,
    "a prox b": 39,
    "a and/rel.combine=sum b": 46,
    "*lohn": 49,
    "cql.resultSetId = 1": 50,
    "a sortBy title title title title title": 84,
    "a sortBy dc.subject": 88,
    "a sortBy title/respectCase": 91,
    "a sortBy title/missingOmit": 92,
}
REFUSED += [({"query": query}, number) for query, number in REFUSED_QUERIES.items()]


@pytest.mark.parametrize(("parameters", "number"), REFUSED, ids=lambda value: str(value)[:50])
def test_a_bad_request_gets_its_diagnostic_in_the_namespace_of_its_version(client, parameters, number):
    for version, namespace in (("1.2", f"{SRU_1}diagnostic/"), ("2.0", f"{SRU_2}diagnostic")):
        root = ask(client, version, **parameters)
        assert diagnostics(root) == [number]
        assert root.find(f"{{*}}diagnostics/{{{namespace}}}diagnostic") is not None


def test_an_unknown_version_is_refused_and_an_unknown_parameter_is_reported(client):
    assert diagnostics(ask(client, "3.0", query="Zoll")) == [5]
    root = ask(client, query="Zoll", colour="red", stylesheet="a.xsl", **{"x-mine": "1"})
    assert (diagnostics(root), texts(root, "numberOfRecords")) == ([8, 110], ["2"])


@pytest.mark.parametrize(
    ("address", "tag", "media_type"),
    [
        ("/sru", f"{{{SRU_2}sruResponse}}explainResponse", "application/sru+xml"),
        ("/sru?query=a", f"{{{SRU_2}sruResponse}}searchRetrieveResponse", "application/sru+xml"),
        ("/sru?scanClause=author=a&httpAccept=text/xml", f"{{{SRU_2}scan}}scanResponse", "text/xml"),
        ("/sru?operation=explain", f"{{{SRU_1}}}explainResponse", "text/xml"),
    ],
)
def test_version_and_operation_follow_from_the_parameters(client, address, tag, media_type):
    response = client.get(address)
    assert (etree.fromstring(response.data).tag, response.mimetype) == (tag, media_type)


def test_search_terms_are_no_cql(client):
    assert ids(ask(client, "2.0", queryType="searchTerms", query="ferry or tunnel?")) == "5"


def test_post(client):
    form = "application/x-www-form-urlencoded"
    posted = client.post("/sru", data="query=F%E4hre", content_type=f"{form}; charset=iso-8859-1")
    assert ids(etree.fromstring(posted.data)) == "5"
    for body, kind in [("query=%E4", form), ("a=b", f"{form}; charset=x"), ("<a", "text/xml"), ("{}", "a/b")]:
        assert diagnostics(etree.fromstring(client.post("/sru", data=body, content_type=kind).data)) == [6]
    too_long = client.post("/sru", data={"query": "a" * 100_000})
    assert (too_long.status_code, diagnostics(etree.fromstring(too_long.data))) == (413, [12])


def test_every_index_does_what_explain_says(client):
    for index in ask(client, operation="explain").iter("{*}index"):
        for element in index.iter("{*}name"):
            name = f"{element.get('set')}.{element.text}"
            clause = f"{name} = {'0317-8471' if 'bath.is' in name else 2019}"
            answers = {
                "search": ask(client, query=clause, maximumRecords=0),
                "scan": ask(client, operation="scan", scanClause=clause),
                "sort": ask(client, query=f"rec.id = 1 sortBy {name}"),
            }
            for ability, answer in answers.items():
                assert (index.get(ability) == "true") == (not diagnostics(answer)), (name, ability)


SCANNED = {
    "dc.creator": [("Adams, Jo", 2), ("Müller, Eva", 2), ("Zeh, Ida", 1)],
    "dc.subject": [("Mindestlohn", 1), ("minimum wage", 1), ("Ostsee", 1)],
    "dc.date": [("1999", 1), ("2001", 1), ("2015", 1), ("2019", 2)],
    "dc.language": [("de", 4), ("en", 2)],
    "bath.possessingInstitution": [("DE-1, Magazin", 1)],
}


@pytest.mark.parametrize("index", SCANNED)
def test_scan_counts_what_an_exact_search_finds(client, index):
    assert terms(client, f'{index} = ""') == SCANNED[index]
    for term, count in SCANNED[index]:
        assert len(ids(ask(client, query=f'{index} == "{term}"'))) == count


@pytest.mark.parametrize(
    ("start", "position", "expected"),
    [
        (2001, 1, "2001 2015"),
        (2001, 0, "2015 2019"),
        (2002, 0, "2015 2019"),
        (2015, 3, "1999 2001"),
        (2020, 1, ""),
    ],
)
def test_scan_starts_at_the_response_position(client, start, position, expected):
    found = terms(client, f"dc.date = {start}", responsePosition=position, maximumTerms=2)
    assert [term for term, _ in found] == expected.split()


def test_scan_refuses_a_position_outside_the_response(client):
    assert diagnostics(ask(client, operation="scan", scanClause="date = 1", responsePosition=22)) == [120]


def test_very_many_names_are_scanned_by_their_first_letter(catalogue, monkeypatch):
    monkeypatch.setattr(scan, "MAX_LISTED_VALUES", 2)
    add_records(catalogue, *RECORDS)
    client = create_app(catalogue).test_client()
    assert terms(client, "author = m") == SCANNED["dc.creator"][1:]
    assert terms(client, "author = m", responsePosition=2) == SCANNED["dc.creator"]
    assert diagnostics(ask(client, operation="scan", scanClause="date = 1")) == [16]


def test_no_request_is_a_server_error(client):
    pieces = [
        *"()\"\\*?^/<>=.,:'-\x00\uffff",
        "==",
        " ",
        " ",
        " ",
        " and ",
        " or ",
        " not ",
        " sortBy ",
        " any ",
    ]
    pieces += [
        "title",
        "dc.date",
        "rec.id",
        "author",
        "subject",
        "isbn",
        "notation",
        "Zoll",
        "the",
        "2019",
        "ä",
    ]
    chance = random.Random(17)
    for _ in range(300):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 6)))
        clause = f'{chance.choice(pieces[-11:-4])} {chance.choice(["=", "==", "any", "adj"])} "{text}"'
        for parameters in ({"query": text}, {"query": clause}, {"query": "Zoll", "sortKeys": text}):
            assert texts(ask(client, maximumRecords=1, **parameters), "numberOfRecords")
        assert ask(client, operation="scan", scanClause=clause).tag.endswith("scanResponse")


def test_under_a_prefix(sample_catalogue):
    app = Flask(__name__)
    app.register_blueprint(create_blueprint(sample_catalogue), url_prefix="/katalog")
    root = etree.fromstring(app.test_client().get("https://localhost/katalog/sru").data)
    assert [texts(root, name) for name in ("host", "port", "database")] == [
        ["localhost"],
        ["443"],
        ["katalog/sru"],
    ]


def test_explain_takes_any_host_header(client):
    for host in ("localhost:99999", "[::1]", "[", "localhost:x"):
        assert client.get("/sru", headers={"Host": host}).status_code < 500


def test_a_missing_catalogue_is_a_diagnostic_without_its_path(tmp_path):
    response = create_app(Catalogue(tmp_path / "nowhere")).test_client().get("/sru?query=a")
    assert (response.status_code, diagnostics(etree.fromstring(response.data))) == (503, [2])
    assert "nowhere" not in response.text


def test_nothing_private_leaves(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        hidden = {"authors": ["Geheim, Gerd"], "subjects": [{"label": "Geheimsache"}]}
        hidden["holdings"] = [{"location": "Geheimarchiv"}]
        add_records(catalogue, record("hidden", "Deichakten Geheimakte", **hidden))
        private = {
            "Notes": "Geheimnotiz",
            "Regal": "Geheimregal",
            "url": "file:///home/eva/geheim.pdf",
            "links": [{"url": r"C:\Users\eva\Geheimdatei.pdf"}],
            "contributors": [{"name": "Geheim, Gabi", "roles": ["dnr"]}],
        }
        suppressed = record("hidden", "Deichakten Geheimakte", suppressed=True, **hidden)
        add_records(catalogue, suppressed, record("1", "Deichakten", **private))
        client = create_app(catalogue).test_client()
        for schema in search_retrieve.SCHEMAS:
            root = ask(client, query="Deichakten", recordSchema=schema.name)
            assert ids(root) == "1"
            assert b"geheim" not in etree.tostring(root).lower()
        for query in ("rec.id = hidden", 'rec.id = "default/hidden"', "Geheimakte", "Geheimnotiz"):
            assert ids(ask(client, query=query)) == ""
        for index in ("dc.creator", "dc.subject", "bath.possessingInstitution"):
            assert terms(client, f'{index} = ""') == []
