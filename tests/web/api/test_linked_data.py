import socket

import pytest
import rdflib
from filelock import FileLock
from rdflib.namespace import DCTERMS, SKOS, VOID

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.thesaurus.linked_data.sparql import endpoint
from opac_search.thesaurus.linked_data.sparql.messages import SparqlLimits
from opac_search.web import create_app
from tests.builders import BASE, add_mappings, add_thesaurus, concept

WAGE, OTHER, LICENCE = map(rdflib.URIRef, (BASE + "wage", "https://example.org/pay", "https://example.org/l"))
CONCEPT = f"/concept?uri={WAGE}"
CROSS_JOIN = "{ " + " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(12)) + " }"
RDF_TYPES = ["text/turtle", "application/rdf+xml", "application/ld+json", "application/n-triples"]


def publish(catalogue):
    add_thesaurus(
        catalogue,
        f"<{BASE}> a skos:ConceptScheme ; dct:license <{LICENCE}> .",
        concept("wage", "Lohn", "Wages", 'skos:hiddenLabel "Hungergeld"@de'),
        concept("service", "Dienst", "Service"),
    )
    add_mappings(catalogue, f":wage skos:broadMatch <{OTHER}> .")
    return create_app(catalogue).test_client()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("published") / "home") as catalogue:
        yield catalogue


@pytest.fixture(scope="module")
def client(published):
    return publish(published)


def graph_of(response):
    return rdflib.Graph().parse(data=response.data, format=response.mimetype)


def ask(client, query, accept="*/*"):
    return client.post("/sparql", data={"query": query}, headers={"Accept": accept})


@pytest.mark.parametrize("media_type", RDF_TYPES)
def test_concepts_and_thesauri_negotiate(client, media_type):
    one, whole = (client.get(url, headers={"Accept": media_type}) for url in (CONCEPT, "/thesauri/t"))
    for response in (one, whole):
        assert (response.mimetype, response.headers["Vary"]) == (media_type, "Accept")
        assert graph_of(response).value(WAGE, SKOS.hiddenLabel) == rdflib.Literal("Hungergeld", "de")
    assert graph_of(one).value(WAGE, SKOS.broadMatch) == OTHER


@pytest.mark.parametrize("accept", ["", "*/*", "text/html,application/xml;q=0.9,*/*;q=0.8"])
def test_browsers_get_the_page(client, accept):
    response = client.get(CONCEPT, headers={"Accept": accept})
    assert (response.mimetype, "Accept" in response.vary) == ("text/html", True)
    assert "Hungergeld" not in response.text


@pytest.mark.parametrize("url", [CONCEPT, "/thesauri/t"])
def test_pages_link_their_data(client, visit, url):
    links = visit(url, client).xpath("//*[@id='linked-data']//a/@href")
    assert len(links) >= 3
    assert all(len(graph_of(client.get(link))) for link in links)


def test_unknown_formats_and_concepts_are_errors(client):
    assert client.get(CONCEPT + "&format=pdf").status_code == 400
    assert client.get(CONCEPT + "x&format=turtle").status_code == 404


@pytest.mark.parametrize("url", ["/thesauri/t/void", "/.well-known/void"])
def test_void_has_the_licence_and_working_dumps(client, url):
    void = graph_of(client.get(url))
    [dataset] = void.subjects(DCTERMS.license, LICENCE)
    dumps = [graph_of(client.get(str(dump))) for dump in void.objects(dataset, VOID.dataDump)]
    assert [(WAGE, SKOS.prefLabel, None) in dump for dump in dumps] == [True] * 4


def test_sparql_speaks_the_protocol(client):
    query = f"SELECT ?c {{ <{OTHER}> <{SKOS.narrowMatch}> ?c }}"
    by_get = client.get("/sparql", query_string={"query": query})
    assert by_get.json["results"]["bindings"] == [{"c": {"type": "uri", "value": str(WAGE)}}]
    assert "X-SPARQL-MaxRows" not in by_get.headers
    assert client.post("/sparql", data=query, content_type="application/sparql-query").json == by_get.json
    assert ask(client, query, "text/csv").text.split() == ["c", str(WAGE)]
    assert "<boolean>true" in ask(client, "ASK { ?s ?p ?o }", "application/sparql-results+xml").text
    assert ask(client, "SELECT * {}").json["results"]["bindings"] == [{}]
    assert (WAGE, SKOS.broadMatch, OTHER) in graph_of(ask(client, f"DESCRIBE <{WAGE}>", RDF_TYPES[1]))
    assert client.get("/sparql").status_code == 400


def test_the_row_limit_stops_a_query_and_says_so(client, monkeypatch):
    monkeypatch.setattr(endpoint, "LIMITS", SparqlLimits(rows=5))
    rows = ask(client, f"SELECT * {CROSS_JOIN}")
    assert (len(rows.json["results"]["bindings"]), rows.headers["X-SPARQL-MaxRows"]) == (5, "5")
    triples = ask(client, f"CONSTRUCT {{ [] ?p0 ?o0 }} {CROSS_JOIN}")
    assert (len(graph_of(triples)), triples.headers["X-SPARQL-MaxRows"]) == (5, "5")
    assert "X-SPARQL-MaxRows" not in ask(client, "SELECT * { ?s ?p ?o } LIMIT 5").headers


@pytest.mark.parametrize("query", ["SELECT (COUNT(*) AS ?n) %s", "SELECT * %s ORDER BY ?o3"])
def test_an_endless_query_is_stopped(client, monkeypatch, query):
    monkeypatch.setattr(endpoint, "LIMITS", SparqlLimits(seconds=1))
    assert "was stopped" in ask(client, query % CROSS_JOIN).text


def test_only_so_many_queries_run_at_once(client, published):
    folder = published.home.lexicon / "sparql"
    with FileLock(folder / "query-0.lock"), FileLock(folder / "query-1.lock"):
        assert ask(client, "ASK {}").status_code == 503


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("ASK { SERVICE <URL> { ?s ?p ?o } }", 400),
        ("ASK { ?s ?p 1.sErViCe#\nSILENT<URL>{} }", 400),
        ("ASK { ?s ?p ?o FILTER(true)SERVICE<URL>{} }", 400),
        (r"ASK { \u0053ERV\U00000049CE <URL> {} }", 400),
        ("PREFIX : <URL> ASK { FILTER(1<2)SERVICE:x#>\n{} }", 400),
        ("PREFIX : <URL> PREFIX service: <URL> ASK { service:x {} }", 400),
        ("LOAD <URL>", 400),
        ("DELETE WHERE { ?s ?p ?o }", 400),
        ("SELECT * FROM <URL> { ?s ?p ?o }", 200),
        ('PREFIX service: <URL> ASK { ?service service:load "SERVICE <URL> {}" } # SERVICE', 200),
    ],
)
def test_no_query_reaches_another_server(client, query, status):
    with socket.create_server(("127.0.0.1", 0)) as server:
        response = ask(client, query.replace("URL", f"http://127.0.0.1:{server.getsockname()[1]}/"))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert response.status_code == status


def test_the_store_follows_the_mappings(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        client, query = publish(catalogue), f"ASK {{ <{BASE}service> ?p <{OTHER}> }}"
        assert ask(client, query).json["boolean"] is False
        add_mappings(catalogue, f":service skos:closeMatch <{OTHER}> .")
        assert ask(client, query).json["boolean"] is True
        assert len(list(catalogue.home.lexicon.glob("sparql/store-*"))) == 1
