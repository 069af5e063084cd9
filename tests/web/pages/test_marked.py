import random
import zlib
from base64 import urlsafe_b64encode

import pytest
from flask import Flask

from opac_search.records.exports import FORMATS
from opac_search.web import create_blueprint
from opac_search.web.marked_list import MAX_MARKED
from tests.builders import record
from tests.web.pages.test_search import link, titles


def press(client, button):
    form = button.getparent()
    return client.post(
        form.action, data={**dict(form.form_values()), button.get("name"): button.get("value")}
    )


def mark(client, *ids):
    return [client.post("/marked", data={"mark": f"own:{id}"}).status_code for id in ids]


def test_no_cookie_is_set_until_a_record_is_marked(client_for):
    client = client_for([record("1")])
    for url in ("/", "/?q=Titel", "/records/own/1?hit=1", "/marked", "/marked/export/ris"):
        response = client.get(url)
        assert (response.status_code, response.headers.get("Set-Cookie")) == (200, None)
    mark(client, "1")
    cookie = client.get_cookie("opac_marked")
    assert (cookie.http_only, cookie.same_site, cookie.expires) == (True, "Lax", None)
    assert client.get("/").cache_control.private


def test_any_id_is_marked_in_the_list_and_unmarked_on_its_page(visit, client_for):
    ids = ["a b+c", "oai:x:1/2", "../..", '"ö";,=%41', "x" * 300]
    client = client_for([record(id, f"Titel {n}") for n, id in enumerate(ids)])
    for position, button in enumerate(visit("/?sort=title", client).xpath("//button[@name='mark']"), 1):
        assert press(client, button).location == f"/?sort=title#hit-{position}"
    page = visit("/marked", client)
    assert titles(page) == [f"Titel {n}" for n in range(len(ids))]
    for url in page.xpath("//ol//h2/a/@href"):
        (button,) = visit(url, client).xpath("//button[@aria-pressed='true']")
        assert visit(press(client, button).location, client).xpath("//button[@aria-pressed='false']")
    assert client.get_cookie("opac_marked") is None


def test_some_or_all_are_removed(visit, client_for):
    client = client_for([record("1", "Eins"), record("2", "Zwei"), record("3", "Drei")])
    mark(client, "1", "2", "3", "1")
    press(client, visit("/marked", client).xpath("//button[@name='unmark']")[1])
    page = visit("/marked", client)
    assert titles(page) == ["Eins", "Drei"]
    press(client, page.xpath("//button[@name='clear']")[0])
    assert titles(visit("/marked", client)) == []


def test_every_export_holds_the_marked_records_and_nothing_private(visit, client_for):
    client = client_for([record("1", "Eins", staff_note="geheim"), record("2", "Zwei"), record("3", "Drei")])
    mark(client, "1", "3")
    page = visit("/marked", client)
    for export in FORMATS.values():
        text = client.get(link(page, export.label)).text
        assert [word for word in ("Eins", "Zwei", "Drei", "geheim") if word in text] == ["Eins", "Drei"]
    assert client.get("/marked/export/doc").status_code == 400


def test_a_record_that_was_suppressed_drops_out(visit, client_for):
    client = client_for([record("1", "Eins"), record("2", "Zwei")])
    mark(client, "1", "2")
    client_for([record("1", "Eins", suppressed=True)])
    assert "Eins" not in client.get("/marked/export/ris").text
    assert titles(visit("/marked", client)) == ["Zwei"]
    assert link(visit("/", client), "Marked records (1)") == "/marked"
    assert mark(client, "1", "unknown") == [404, 404]


def test_a_full_list_says_so_and_stays_whole(visit, client_for):
    client = client_for([record(str(n)) for n in range(MAX_MARKED + 1)])
    assert mark(client, *range(MAX_MARKED + 1)) == [303] * MAX_MARKED + [409]
    assert len(titles(visit("/marked", client))) == MAX_MARKED


def test_long_ids_fill_the_list_before_the_cookie_is_too_large(visit, client_for):
    ids = [random.Random(seed).randbytes(120).hex() for seed in range(25)]
    client = client_for([record(id) for id in ids])
    statuses = mark(client, *ids)
    assert statuses[-1] == 409
    assert len(titles(visit("/marked", client))) == statuses.count(303) > 10


@pytest.mark.parametrize(
    "content", [b"", b"[1]", b'[["own"]]', b"\xff", b"[" * 50_000, b" " * 2_000_000], ids=range(6)
)
def test_a_damaged_cookie_is_an_empty_list(visit, client_for, content):
    client = client_for([record("1")])
    for value in (urlsafe_b64encode(zlib.compress(content)).decode(), "ä", "abcde"):
        client.set_cookie("opac_marked", value)
        assert titles(visit("/marked", client)) == []


def test_a_form_leads_only_to_the_catalogue_and_comes_only_from_it(client_for):
    client = client_for([record("1")])
    for back in ("https://example.org/", "//example.org", "/\\example.org", "/\t/example.org", "/\n"):
        assert client.post("/marked", data={"mark": "own:1", "back": back}).location == "/marked"
    foreign = client.post("/marked", data={"clear": "all"}, headers={"Sec-Fetch-Site": "cross-site"})
    assert (foreign.status_code, client.post("/marked").status_code) == (403, 400)
    assert client.get_cookie("opac_marked")


def test_under_a_prefix_the_cookie_is_the_catalogues_own(visit, sample_catalogue):
    host = Flask("library")
    host.register_blueprint(create_blueprint(sample_catalogue, "books"), url_prefix="/katalog")
    client = host.test_client()
    response = press(client, visit("/katalog/?lang=de", client).xpath("//button[@name='mark']")[0])
    assert response.location == "/katalog/?lang=de#hit-1"
    assert client.get_cookie("books_marked", path="/katalog/")
