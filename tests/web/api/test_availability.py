"""The live status of copies, against a scripted DAIA server."""

import gzip
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice
from time import monotonic
from urllib.parse import quote

import pytest

from opac_search import create_app
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import InputError
from opac_search.web.library_system import daia, lookups
from opac_search.web.server import THREADS_PER_WORKER
from tests.builders import add_records, record
from tests.daia_server import DSO, IN_STACKS, ON_LOAN, ON_SHELF, DaiaRequest, DaiaServer, item, service
from tests.ports import free_port
from tests.web.api.test_openapi import check

ODD_IDS = ["a|b", "x&id=1#y", "ä +/?%41"]
HOLDINGS = [
    {"location": "LS", "call_number": "w100", "note": "mit Karte"},
    {"location": "Institut", "call_number": "I 5"},
    {"location": "Lesesaal"},
]


@pytest.fixture(scope="module")
def shelved(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("availability") / "home") as catalogue:
        plain = [record(id, f"Deiche {id}") for id in [*map(str, range(1, 13)), *ODD_IDS]]
        held = record("held", holdings=HOLDINGS, isbn="9783161484100")
        add_records(catalogue, *plain, held, record("secret", suppressed=True))
        yield catalogue


@pytest.fixture
def server():
    with DaiaServer() as server:
        yield server


@pytest.fixture
def connect(shelved, server):
    def connect(settings="timeout_seconds = 30", url=server.url):
        shelved.home.configuration_file.write_text(f'[daia]\nurl = "{url}"\n{settings}\n', "utf-8")
        return create_app(shelved).test_client()

    return connect


def ask(client, *ids, lang="en"):
    response = client.get("/api/availability", query_string={"source": "default", "id": ids, "lang": lang})
    check("GET /api/availability", response.status_code, response.mimetype, response.json)
    assert response.cache_control.no_store
    return response.json["records"]


def states(client, *ids):
    return [entry["state"] for entry in ask(client, *ids)]


def call_numbers(client, *ids):
    return [[copy["call_number"] for copy in entry["copies"]] for entry in ask(client, *ids)]


def in_words(copy):
    return "; ".join([copy["label"], *copy["remarks"], *([copy["link"]["label"]] if copy["link"] else [])])


def offering(name, **fields):
    return {"available": [service(name, **fields)]}


def lacking(name, **fields):
    return {"unavailable": [service(name, **fields)]}


STATUSES = [
    (ON_SHELF, "Available for loan"),
    (ON_LOAN, "Not available, due Mar 9, 2031; 2 reservations; Reserve this copy"),
    (IN_STACKS, "Available for loan; short loan; waiting time about 2 hours; Request this copy"),
    (offering(DSO + "Loan", delay="unknown"), "Available for loan; with a waiting time"),
    (offering("loan", delay="P1DT12H"), "Available for loan; waiting time about 36 hours"),
    (offering("loan", limitation=[{"content": "nur Wochenende"}]), "Available for loan; nur Wochenende"),
    (offering("loan", limitation=[{"id": "urn:example:odd"}]), "Available for loan; with restrictions"),
    (offering("presentation") | lacking("loan"), "For use in the library"),
    (
        offering("presentation") | lacking("loan", expected="2031-01-02+01:00"),
        "For use in the library; for loan from Jan 2, 2031",
    ),
    (offering("openaccess", href="https://example.org/text"), "Accessible online; View online"),
    (offering("remote", delay="PT0.5S"), "Accessible online"),
    (offering("remote", limitation=[{"id": DSO + "PhysicalDelivery"}]), "Available by delivery"),
    (offering("interloan"), "By interlibrary loan only"),
    (offering("interloan") | lacking("loan", expected="unknown"), "Not available, no due date"),
    (lacking("loan", expected="2031-12-31T23:30:00-05:00"), "Not available, due Dec 31, 2031"),
    (lacking("loan", queue=1), "Not available; 1 reservation"),
    (lacking("openaccess"), "Status unknown"),
    (offering("https://example.org/scanning"), "Status unknown"),
    ({"label": "", "available": []}, "Status unknown"),
]
MALFORMED = [
    (lacking("loan", expected="2031-02-31", queue="many"), "Not available, no due date"),
    ({"available": service("loan"), "storage": "urn:example:stacks", "label": 5}, "Available for loan"),
    ({"available": [None, {"service": []}], "unavailable": 3, "department": []}, "Status unknown"),
    (offering("loan", delay="P999999Y", href={}), "Available for loan; waiting time about 999999 years"),
]


@pytest.mark.parametrize(("copy", "words"), STATUSES + MALFORMED)
def test_a_status_in_words(connect, server, copy, words):
    server.items["1"] = [copy]
    assert in_words(ask(connect(), "1")[0]["copies"][0]) == words


def test_german_and_the_best_copy_first(connect, server):
    server.items["1"] = [ON_LOAN, ON_SHELF]
    client = connect()
    ask(client, "1")
    first, second = ask(client, "1", lang="de")[0]["copies"]
    assert (first["place"], first["call_number"], first["label"]) == (
        "Zentrale, Lesesaal",
        "W 100",
        "Ausleihbar",
    )
    assert in_words(second) == "Nicht verfügbar, erwartet am 09.03.2031; 2 Vormerkungen; Vormerken"
    assert (second["status"], second["due"], second["queue"]) == ("expected", "2031-03-09", 2)
    assert [request.headers["Accept-Language"] for request in server.requests] == ["en", "de"]


def test_documents_match_by_requested_or_by_id(connect, server):
    documents = [
        {"id": "doc:1", "item": [item("A")]},
        {"id": "doc:other", "requested": "doc:1", "item": [item("B")]},
        {"id": "doc:2"},
        {"id": "doc:unasked", "item": [item("C")]},
    ]
    server.script = lambda request, _: request.send({"document": documents})
    client = connect('document_id = "doc:{id}"')
    assert call_numbers(client, "1", "2", "3") == [["A", "B"], [], []]
    assert states(client, "1", "2", "3") == ["done"] * 3
    assert server.asked == [["doc:1", "doc:2", "doc:3"]]


def test_the_catalogues_holdings_are_not_lost(connect, server):
    server.items["held"] = [ON_SHELF]
    copies = ask(connect(), "held")[0]["copies"]
    assert [(copy["call_number"], copy["note"], copy["status"]) for copy in copies] == [
        ("W 100", "mit Karte", "available"),
        ("I 5", None, "unknown"),
    ]


def test_only_public_records_are_asked_for(connect, server):
    server.items = {"secret": [ON_SHELF], "other": [ON_SHELF]}
    answer = ask(connect(), "secret", "other")
    assert answer == [{"id": id, "state": "done", "copies": []} for id in ("secret", "other")]
    assert server.asked == []


def test_an_id_stays_one_id(connect, server):
    sent = ["a%7Cb", *ODD_IDS[1:]]
    server.items = {id: [item(str(number))] for number, id in enumerate(sent)}
    assert call_numbers(connect(url=server.url + "?patron-type=guest&format=xml"), *ODD_IDS) == [
        ["0"],
        ["1"],
        ["2"],
    ]
    assert server.requests[0].parameters == {
        "patron-type": ["guest"],
        "id": ["|".join(sent)],
        "format": ["json"],
    }
    assert "|" not in server.requests[0].path


def test_a_pattern_for_each_source(connect, server):
    ask(connect('document_id = { default = "urn:isbn:{isbn}" }'), "1", "held")
    client = connect('document_id = { "*" = "{id}", default = "" }')
    ask(client, "1")
    assert server.asked == [["urn:isbn:9783161484100"]]
    assert "live-copies" not in client.get("/").text


@pytest.mark.parametrize(
    "hidden", ["büro", "Zweigstelle", "Zweigstelle, Büro", "urn:example:place:STAFF", "staff"]
)
def test_hidden_locations_stay_hidden(connect, server, hidden):
    storage = {"id": "urn:example:place:STAFF", "content": " Bu\u0308ro"}
    server.items["1"] = [ON_SHELF, item("X", department={"content": "Zweigstelle"}, storage=storage)]
    assert call_numbers(connect(f'[records]\nhidden_locations = ["{hidden}"]'), "1") == [["W 100"]]


@pytest.mark.parametrize("url", ["javascript:alert(1)", "data:text/html,x", "//example.org", "/x", "http:x"])
def test_only_web_links_are_shown(connect, server, url):
    server.items["1"] = [offering("loan", href=url)]
    assert ask(connect(), "1")[0]["copies"][0]["link"] is None


def test_no_other_host_is_asked(connect, server, monkeypatch):
    with DaiaServer() as other:
        for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY"):
            monkeypatch.setenv(name, other.url.removesuffix("/daia"))
        for name in ("NO_PROXY", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
        server.script = lambda request, _: request.send({}, 302, Location=other.url + "?id=1")
        assert states(connect(), "1") == ["failed"]
        assert (server.asked, other.asked) == ([["1"]], [])


def test_the_ids_of_a_next_link_are_asked_at_the_configured_address(connect, server):
    def take_two(request, ids):
        link = f'<{other.url}?format=json&id={quote("|".join([*ids[2:], "secret"]))}>; rel="next"'
        request.send_documents(ids[:2], Link=link)

    server.items, server.script = {id: [item(id)] for id in "1235"}, take_two
    with DaiaServer() as other:
        assert call_numbers(connect(), *"12345") == [["1"], ["2"], ["3"], [], ["5"]]
        assert (server.asked, other.asked) == ([[*"12345"], [*"345"], ["5"]], [])


def test_a_server_that_refuses_a_batch_is_asked_for_each_id(connect, server):
    def take_one(request, ids):
        if ids in (["1"], ["3"]):
            request.send_documents(ids)
        else:
            request.send({"error": "invalid_request", "code": 422}, 422)

    server.script = take_one
    assert states(connect(), *"123") == ["done", "failed", "done"]


FAULTS = {
    "HTTP 503": lambda request, _: request.send({"error": "service_unavailable", "code": 503}, 503),
    "'bad_gateway'": lambda request, _: request.send({"error": "bad_gateway", "code": 502}),
    "no DAIA response": lambda request, _: request.send(b"<html>Wartung</html>"),
    "got `array`": lambda request, _: request.send([]),
    "in JSON": lambda request, _: request.send(gzip.compress(b"{}"), **{"Content-Encoding": "gzip"}),
    "recursion": lambda request, _: request.send(b'{"document":' + b"[" * 100_000),
    "more than 2,000,000": lambda request, _: request.send(b"{}" + b" " * daia.MAX_ANSWER_BYTES),
    "every id": lambda request, ids: request.send_documents(ids, Link='<?id=1>; rel="next"'),
    "RemoteProtocolError": lambda request, _: None,
}


@pytest.mark.parametrize("logged", FAULTS)
def test_a_failure_is_logged_and_cached(connect, server, caplog, logged):
    server.script = FAULTS[logged]
    client = connect(url=server.url + "?access_token=geheim")
    assert states(client, "1") + states(client, "1") == ["failed", "failed"]
    assert server.asked == [["1"]]
    assert logged in caplog.text
    assert "geheim" not in caplog.text


def test_a_dead_server(connect):
    assert states(connect(url=f"http://127.0.0.1:{free_port()}/"), "1") == ["failed"]


@pytest.mark.parametrize("start", [b"", b"HTTP/1.0 200 OK\r\nServer: x", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_the_time_limit_ends_a_silent_or_dripping_answer(connect, server, caplog, monkeypatch, start):
    monkeypatch.setattr(lookups, "_GRACE_SECONDS", 30)  # so that the lookup itself has to end
    server.script = (lambda request, _: request.drip(start)) if start else DaiaRequest.send_when_released
    assert states(connect("timeout_seconds = 0.2"), "1") == ["failed"]
    assert "took over 0.2 s" in caplog.text


def test_few_requests_wait_and_few_lookups_run(connect, server):
    server.script = DaiaRequest.send_when_released
    app = connect().application
    ids = [str(number) for number in range(1, 13)]
    with ThreadPoolExecutor(THREADS_PER_WORKER) as worker:
        try:
            asking = as_completed([worker.submit(states, app.test_client(), id) for id in ids], 20)
            at_once = [future.result() for future in islice(asking, len(ids) - lookups.MAX_WAITING_REQUESTS)]
            assert at_once == [["pending"]] * 10
            assert worker.submit(app.test_client().get, "/?q=Deiche").result(20).status_code == 200
            assert len(server.asked) <= lookups.MAX_RUNNING_LOOKUPS
        finally:
            server.released.set()
        assert [future.result() for future in asking] == [["done"]] * 2
    assert states(app.test_client(), *ids) == ["done"] * 12
    assert sorted(id for batch in server.asked for id in batch) == sorted(ids)


def test_answers_expire_and_failures_sooner(connect, server, monkeypatch):
    client = connect()
    ask(client, "1")
    server.script = FAULTS["HTTP 503"]
    ask(client, "1", "2")
    for later in (45, 70):
        monkeypatch.setattr(lookups, "monotonic", lambda later=later: monotonic() + later)
        ask(client, "1", "2")
    assert server.asked == [["1"], ["2"], ["2"], ["1"]]


def test_a_full_cache_forgets_the_oldest(connect, server, monkeypatch):
    monkeypatch.setattr(lookups, "MAX_CACHE_BYTES", 700)
    client = connect()
    for id in "12321":
        ask(client, id)
    assert server.asked == [[id] for id in "1231"]


@pytest.mark.parametrize(("query", "parameter"), [("id=1", "source"), ("source=a" + "&id=1" * 21, "id")])
def test_bad_requests(connect, query, parameter):
    assert connect().get(f"/api/availability?{query}").json["parameter"] == parameter


def test_bad_settings_name_their_line(connect):
    for pattern, message in (("{ppn}", "{ppn} is none of"), ("{source}", "must hold")):
        with pytest.raises(InputError, match=rf"line 3: \[daia\] document_id: .*{message}"):
            connect(f'document_id = "{pattern}"')
    for url in ("http://127.0.0.1:port/", "http://127.0.0.1:99999/", "http://?x"):
        with pytest.raises(InputError, match=r"line 2: \[daia\] url"):
            connect(url=url)


@pytest.mark.parametrize("address", ["/?q=Deiche", "/records/default/held"])
def test_pages_never_ask_and_load_nothing_more_without_the_settings(connect, server, shelved, address):
    assert "availability.js" in connect().get(address).text
    assert server.asked == []
    shelved.home.configuration_file.write_text("")
    text = create_app(shelved).test_client().get(address).text
    assert "availability" not in text
    assert "live-copies" not in text
