"""Requests past a limit."""

import io
import itertools
import shutil

import pytest

from opac_search.storage.home import Home
from opac_search.web import create_app
from opac_search.web.admin.credentials import set_password
from opac_search.web.api.sparql import MAX_QUERY_BYTES
from tests.admin_client import PASSWORD

QUERIES = {
    "/api/search?q=" + "(a" * 500_000: "at most 1000 characters",
    "/api/complete?q=" + "a" * 1_000_000: "at most 1000 characters",
    "/api/expand?q=" + "a" * 1_000_000: "at most 1000 characters",
    "/api/synonyms?q=" + "a" * 1_000_000: "at most 1000 characters",
    "/api/search?q=" + "ab*+" * 65: "at most 64 words",
    "/api/search?q=" + "year:1+" * 65: "at most 64 words",
    "/api/search?q=" + "ab*+" * 17: "at most 16 wildcards",
    "/api/search?offset=9990": "paging ends at hit 10000",
    "/api/search?offset=" + "9" * 10_000: "from 0 to 10000",
    "/api/search?limit=101": "from 0 to 100",
    "/api/search?" + "&".join(f"author={number}" for number in range(10_000)): "at most 50 values",
    "/api/search?" + "&".join(f"drop={number}" for number in range(10_000)): "at most 200 values",
}
POSTS = {
    "/api/classify": "5 MB",
    "/v1/projects/subjects/suggest": "5 MB",
    "/sparql": "100 kB",
    "/sru": "100 kB",
    "/marked": "5 MB",
    "/admin/login": "16 kB",
}
TYPES = ["application/x-www-form-urlencoded", "multipart/form-data; boundary=b", "application/sparql-query"]
LENGTHS = [{"CONTENT_LENGTH": str(10**12)}, {"CONTENT_LENGTH": "", "HTTP_TRANSFER_ENCODING": "chunked"}]


@pytest.fixture(scope="module")
def home(sample_catalogue, tmp_path_factory):
    folder = shutil.copytree(sample_catalogue.home.folder, tmp_path_factory.mktemp("limits") / "home")
    set_password(Home(folder), PASSWORD)
    return folder


def test_a_search_past_a_limit_is_told_which(capped, home):
    answers = capped("requests", home, [(path, None) for path in QUERIES])
    for (status, text), limit in zip(answers, QUERIES.values(), strict=True):
        assert status == 400 and limit in text, text


def test_a_body_without_end_is_refused_in_a_host_app(capped, home):
    asked = [
        (path, length | {"CONTENT_TYPE": kind})
        for path, kind, length in itertools.product(POSTS, TYPES, LENGTHS)
    ]
    for (path, body), (status, text) in zip(asked, capped("requests", home, asked), strict=True):
        assert status == 413 and POSTS[path] in text, (path, body)


def test_no_route_that_takes_a_body_is_left_out(sample_catalogue):
    """The admin pages share one guard."""
    rules = create_app(sample_catalogue).url_map.iter_rules()
    posted = {rule.rule.replace("<project_id>", "subjects") for rule in rules if "POST" in rule.methods}
    assert {path for path in posted if not path.startswith("/admin")} == POSTS.keys() - {"/admin/login"}


def test_a_chunked_query_is_not_cut_short_and_run(sample_catalogue):
    body = b"SELECT * {?s ?p ?o}" + b" " * MAX_QUERY_BYTES + b"LIMIT 1"
    client = create_app(sample_catalogue).test_client()
    answer = client.post(
        "/sparql",
        input_stream=io.BytesIO(body),
        content_type="application/sparql-query",
        headers={"Transfer-Encoding": "chunked"},
        environ_overrides={"wsgi.input_terminated": True},
    )
    assert answer.status_code == 413
