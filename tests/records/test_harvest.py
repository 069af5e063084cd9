import base64
import gzip
from datetime import timedelta
from types import SimpleNamespace

import pytest

from opac_search.errors import InputError
from opac_search.records.harvest import Harvest, HarvestError
from opac_search.records.harvest import lists as lists_module
from opac_search.records.harvest import server as server_module
from opac_search.records.harvest.formats import richest_format
from opac_search.records.model import Read, Rejected
from tests import oai_server as oai
from tests.oai_server import ALWAYS, FAULTS, five_record_server  # noqa: F401


def harvested(server, since=None, format=None, sets=(), url=None):
    harvest = Harvest(url or server.url, format, sets, since)
    items = {item.identifier.rpartition(":")[2]: item for page in harvest.pages() for item in page}
    return SimpleNamespace(
        items=items, keys="".join(items), since=harvest.checkpoint, warnings=harvest.warnings
    )


def test_a_chain_is_followed_to_its_empty_token_in_the_richest_format(server):
    result = harvested(server)
    assert [item.entries[0].record.id for item in result.items.values()] == list("12345")
    assert server.listings() == [{"verb": "ListRecords", "metadataPrefix": "marcxml"}]
    assert (len(server.requests), result.warnings) == (5, [])
    assert server.last_headers["User-Agent"].startswith("opac-search/")


@pytest.mark.parametrize(
    ("offered", "chosen"),
    [
        ({"oai_dc": "", "RDFxml": "", "MARC21-xml": ""}, "MARC21-xml"),
        ({"oai_dc": "", "own": oai.MARC}, "own"),
        ({"oai_dc": "", "marcxchange": "info:lc/xmlns/marcxchange-v1"}, "marcxchange"),
        ({"oai_dc": "", "PicaPlus-xml": "", "mods": ""}, "PicaPlus-xml"),
        ({"unimarc": oai.MARC, "oai_dc": "", "qdc": ""}, "qdc"),
        ({"oai_marc": "http://www.openarchives.org/OAI/1.1/oai_marc", "oai_dc": ""}, "oai_dc"),
        ({}, "oai_dc"),
    ],
)
def test_the_richest_readable_format_is_chosen(offered, chosen):
    assert richest_format(offered) == chosen


def test_a_format_that_is_not_offered_is_answered_with_those_that_are(server):
    with pytest.raises(HarvestError, match=r"format mods\. It offers: oai_dc, marcxml"):
        harvested(server, format="mods")


@pytest.mark.parametrize(
    ("granularity", "start"), [(oai.SECONDS, "2020-03-06T10:00:00Z"), (oai.DAYS, "2020-03-05")]
)
def test_the_next_harvest_overlaps_by_the_servers_clock(server, granularity, start):
    server.granularity = granularity
    since = harvested(server).since
    server.advance(minutes=-30)
    server.put("6", "Stamped before the harvest, shown after it")
    server.advance(days=2)
    server.delete("2")
    result = harvested(server, since)
    assert (result.keys, result.items["2"].deleted, server.listings()[-1]["from"]) == ("26", True, start)


def test_a_change_during_a_long_harvest_comes_with_the_next(server):
    def change(arguments):
        server.advance(days=1)
        if "page=2" in arguments.get("resumptionToken", ""):
            server.put("1", "Changed")

    server.before_request = change
    assert harvested(server, harvested(server).since).items["1"].entries[0].record.title == "Changed"


def test_a_server_that_promises_seconds_but_takes_days(server):
    server.granularity = oai.DAYS
    server.fail(oai.rewritten(b"YYYY-MM-DD", oai.SECONDS.encode()), verb="Identify", times=ALWAYS)
    since = harvested(server).since
    server.put("6", "New")
    assert harvested(server, since).keys == "6"


def test_other_sets_or_a_clock_gone_back_start_from_the_beginning(server):
    first = harvested(server, sets=["even"])
    second = harvested(server, first.since, sets=["odd", "even", "typo"])
    assert (first.keys, second.keys) == ("24", "24135")
    assert second.warnings == ["The set typo has no records. Check its name."]
    server.advance(days=-1)
    assert harvested(server, first.since, sets=["even"]).keys == "24"


@pytest.mark.parametrize("status", [200, 404, 422, 500])
def test_no_records_match_is_success(server, status):
    server.fail(oai.oai_error("noRecordsMatch", status))
    result = harvested(server)
    assert result.keys == "" and result.since


@pytest.mark.parametrize(
    ("fault", "is_counted", "message"),
    [
        (oai.oai_error("noRecordsMatch"), True, "announced 5 records, but sent 2"),
        (oai.oai_error("noRecordsMatch"), False, "broke off its list after 2 records"),
        (oai.rewritten(rb"[^>]*(?=</resumptionToken>)", b""), True, "announced 5 records, but sent 4"),
    ],
)
def test_a_list_that_ends_early_is_restarted_or_keeps_the_checkpoint(server, fault, is_counted, message):
    if not is_counted:
        server.fail(oai.rewritten(rb' completeListSize="5"', b""), page=1, times=ALWAYS)
    server.fail(fault, page=2)
    result = harvested(server)
    assert (result.keys, result.warnings) == ("12345", [])
    server.fail(fault, page=2, times=ALWAYS)
    result = harvested(server, "earlier")
    assert result.since == "earlier" and message in result.warnings[0]


def test_no_records_match_ends_a_list_whose_announced_records_have_come(server):
    server.fail(oai.rewritten(b'Size="5"', b'Size="4"'), page=2)
    server.fail(oai.oai_error("noRecordsMatch"), page=3)
    result = harvested(server)
    assert (result.keys, result.warnings, len(server.listings())) == ("1234", [], 1)


def test_a_restart_that_finds_nothing_does_not_complete_a_short_list(server):
    server.fail(lambda answer: answer, page=1)
    server.fail(oai.oai_error("noRecordsMatch"), times=ALWAYS)
    assert harvested(server, "earlier").since == "earlier"


@pytest.mark.parametrize(
    ("granularity", "gap", "earliest", "refusal"),
    [
        (oai.SECONDS, "seconds", "2020-01-01", lambda _: oai.Answer(b"", 413)),
        (oai.DAYS, "days", "", lambda _: oai.Answer(b"<html>It matches to many records</html>", 500)),
        (
            oai.DAYS,
            "days",
            "2020-03-09",
            oai.rewritten(
                b"<ListRecords>.*</ListRecords>", b'<error code="badArgument">List too big</error>'
            ),
        ),
    ],
)
def test_a_list_that_is_too_large_is_halved(server, granularity, gap, earliest, refusal):
    server.granularity, server.earliest, server.too_large = granularity, earliest, refusal
    for key in "12345":
        server.advance(**{gap: 1})
        server.put(key, "Zoll")
    server.max_matches = 1
    result = harvested(server)
    assert (result.keys, result.warnings) == ("12345", [])


@pytest.mark.parametrize(
    ("granularity", "window"), [(oai.SECONDS, "second 2020-03-01T12:00:00Z"), (oai.DAYS, "day 2020-03-01")]
)
def test_the_smallest_window_that_is_too_large_is_named(server, granularity, window):
    server.granularity, server.max_matches = granularity, 4
    with pytest.raises(HarvestError, match=f"too large even for the one {window}"):
        harvested(server)


def test_a_long_page_of_identifiers_is_read_whole(server):
    server.page_size = 12_000
    for key in range(12_001):
        server.put(str(key), "Zoll")
    server.delete("7")
    assert len(Harvest(server.url, None, [], None).identifiers()) == 12_000


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_got_over_or_named_but_never_taken_for_the_end(server, fault):
    fault, message = FAULTS[fault]
    server.fail(fault, page=2)
    assert harvested(server).keys == "12345"
    server.fail(fault, page=2, times=ALWAYS)
    harvest = Harvest(server.url, None, [], "earlier")
    with pytest.raises(HarvestError, match=message):
        list(harvest.pages())
    assert harvest.checkpoint == "earlier"


def test_a_silent_server_is_given_up(server, monkeypatch):
    monkeypatch.setattr(server_module, "TIMEOUT_SECONDS", 0.1)
    server.fail(oai.stalled, verb="Identify", times=ALWAYS)
    with pytest.raises(HarvestError, match="silent"):
        harvested(server)


def test_a_loop_is_stopped(server):
    server.fail(oai.repeated_token, times=ALWAYS)
    with pytest.raises(HarvestError, match="loop"):
        harvested(server)


def test_an_empty_page_with_a_token_is_not_the_end_but_many_are_a_loop(server, monkeypatch):
    emptied = oai.rewritten(rb"<record>.*</record>", b"")
    server.fail(emptied, page=1)
    assert harvested(server).keys == "34512"  # the restart of the short list brings the rest
    monkeypatch.setattr(lists_module, "MAX_EMPTY_PAGES", 1)
    server.fail(emptied, times=ALWAYS)
    with pytest.raises(HarvestError, match="loop"):
        harvested(server)


def test_retry_after_is_obeyed_up_to_a_cap(server, monkeypatch):
    waits = []
    monkeypatch.setattr(server_module, "time", SimpleNamespace(sleep=waits.append, monotonic=lambda: 0))
    monkeypatch.setattr(server_module, "MAX_RETRY_AFTER_SECONDS", 60)
    monkeypatch.setattr(server_module, "RETRY_SECONDS", (3,))
    for value in (7, server.now + timedelta(seconds=20), 86400, server.now - timedelta(days=1), "soon"):
        server.fail(oai.busy(value))
    assert (harvested(server).keys, waits) == ("12345", [7, 20, 60, 0, 3])


@pytest.mark.parametrize("format", ["marcxml", "oai_dc"])
@pytest.mark.parametrize(
    ("written", "title"),
    [
        ("A\x1aB", "AB"),
        ("A&#xFFFE;B&#55349;C&#x1A;", "ABC"),
        ("M\udcfcllers Zölle", "Müllers Zölle"),
        ("Zölle\udcc3", "Zölle"),
        ("R&D & Z&ouml;lle", "R&D & Zölle"),
    ],
)
def test_illegal_characters_cost_neither_record_nor_token(server, format, written, title):
    server.put("2", written)
    result = harvested(server, format=format)
    assert (result.keys, result.items["2"].entries[0].record.title) == ("12345", title)


@pytest.mark.parametrize("damage", ["a <b> c", "a < b", "</metadata></record>"])
def test_a_broken_record_is_rejected_alone(server, damage):
    server.put("2", damage)
    items = harvested(server).items
    assert [type(item.entries[0]) for item in items.values()] == [Read, Rejected, Read, Read, Read]
    assert items["2"].entries[0].position == oai.oai_identifier("2")


def test_noise_before_the_response_and_a_bare_ampersand_in_the_token(server):
    noise, bare = oai.rewritten(rb"\A", b"<b>Warning</b>: line 3\n"), oai.rewritten(b"&amp;", b"&")
    server.fail(lambda answer: noise(bare(answer)), times=ALWAYS)
    assert harvested(server).keys == "12345"


def test_entities_are_not_fetched(server, tmp_path):
    (local := tmp_path / "local.txt").write_text("Contents")
    entities = f'<!ENTITY a SYSTEM "{local.as_uri()}"><!ENTITY b SYSTEM "{server.url}?verb=Entity">'
    server.put("1", "Zoll &a; &b;")
    server.fail(oai.rewritten(rb"(?=<OAI-PMH)", f"<!DOCTYPE OAI-PMH [{entities}]>".encode()))
    result = harvested(server)
    assert result.keys == "12345" and "Contents" not in repr(result)
    assert {"verb": "Entity"} not in server.requests


def test_the_size_limit_counts_unpacked_bytes(server, monkeypatch):
    monkeypatch.setattr(server_module, "MAX_PAGE_BYTES", 10_000)
    server.fail(lambda _: oai.Answer(gzip.compress(b" " * 20_000), headers={"Content-Encoding": "gzip"}))
    with pytest.raises(HarvestError, match="smaller pages"):
        harvested(server)


def test_credentials_are_sent_but_never_shown(server):
    url = server.url.replace("//", "//eva:geheim@") + "?key=geheim&verb=Identify"
    server.fail(oai.html_page(401))
    with pytest.raises(HarvestError, match=r"HTTP 401.*password") as caught:
        harvested(server, url=url)
    assert "geheim" not in str(caught.value)
    assert server.last_headers["Authorization"] == "Basic " + base64.b64encode(b"eva:geheim").decode()
    assert server.listings() == [{"key": "geheim", "verb": "ListRecords", "metadataPrefix": "marcxml"}]


@pytest.mark.parametrize("url", ["127.0.0.1/oai", "http://", "http://eva:geheim/oai"])
def test_an_unusable_address(url):
    with pytest.raises(InputError, match="address cannot be used"):
        list(Harvest(url, None, [], None).pages())
