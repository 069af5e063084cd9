"""A real server with two workers, alone and behind a real nginx that runs deploy/nginx.conf."""

import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path

import pytest

from opac_search.replication.follower.client import FeedClient
from opac_search.replication.follower.errors import FollowingError
from opac_search.replication.protocol import Cursor
from opac_search.replication.writer.keys import add_key
from opac_search.replication.writer.publisher import publish
from opac_search.storage.home import Home
from tests.ports import free_port, wait_until_listening
from tests.web.internet import configure, fetch, running_server, samples, small_home

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")

SHIPPED = Path(__file__).parents[2] / "deploy" / "nginx.conf"
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
LIMIT = 1


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return small_home(tmp_path_factory.mktemp("deployment"))


@pytest.fixture(scope="module")
def server(home):
    configure(home, requests_per_minute=LIMIT, metrics=True, url_prefix="/katalog")
    with running_server(home) as server:
        yield server


def get(port, url, headers=None):
    return fetch(HTTPConnection("127.0.0.1", port, timeout=60), url, headers)


def workers(process, port):
    """The process ids of both workers: the children that are forks of the server."""
    own = Path(f"/proc/{process.pid}")
    found = []
    while len(found) != 2:
        get(port, "/health")
        children = (own / f"task/{process.pid}/children").read_text().split()
        command = (own / "cmdline").read_bytes()
        with suppress(FileNotFoundError, ProcessLookupError):  # a child that has just ended
            found = [int(id) for id in children if Path(f"/proc/{id}/cmdline").read_bytes() == command]
    return found


@contextmanager
def paused(worker):
    os.kill(worker, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(worker, signal.SIGCONT)


def test_the_workers_share_the_limit_and_the_counters_and_a_restart_loses_neither(server):
    process, port = server
    crawler, url = {"X-Forwarded-For": "203.0.113.1"}, "/api/search?q=Armut"
    before = samples(get(port, "/metrics").text)["opac_searches_total", "api"]
    first, second = workers(process, port)
    with paused(first):
        assert get(port, url).status == 200
    with paused(second):
        assert get(port, url).status == 200
    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(lambda _: get(port, url).status, range(40))) == {200}
    with paused(first):
        assert [get(port, url, crawler).status for _ in range(LIMIT)] == [200] * LIMIT
    with paused(second):
        assert get(port, url, crawler).status == 429
    for worker in (first, second):
        os.kill(worker, signal.SIGKILL)
    assert get(port, url, crawler).status == 429
    assert samples(get(port, "/metrics").text)["opac_searches_total", "api"] == before + 42 + LIMIT


def test_script_name_works_with_a_bare_health_check(tmp_path):
    with running_server(small_home(tmp_path), SCRIPT_NAME="/opac") as (_, port):
        assert get(port, "/health").status == 200
        robots = get(port, "/opac/robots.txt", {"Host": "example.org", "X-Forwarded-Proto": "https"})
        assert "Sitemap: https://example.org/opac/sitemap.xml" in robots.text


@pytest.fixture(scope="module")
def nginx(server, tmp_path_factory):
    """Runs the shipped file with other ports and a certificate. Gives a function that asks through it."""
    if not (NGINX and shutil.which("openssl")):
        pytest.skip("nginx or openssl is not installed")
    folder, http_port, https_port = tmp_path_factory.mktemp("nginx"), free_port(), free_port()
    certify = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -addext keyUsage=digitalSignature,keyCertSign "
        "-keyout privkey.pem -out fullchain.pem"
    )
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    site = SHIPPED.read_text("utf-8")
    for shipped, local in (
        ("127.0.0.1:8000", f"127.0.0.1:{server[1]}"),
        ("listen 80;", f"listen 127.0.0.1:{http_port};"),
        ("listen 443 ", f"listen 127.0.0.1:{https_port} "),
        ("/etc/ssl/opac", str(folder)),
    ):
        assert shipped in site
        site = site.replace(shipped, local)
    scratch = "".join(
        f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = (
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {scratch}\n{site} }}"
    )
    (folder / "nginx.conf").write_text(main, "utf-8")
    context = ssl.create_default_context(cafile=folder / "fullchain.pem")
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT

    def through(url, headers=None, secure=True):
        headers = {"Host": "catalogue.example.org"} | (headers or {})
        if not secure:
            return get(http_port, url, headers)
        return fetch(HTTPSConnection("127.0.0.1", https_port, timeout=60, context=context), url, headers)

    through.url, through.certificate = f"https://127.0.0.1:{https_port}", folder / "fullchain.pem"
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until_listening(process, https_port)
            yield through
        finally:
            process.terminate()


def test_nginx_serves_the_catalogue_under_its_public_address(nginx):
    root = "https://catalogue.example.org/katalog"
    assert nginx("/katalog/?q=x", secure=False).headers["Location"] == f"{root}/?q=x"
    assert nginx("/katalog").headers["Location"] == f"{root}/"
    assert f"Sitemap: {root}/sitemap.xml" in nginx("/robots.txt").text
    assert set(re.findall(r"\w+://catalogue[\w.]+/\w+", nginx("/katalog/feed?q=Armut").text)) == {root}
    assert '"id":"a//b&c"' in nginx("/katalog/api/records/own/a%2F%2Fb%26c").text


def test_nginx_keeps_the_metrics_from_the_public(nginx, server):
    assert get(server[1], "/metrics").status == get(server[1], "/katalog/metrics").status == 200
    for url in ("/metrics", "/katalog/metrics", "/katalog//metrics", "/%6detrics?x", "/records/../metrics"):
        assert nginx(url).status == 404, url
    assert nginx("/katalog/api/records/own/metrics").headers["Content-Type"] == "application/problem+json"


def test_nginx_replaces_a_forged_address(nginx, server):
    """The true client is loopback, which has no limit."""
    forged, url = {"X-Forwarded-For": "203.0.113.2"}, "/katalog/opensearch.xml"
    assert {nginx(url, forged).status for _ in range(LIMIT + 1)} == {200}
    assert [get(server[1], url, forged).status for _ in range(LIMIT + 1)] == [200] * LIMIT + [429]


def test_a_follower_fetches_through_nginx_if_it_trusts_the_certificate(nginx, home, monkeypatch):
    url, key = f"{nginx.url}/katalog/", add_key(Home(home), "web2")
    publish(Home(home))
    with closing(FeedClient(url, key)) as client, pytest.raises(FollowingError, match="CERTIFICATE"):
        client.page(Cursor())
    monkeypatch.setenv("SSL_CERT_FILE", str(nginx.certificate))
    with closing(FeedClient(url, key)) as client:
        assert client.page(Cursor()).manifest.rows["records"] == 2
