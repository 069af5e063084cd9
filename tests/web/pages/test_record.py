from urllib.parse import parse_qs, urljoin

from opac_search.errors import EngineError

ODD_IDS = ["a/b", "a//b", "/a", "a/", ".", "..", "a/../b", "%2F", "a\\b", "\"'<b>&#?%+", "ä ö", "a?id=b"]


def test_links_work_whatever_the_id(client_for, visit):
    client = client_for({"id": odd, "title": f"Title {n}"} for n, odd in enumerate(ODD_IDS))
    links = visit("/", client).xpath("//ol//h2/a")
    assert len(links) == len(ODD_IDS)
    for link in links:
        resolved = urljoin("/", link.get("href"))  # resolves dot segments, as a browser does
        assert visit(resolved, client).findtext(".//h1") == link.text
        assert client.get(f"/api{resolved}").json["id"] == ODD_IDS[int(link.text.split()[1])]


def test_slashes_in_a_path_are_kept(client_for):
    ids = ["a/b", "a//b", "/a", "a/", "a"]
    client = client_for({"id": odd, "title": "Title"} for odd in ids)
    assert [client.get(f"/api/records/own/{odd}").json["id"] for odd in ids] == ids


def test_subjects_notations_groups_and_authors_lead_back_to_the_record(client_for, visit):
    record = {
        "id": "1",
        "title": "Wanted",
        "authors": ["Muster & Söhne"],
        "subjects": [{"uri": "https://example.org/s#1", "label": "Lohn"}, {"label": "C++ & more"}],
        "notations": [{"scheme": "ddc", "notation": "331.2/3"}, {"scheme": "rvk", "notation": "QP 610"}],
    }
    client = client_for([record, {"id": "2", "title": "Other"}])
    urls = visit("/records/own/1", client).xpath("//*[@class='authors' or @class='topics']//@href")
    assert len(urls) == 6
    for url in urls:
        assert visit(url, client).xpath("//ol//h2/a/text()") == ["Wanted"], url


def test_a_record_stays_text_and_only_web_addresses_become_links(client_for, visit):
    markup = "<img src=x onerror=alert(1)>"
    client = client_for(
        [
            {"id": "1", "title": markup, "abstract": markup, "url": "javascript:alert(1)", "doi": "none"},
            {"id": "2", "title": "Online", "url": "https://example.org/?a=1&b=2", "doi": "10.1000/a#b"},
        ]
    )
    hostile = visit("/records/own/1", client)
    assert hostile.findtext(".//h1") == markup
    assert hostile.xpath("//main//img | //main//a[not(@rel)]") == []
    assert visit("/records/own/2", client).xpath("//dl//@href") == [
        "https://doi.org/10.1000/a%23b",
        "https://example.org/?a=1&b=2",
    ]


def test_fields_that_the_catalogue_does_not_know_are_shown(client_for, visit):
    extras = {"<i>shelf": "A 1", "copies": 0, "holdings": [{"room": "Lesesaal", "loan": False}], "none": None}
    page = visit("/records/own/1", client_for([{"id": "1", "title": "Zoll"} | extras]))
    assert {name.text: name.getnext().text for name in page.iter("dt")} == {
        "<i>shelf": "A 1",
        "copies": "0",
        "holdings": "loan: false, room: Lesesaal",
        "Record number": "1",
        "Source": "own",
    }


def test_a_record_leads_to_its_concepts_and_to_similar_records_in_both_languages(visit):
    page = visit("/records/sample/1")
    (url,) = page.xpath("//a[@class='to-concept']/@href")
    assert "Minimum wage" in visit(url).find(".//h1").text_content()
    similar = page.xpath("//*[@class='similar']//a")
    assert {link.get("lang") for link in similar} == {"de", "en"}
    assert visit(similar[0].get("href")).findtext(".//h1") == similar[0].text
    assert parse_qs(page.find_class("Z3988")[0].get("title"))["rft.btitle"] == ["Mindestlöhne in Europa"]


def test_the_record_is_shown_while_the_engine_is_down(sample_catalogue, monkeypatch, visit):
    def fail(_):
        raise EngineError("down")

    monkeypatch.setattr(sample_catalogue.service.searcher().engine, "search", fail)
    page = visit("/records/sample/1")
    assert page.findtext(".//h1") == "Mindestlöhne in Europa"
    assert page.find_class("similar") == []
