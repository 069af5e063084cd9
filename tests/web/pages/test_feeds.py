import feedparser
import pytest
from flask import Flask
from lxml import etree

from opac_search.web import create_blueprint


def read(client, url):
    response = client.get(url)
    feed = feedparser.parse(response.data, response_headers={"content-type": response.content_type})
    assert (response.status_code, feed.version, feed.bozo) == (200, "atom10", False)
    return feed


def link(feed, rel):
    return next((each.href for each in feed.feed.links if each.rel == rel), None)


@pytest.mark.parametrize(("asked", "sort"), [("", "newest"), ("&sort=", "newest"), ("&sort=title", "title")])
def test_the_pages_of_a_feed_hold_the_hits_in_order(client, asked, sort):
    hits = client.get(f"/api/search?q=Mindestlohn&lang=de&sort={sort}&limit=100").json["hits"]
    pages = [read(client, f"/feed?q=Mindestlohn&lang=de&limit=3{asked}")]
    while url := link(pages[-1], "next"):
        pages.append(read(client, url))
    assert [entry.title for page in pages for entry in page.entries] == [hit["title"] for hit in hits]
    assert pages[1].feed.opensearch_totalresults == str(len(hits))
    assert pages[1].feed.opensearch_startindex == "3"
    assert link(pages[1], "previous") == link(pages[0], "self")
    assert len({page.feed.id for page in pages}) == 1


def test_ids_and_dates_come_from_the_records_alone(client_for):
    client = client_for([{"id": "1", "title": "Zoll", "year": 2019}, {"id": "..", "title": "Zoll"}])
    feed, other = read(client, "/feed"), read(client, "/feed?q=Zoll&lang=de")
    assert [entry.id for entry in feed.entries] == [entry.id for entry in other.entries]
    assert [entry.updated for entry in feed.entries] == ["2019-01-01T00:00:00Z", "1970-01-01T00:00:00Z"]
    assert feed.feed.updated == feed.entries[0].updated
    unchanged = {"If-None-Match": client.get("/feed").headers["ETag"]}
    assert client.get("/feed", headers=unchanged).status_code == 304
    client_for([{"id": "2", "title": "Steuer", "year": 2001}])
    assert client.get("/feed", headers=unchanged).status_code == 200


def test_records_and_queries_stay_text(client_for):
    markup = "<b>Zoll</b> & ]]> x"
    client = client_for([{"id": "a\x01b", "title": markup, "abstract": markup + "\x1a", "authors": [markup]}])
    (entry,) = read(client, "/feed").entries
    assert entry.title == entry.summary == entry.author == markup
    assert entry.title_detail.type == "text/plain"
    assert read(client, "/feed?q=%3Cb%3E%00nothing").feed.title.startswith("<b>nothing")


@pytest.mark.parametrize("prefix", ["", "/katalog"])
@pytest.mark.parametrize("language", ["", "?lang=de"])
def test_the_opensearch_templates_work(sample_catalogue, visit, prefix, language):
    host = Flask("library")
    host.register_blueprint(create_blueprint(sample_catalogue, "books"), url_prefix=prefix or None)
    client = host.test_client()
    description = etree.fromstring(client.get(f"{prefix}/opensearch.xml{language}").data)
    assert 0 < len(description.findtext("{*}ShortName")) <= 16
    urls = {
        url.get("type"): url.get("template").format_map(
            {"searchTerms": "wage", "startIndex?": "", "count?": 2}
        )
        for url in description.findall("{*}Url")
    }
    assert visit(urls["text/html"], client).xpath("//input[@type='search']/@value") == ["wage"]
    feed = read(client, urls["application/atom+xml"])
    assert len(feed.entries) == 2
    assert visit(feed.entries[0].link, client).findtext(".//h1") == feed.entries[0].title
    assert all(client.get(each.href).status_code == 200 for each in feed.feed.links)
