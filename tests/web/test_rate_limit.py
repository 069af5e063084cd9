import time

import pytest
from flask import Flask

from opac_search import Catalogue
from opac_search.errors import InputError
from opac_search.web import create_blueprint
from opac_search.web.rate_limit import TokenBuckets
from tests.web.internet import app_client, configure, small_home

READER, OTHER, PROXY = "203.0.113.1", "203.0.113.2", "192.0.2.7"
LIMITED = [200, 200, 429]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return small_home(tmp_path_factory.mktemp("limit"))


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    seconds = [1000]
    monkeypatch.setattr(time, "monotonic_ns", lambda: seconds[0] * 10**9)
    return seconds


@pytest.fixture
def limited(home):
    with app_client(home, requests_per_minute=2, trusted_proxies=["192.0.2.0/24"]) as client:
        yield client


def ask(client, peer, forwarded=None, url="/opensearch.xml", method="GET"):
    headers = {"X-Forwarded-For": forwarded} if forwarded else {}
    with client.open(url, method=method, headers=headers, environ_base={"REMOTE_ADDR": peer}) as response:
        response.get_data()
        return response


def statuses(client, *senders):
    return [ask(client, *sender).status_code for sender in senders]


def test_a_client_is_refused_until_retry_after_has_passed_and_others_are_not(limited, clock):
    assert statuses(limited, *[(READER,)] * 3, (OTHER,)) == [*LIMITED, 200]
    assert ask(limited, READER).headers["Retry-After"] == "30"
    clock[0] += 29
    assert ask(limited, READER).headers["Retry-After"] == "1"
    clock[0] += 1
    assert statuses(limited, (READER,), (READER,)) == [200, 429]
    clock[0] += 3600
    assert statuses(limited, *[(READER,)] * 3) == LIMITED


@pytest.mark.parametrize(
    ("url", "media_type", "text"),
    [
        ("/?q=Lohn&lang=de", "text/html", "Zu viele Anfragen"),
        ("/nothing", "text/html", "Too many requests"),
        ("/api/search", "application/problem+json", '"status":429'),
        ("/api/nothing", "application/problem+json", '"status":429'),
        ("/sru?operation=searchRetrieve&query=Lohn", "text/xml", "info:srw/diagnostic/1/2<"),
        ("/sparql", "text/plain", "too many requests"),
    ],
)
def test_the_refusal_has_the_routes_own_format(limited, url, media_type, text):
    statuses(limited, (READER,), (READER,))
    response = ask(limited, READER, url=url)
    assert (response.status_code, response.mimetype, response.headers["Retry-After"]) == (
        429,
        media_type,
        "30",
    )
    assert text in response.text
    assert ("Access-Control-Allow-Origin" in response.headers) == (media_type != "text/html")


def test_health_static_files_and_preflights_are_exempt(limited):
    assert statuses(limited, *[(READER,)] * 3) == LIMITED
    for method, url in (("GET", "/health"), ("GET", "/static/opac/base.css"), ("OPTIONS", "/api/search")):
        assert ask(limited, READER, url=url, method=method).status_code == 200


@pytest.mark.parametrize(
    "senders",
    [
        [("2001:db8::1",), ("2001:db8::2",), ("2001:db8::ffff:0:0:3",)],
        [(READER,), (f"::ffff:{READER}",), ("127.0.0.1", f"{READER}:4711")],
        [("::1", "[2001:db8::1]:80"), ("", "2001:db8::2"), (PROXY, "2001:db8::3")],
        [(READER, OTHER), (READER, "127.0.0.1"), (READER, "nonsense")],
        [(PROXY, f"{OTHER}, {READER}"), (PROXY, f"127.0.0.1,{READER}"), ("::1", f"x, {READER}, {PROXY}")],
        [("127.0.0.1", "unknown"), ("127.0.0.1", f"{OTHER}, _hidden"), (PROXY, "ü,")],
    ],
    ids=["one /64", "IPv4 forms", "IPv6 forms", "forged", "forged behind proxies", "unreadable"],
)
def test_these_are_one_client_and_nobody_else_pays(limited, senders):
    assert statuses(limited, *senders) == LIMITED
    assert statuses(limited, *[(OTHER,)] * 3, ("2001:db8:0:1::1",), (PROXY,)) == [*LIMITED, 200, 200]


@pytest.mark.parametrize("sender", [("127.0.0.1",), ("::1",), ("::ffff:127.0.0.1",), ("::1", "127.0.0.1")])
def test_loopback_is_left_alone(limited, sender):
    assert statuses(limited, *[sender] * 3) == [200] * 3


def test_zero_switches_it_off(home, monkeypatch):
    monkeypatch.setattr(TokenBuckets, "take", lambda *_: 1)
    with app_client(home, requests_per_minute=0) as client:
        assert ask(client, READER).status_code == 200


def test_its_own_failure_fails_no_request(limited, monkeypatch, caplog):
    monkeypatch.setattr(TokenBuckets, "take", lambda *_: 1 / 0)
    assert ask(limited, READER).status_code == 200
    assert "The rate limit failed" in caplog.text


def test_a_full_table_keeps_the_busiest_client_and_refuses_no_newcomer():
    buckets = TokenBuckets(rows=2)
    assert [buckets.take(b"crawler", 3) for _ in range(4)] == [0, 0, 0, 20]
    assert {buckets.take(b"%d" % number, 3) for number in range(1000)} == {0}
    assert buckets.take(b"crawler", 3) == 20


def test_a_host_apps_routes_are_not_limited(home):
    configure(home, requests_per_minute=2)
    host = Flask("library")
    host.add_url_rule("/hours", "hours", lambda: "9 to 5")
    with Catalogue(home) as catalogue:
        host.register_blueprint(create_blueprint(catalogue, "books"))
        client = host.test_client()
        assert statuses(client, *[("127.0.0.1", READER)] * 3) == LIMITED
        assert [ask(client, READER, url=url).status_code for url in ("/hours", "/nothing")] == [200, 404]


def test_a_bad_proxy_is_reported_with_its_line(home):
    with (
        pytest.raises(InputError, match=r"line 2: 'nginx' is no IP"),
        app_client(home, trusted_proxies=["nginx"]),
    ):
        pass
