from urllib.parse import parse_qs, urljoin

from opac_search.errors import EngineError
from opac_search.web.pages import record as record_page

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
    extras = {"<i>shelf": "A 1", "copies": 0, "rooms": [{"room": "Lesesaal", "open": False}], "none": None}
    page = visit("/records/own/1", client_for([{"id": "1", "title": "Zoll"} | extras]))
    assert {name.text: name.getnext().text for name in page.iter("dt")} == {
        "<i>shelf": "A 1",
        "copies": "0",
        "rooms": "open: false, room: Lesesaal",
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


def texts(page, path):
    return [" ".join(element.text_content().split()) for element in page.xpath(path)]


def test_private_fields_are_not_shown(client_for):
    client = client_for([{"id": "1", "title": "Zoll", "File Attachments": "/home/eva/zoll.pdf"}])
    assert "zoll.pdf" not in client.get("/records/own/1").text


def test_the_page_says_who_did_what_and_where_it_stands_before_the_abstract(client_for, visit):
    record = {
        "id": "1",
        "title": "Chronik",
        "volume": "2",
        "authors": ["Tal, Eva"],
        "contributors": [{"name": "Tal, Eva", "roles": ["edt"]}, {"name": "Kranich", "roles": ["pbl"]}],
        "holdings": [{"library": "UB", "location": "Magazin", "call_number": "QX 1"}],
        "abstract": "One. Two.",
        "paragraph_starts": [5],
    }
    page = visit("/records/own/1", client_for([record]))
    shown = texts(page, "//h1 | //*[@class='authors'] | //td | //*[@class='abstract']")
    assert shown == ["Chronik ; 2", "Tal, Eva (editor)", "UB, Magazin", "QX 1", "One.", "Two."]
    assert "Kranich (publisher)" in texts(page, "//dd")


def test_only_a_full_text_is_viewed_online(client_for, visit):
    cover = {"url": "https://example.org/c.jpg", "kind": "cover"}
    volumes = [{"url": f"https://example.org/{n}", "kind": "fulltext", "label": f"Band {n}"} for n in (1, 2)]
    unusable = [{"url": "javascript:alert(1)", "kind": "fulltext"}, {"url": "http://[", "kind": "review"}]
    client = client_for(
        [
            {"id": "1", "title": "A", "links": [cover, *unusable]},
            {"id": "2", "title": "B", "links": [cover, *volumes]},
        ]
    )
    page = visit("/records/own/1", client)
    assert page.xpath("//*[@class='access'] | //main//img") == []
    assert texts(page, "//*[@class='links']//a") == ["Cover image"]
    page = visit("/records/own/2", client)
    assert page.xpath("//a[.='View online']/@href") == ["https://example.org/1"]
    assert texts(page, "//*[@class='links']//a") == ["Full text: Band 1", "Full text: Band 2", "Cover image"]


def test_the_further_fields_are_shown_as_text(client_for, visit):
    record = {
        "id": "1",
        "title": "Title",
        "responsibility": "<u>0",
        "contents": ["<u>1"],
        "works": ["<u>2"],
        "notes": ["<u>3"],
        "earlier_titles": ["<u>4"],
        "later_titles": ["<u>5"],
        "all_series": [{"title": "<u>6", "number": "<u>7"}],
        "identifiers": [{"scheme": "urn", "value": "<u>8"}],
        "thesis": {"degree": "<u>9"},
        "host": {"title": "<u>a", "pages": "<u>b", "editors": ["<u>c"]},
        "original_script": [{"field": "title", "text": "منارات"}, {"field": "author", "text": "<u>d"}],
        "automatic_subjects": [{"label": "Heimarbeit"}],
    }
    page = visit("/records/own/1", client_for([record]))
    assert [mark for mark in "0123456789abcd" if f"<u>{mark}" not in page.text_content()] == []
    assert page.xpath("//u") == []
    assert page.xpath("//*[.='منارات']/@dir") == ["auto"]
    assert texts(page, "//h3[.='Automatically assigned subjects']/following-sibling::ul") == ["Heimarbeit"]


def test_a_former_id_leads_to_the_new_record(client_for):
    response = client_for([{"id": "new", "title": "Zoll", "former_ids": ["old"]}]).get(
        "/records/own/old?lang=de"
    )
    assert (response.status_code, response.location) == (301, "/records/own/new?lang=de")


def test_the_references_have_a_page_of_their_own(client_for, visit):
    client = client_for([{"id": "a/../b", "title": "<img src=x>", "authors": ["Tal, Eva"], "year": 2019}])
    (url,) = visit("/records?source=own&id=a/../b", client).xpath("//a[@class='cite-link']/@href")
    page = visit(url, client)
    assert texts(page, "//*[@class='references']//h2") == ["APA 7", "Chicago 17", "MLA 9", "ISO 690"]
    assert texts(page, "//*[@class='reference']")[0] == "Tal, E. (2019). <img src=x>."
    assert page.xpath("//main//img") == []
    visit("/cite/records/own/none", client, status=404)


def test_a_failing_style_leaves_the_others(monkeypatch, visit):
    monkeypatch.setitem(record_page.STYLES, "APA 7", "no-such-style")
    assert len(visit("/cite/records/sample/1").find_class("reference")) == 3
