import re

import pytest
from flask import Flask
from lxml import etree

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import crawlers, create_app, create_blueprint

SITEMAP = "{http://www.sitemaps.org/schemas/sitemap/0.9}"


def may_crawl(robots, url):
    """RFC 9309: the longest matching rule counts, and Allow wins a tie."""
    matching = [(0, True)]
    for verb, path in re.findall(r"^(Allow|Disallow): (.*)", robots, re.MULTILINE):
        if re.match(re.escape(path).replace(r"\*", ".*").replace(r"\$", "$"), url):
            matching.append((len(path), verb == "Allow"))
    return max(matching)[1]


def locations(client, url, root):
    document = etree.fromstring(client.get(url).data)
    assert document.tag == SITEMAP + root
    return [element.text.removeprefix("http://localhost") for element in document.iter(SITEMAP + "loc")]


def sitemaps(client):
    return {
        url: locations(client, url, "urlset") for url in locations(client, "/sitemap.xml", "sitemapindex")
    }


def test_the_sitemaps_list_pages_that_may_be_crawled_under_their_canonical_address(client, visit):
    robots, listed = client.get("/robots.txt").text, sitemaps(client)
    names = ("pages", "records-1", "concepts-sample-1", "concepts-headings-1")
    assert list(listed) == [f"/sitemap-{name}.xml" for name in names]
    assert len(listed["/sitemap-records-1.xml"]) == client.get("/api/search").json["total"]
    for sitemap, urls in listed.items():
        assert all(may_crawl(robots, url) for url in (sitemap, *urls))
        page = visit(urls[0] + ("&" if "?" in urls[0] else "?") + "utm_source=x")
        assert page.xpath("//link[@rel='canonical']/@href") == [urls[0]]
        assert not page.xpath("//meta[@name='robots']")


def test_no_link_of_a_results_page_leads_a_crawler_to_a_search(client, visit):
    robots, page = client.get("/robots.txt").text, visit("/?q=Mindestlohn")
    assert page.xpath("//meta[@name='robots']/@content") == ["noindex, nofollow"]
    links = {url for url in page.xpath("//a/@href") if url.startswith("/")}
    allowed = {url for url in links if may_crawl(robots, url) and not url.startswith("/concept?uri=")}
    assert len(links) > 20 and allowed == {"/", "/thesauri"}
    for url in ("/api/search", "/sru", "/thesauri/sample?from=A", "/thesauri/sample/download", "/admin"):
        assert not may_crawl(robots, url)
    assert all(may_crawl(robots, url) for url in page.xpath("//link[@rel='stylesheet']/@href"))


def test_records_are_split_over_files_and_suppressed_ones_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(crawlers, "URLS_IN_A_SITEMAP", 2)
    ids, file = ["1", "2", "3", "4", "5", "ä&<b>", "a//b"], tmp_path / "records.csv"
    with AdminCatalogue(tmp_path / "home") as catalogue:
        catalogue.home.folder.mkdir(exist_ok=True)
        catalogue.home.configuration_file.write_text('[records]\nsuppress = ["Status=hidden"]\n')
        for hidden in ("", "345"):
            rows = [f"{id},Titel,{'hidden' if id in hidden else 'shown'}" for id in ids]
            file.write_text("\n".join(["id,title,Status", *rows]), "utf-8")
            catalogue.add_records(file, source="own")
        client = create_app(catalogue).test_client()
        listed = sitemaps(client)
        del listed["/sitemap-pages.xml"]
        assert listed == {
            "/sitemap-records-1.xml": ["/records/own/1", "/records/own/2"],
            "/sitemap-records-3.xml": ["/records/own/%C3%A4&%3Cb%3E"],
            "/sitemap-records-4.xml": ["/records?source=own&id=a//b"],
        }
        assert [client.get(urls[0]).status_code for urls in listed.values()] == [200] * 3
        for name in ("records-2", "records-" + "9" * 30, "concepts-x-1"):
            assert client.get(f"/sitemap-{name}.xml").status_code == 404


@pytest.mark.parametrize("prefix", [None, "/katalog"])
def test_a_host_app_keeps_its_own_files(sample_catalogue, prefix):
    host, own = Flask("library"), ("/robots.txt", "/sitemap.xml", "/metrics")
    host.register_blueprint(create_blueprint(sample_catalogue), url_prefix=prefix)
    for url in own:
        host.add_url_rule(url, url[1:6], lambda: "the host's")
    client = host.test_client()
    assert {client.get(url).text for url in own} == {"the host's"}
    if prefix:
        robots = client.get("/katalog/robots.txt").text
        assert may_crawl(robots, "/hours") and not may_crawl(robots, "/katalog/?q=x")
