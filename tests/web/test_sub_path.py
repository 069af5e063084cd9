import re

import pytest

from opac_search.storage.home import Home
from opac_search.web.admin.credentials import set_password
from tests.web.internet import app_client, small_home

FORWARDED = {"X-Forwarded-Prefix": "/katalog/"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = small_home(tmp_path_factory.mktemp("prefix"))
    set_password(Home(home), "a long enough password")
    return home


@pytest.mark.parametrize("kept", ["/katalog", ""], ids=["kept", "stripped"])
@pytest.mark.parametrize(("settings", "headers"), [({"url_prefix": "/katalog/"}, {}), ({}, FORWARDED)])
def test_everything_follows_the_prefix(home, visit, settings, headers, kept):
    with app_client(home, **settings) as client:

        def get(url):
            return client.get(kept + url, headers=headers)

        page = visit(f"{kept}/?q=Mindestlohn", client, headers=headers)
        for url in {url for _, _, url, _ in page.iterlinks() if url[0] not in "#?"}:
            assert url.startswith("/katalog/")
            with get(url.removeprefix("/katalog")) as response:
                assert response.status_code == 200 or response.location.startswith("/katalog/?"), url
        for url in ("/feed?q=Mindestlohn", "/opensearch.xml", "/sitemap.xml", "/robots.txt"):
            assert set(re.findall(r"http://localhost/(\w*)", get(url).text)) == {"katalog"}, url
        assert get("/api/openapi.json").json["servers"] == [{"url": "/katalog"}]
        assert get("/api/nothing").json["status"] == 404
        assert get("/admin").location == "/katalog/admin/login"
        assert "Path=/katalog/admin;" in get("/admin/login").headers["Set-Cookie"]
        form = {"mark": page.xpath("//*[@name='mark']/@value")[0], "back": "/katalog/?q=Mindestlohn"}
        marked = client.post(f"{kept}/marked", data=form, headers=headers)
        assert marked.location.startswith("/katalog/?q=Mindestlohn")
        assert "Path=/katalog/;" in marked.headers["Set-Cookie"]
        assert client.get("/health").json == {"status": "ok"}


def root(client, url="/api/openapi.json", **options):
    return client.get(url, **options).json["servers"][0]["url"]


def test_the_prefix_is_a_whole_segment_and_may_have_umlauts(home):
    with app_client(home, url_prefix="/a") as client:
        assert root(client) == root(client, headers=FORWARDED) == "/a"
        assert client.get("/a?q=x").location == "http://localhost/a/?q=x"
    with app_client(home, url_prefix="/bücher") as client:
        assert root(client, "/bücher/api/openapi.json") == "/bücher"


def test_only_trusted_proxies_set_the_prefix_and_the_scheme(home):
    headers = FORWARDED | {"X-Forwarded-Proto": "https", "X-Forwarded-For": "203.0.113.1"}
    with app_client(home, trusted_proxies=["192.0.2.7"]) as client:
        for peer, start in (("192.0.2.7", "https://localhost/katalog"), ("192.0.2.8", "http://localhost")):
            robots = client.get("/robots.txt", headers=headers, environ_base={"REMOTE_ADDR": peer})
            assert f"Sitemap: {start}/sitemap.xml" in robots.text


def test_a_prefix_that_is_no_plain_path_is_ignored(home):
    with app_client(home) as client:
        for prefix in (
            "//example.org",
            "/%2Fexample.org",
            "/\\x",
            "https://example.org",
            "/..",
            '/a"',
            "/%0a",
        ):
            assert root(client, headers={"X-Forwarded-Prefix": prefix}) == "/"


def test_the_script_name_of_the_wsgi_server_is_kept(home):
    with app_client(home, url_prefix="/katalog") as client:
        assert root(client, base_url="http://localhost/opac") == "/opac"
