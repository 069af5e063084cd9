import pytest
from flask import Flask

from opac_search.errors import InputError
from opac_search.web import create_blueprint
from tests.web.internet import app_client, small_home

ORIGIN = {"Origin": "https://opac.example.org"}
PREFLIGHT = ORIGIN | {
    "Access-Control-Request-Method": "POST",
    "Access-Control-Request-Headers": "content-type",
}
ALLOW = "Access-Control-Allow-Origin"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return small_home(tmp_path_factory.mktemp("cors"))


def cors_headers(response):
    response.close()
    return {name: value for name, value in response.headers if name.startswith("Access-Control-")}


@pytest.mark.parametrize(
    ("method", "url", "status"),
    [
        ("GET", "/api/search?q=Lohn", 200),
        ("GET", "/api/search?limit=x", 400),
        ("GET", "/api/nothing", 404),
        ("PUT", "/api/search", 405),
        ("GET", "/v1/projects", 200),
        ("GET", "/sparql", 400),
        ("PUT", "/sparql", 405),
        ("GET", "/thesauri/sample?format=turtle", 200),
        ("GET", "/concept?uri=urn:none&format=turtle", 404),
        ("GET", "/.well-known/void", 200),
        ("GET", "/feed?q=Lohn", 200),
        ("GET", "/export/ris?q=Lohn", 200),
    ],
)
def test_any_site_may_read_the_read_only_routes_and_their_errors(client, method, url, status):
    response = client.open(url, method=method, headers=ORIGIN)
    headers = cors_headers(response)
    assert (response.status_code, headers[ALLOW]) == (status, "*")
    assert "Access-Control-Allow-Credentials" not in headers


@pytest.mark.parametrize("url", ["/api/classify", "/v1/projects/x/suggest", "/sparql"])
def test_a_preflight_is_answered(client, url):
    response = client.options(url, headers=PREFLIGHT)
    headers = cors_headers(response)
    assert (response.status_code, headers[ALLOW], headers["Access-Control-Allow-Headers"]) == (200, "*", "*")
    assert "POST" in headers["Access-Control-Allow-Methods"]


@pytest.mark.parametrize("url", ["/", "/admin", "/admin/login", "/marked", "/marked/export/ris", "/metrics"])
@pytest.mark.parametrize("method", ["GET", "POST", "OPTIONS"])
def test_other_pages_are_never_shared(client, method, url):
    assert cors_headers(client.open(url, method=method, headers=PREFLIGHT)) == {}


def test_a_setting_narrows_the_origins(home):
    with app_client(home, allowed_origins=["https://OPAC.example.org:443/"]) as client:
        assert client.get("/api/search", headers=ORIGIN).headers[ALLOW] == ORIGIN["Origin"]
        for origin in ("https://opac.example.org.example.com", "http://opac.example.org", "null", "*", ""):
            response = client.get("/api/search", headers={"Origin": origin})
            assert (cors_headers(response), "Origin" in response.vary) == ({}, True)
        assert set(client.get("/export/ris", headers=ORIGIN).vary) == {"Accept-Language", "Origin"}
    with app_client(home, allowed_origins=[]) as client:
        assert cors_headers(client.options("/api/search", headers=PREFLIGHT)) == {}


@pytest.mark.parametrize("origin", ["opac.example.org", "https://example.org/opac", "https://*.example.org"])
def test_a_bad_origin_is_reported_with_its_line(home, origin):
    with (
        pytest.raises(InputError, match=r"line 2: .* is no origin"),
        app_client(home, allowed_origins=[origin]),
    ):
        pass


@pytest.mark.parametrize("prefix", ["", "/katalog"])
def test_a_host_apps_own_routes_are_not_shared(sample_catalogue, prefix):
    host = Flask("library")
    host.add_url_rule(f"{prefix}/api/loans", "api_loans", lambda: "private")
    host.register_blueprint(create_blueprint(sample_catalogue), url_prefix=prefix or None)
    client = host.test_client()
    for method in ("GET", "POST", "OPTIONS"):
        assert cors_headers(client.open(f"{prefix}/api/loans", method=method, headers=PREFLIGHT)) == {}
        assert client.open(f"{prefix}/api/search", method=method, headers=PREFLIGHT).headers[ALLOW] == "*"
    assert (ALLOW in client.get(f"{prefix}/api/nothing", headers=ORIGIN).headers) == bool(prefix)
