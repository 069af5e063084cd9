import hashlib
import json
from urllib.parse import quote
from urllib.request import urlopen

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import OpacError
from opac_search.records.formats.oai import parse_page
from tests import oai_server as oai
from tests.builders import found, record
from tests.oai_server import ALWAYS, FAULTS, five_record_server  # noqa: F401


@pytest.fixture
def catalogue(tmp_path, server):
    with AdminCatalogue(tmp_path) as catalogue:
        configure(catalogue, server)
        yield catalogue


def configure(catalogue, server, settings=""):
    catalogue.home.configuration_file.write_text(f'[sources.opac]\noai = "{server.url}"\n{settings}')


def refresh(catalogue, **options):
    [run] = catalogue.refresh(**options)
    return run.outcome, {name: count for name, count in run.counts.items() if count}


def held(catalogue, *query):
    return "".join(sorted(id.rpartition(":")[2] for id in found(catalogue, *query)))


@pytest.mark.parametrize("format", ["marcxml", "oai_dc"])
@pytest.mark.parametrize("granularity", [oai.SECONDS, oai.DAYS])
def test_the_catalogue_follows_the_server(catalogue, server, format, granularity):
    server.granularity = granularity
    configure(catalogue, server, f'format = "{format}"')
    assert refresh(catalogue) == ("success", {"added": 5})
    assert refresh(catalogue) == ("success", {})
    server.put("1", "Mindest\x1alohn&#xFFFE;&#55349;")
    server.put("6", "Steuern")
    server.delete("2")
    assert refresh(catalogue) == ("success", {"added": 1, "updated": 1, "deleted": 1})
    assert (held(catalogue), held(catalogue, "Mindestlohn")) == ("13456", "1")


def test_a_deletion_finds_its_record_by_the_oai_identifier(catalogue, server):
    server.put("a", "Zoll", record_id="7")
    server.put("b", "Zoll", record_id="8")
    refresh(catalogue)
    server.delete("a")
    server.put("b", "Zoll", record_id="9")
    refresh(catalogue)
    assert held(catalogue) == "123459"


def test_a_record_that_turns_unreadable_stays_until_it_is_deleted(catalogue, server):
    refresh(catalogue)
    server.put("2", "a <b> c")
    assert (refresh(catalogue)[1], held(catalogue)) == ({"rejected": 1}, "12345")
    server.delete("2")
    assert (refresh(catalogue)[1], held(catalogue)) == ({"deleted": 1}, "1345")


def test_a_new_set_is_harvested_from_its_beginning(catalogue, server):
    configure(catalogue, server, 'sets = ["even"]')
    assert refresh(catalogue) == ("success", {"added": 2})
    configure(catalogue, server, 'sets = ["even", "odd"]')
    assert refresh(catalogue) == ("success", {"added": 3, "unchanged": 2})


@pytest.mark.parametrize(
    ("fault", "message"), [*FAULTS.values(), (oai.repeated_token, "loop")], ids=[*FAULTS, "repeated token"]
)
def test_the_checkpoint_moves_only_after_a_whole_run(catalogue, server, fault, message):
    refresh(catalogue)
    for key in "abcd":
        server.put(key, "Steuern")
    server.delete("1")
    server.advance(days=5)
    server.fail(fault, page=2, times=ALWAYS)
    [failed] = catalogue.refresh()
    assert failed.outcome == "failed" and message in failed.error
    assert held(catalogue).startswith("2345a") and "d" not in held(catalogue)
    server.mend()
    server.fail(fault, page=2)
    assert (refresh(catalogue)[0], held(catalogue)) == ("success", "2345abcd")
    assert refresh(catalogue) == ("success", {})


def test_a_saved_deletion_finds_what_was_harvested_under_its_identifier(catalogue, server, tmp_path):
    server.put("a", "Zoll", record_id="7")
    refresh(catalogue)
    server.delete("a")
    with urlopen(f"{server.url}?verb=ListRecords&metadataPrefix=marcxml") as answer:
        pages = [answer.read()]
    while token := parse_page(pages[-1], "page", "ListRecords").token:
        with urlopen(f"{server.url}?verb=ListRecords&resumptionToken={quote(token)}") as answer:
            pages.append(answer.read())
    (saved := tmp_path / "saved.xml").write_bytes(b"".join(pages))
    CliRunner().invoke(main, ["--home", str(tmp_path), "records", "add", "--source", "opac", str(saved)])
    assert held(catalogue) == "12345"


def command(catalogue, *arguments):
    return CliRunner().invoke(main, ["--home", str(catalogue.home.folder), *arguments])


def load_dump(catalogue, ids, **fields):
    dump = catalogue.home.folder / "dump.jsonl"
    dump.write_text("".join(json.dumps(record(id, "Zoll", **fields)) + "\n" for id in ids))
    assert command(catalogue, "records", "add", "--source", "opac", str(dump)).exit_code == 0


def status(catalogue):
    return json.loads(command(catalogue, "status", "--json").stdout)


@pytest.mark.parametrize("start", ["2020-03-04", '"2020-03-04"', "2020-03-04T01:00:00+01:00"])
def test_the_first_harvest_starts_at_from(catalogue, server, start):
    configure(catalogue, server, f"from = {start}")
    server.put("6", "Steuern")
    assert refresh(catalogue) == ("success", {"added": 1})
    assert server.listings()[0]["from"] == "2020-03-04T00:00:00Z"
    configure(catalogue, server, "from = 2020-02-01")
    assert refresh(catalogue) == ("success", {"added": 5, "unchanged": 1})


@pytest.mark.parametrize("start", ['"May"', "2020", "true", "[]", "12:00:00", "0001-01-01"])
def test_from_must_be_a_date(catalogue, server, start):
    configure(catalogue, server, f"from = {start}")
    with pytest.raises(OpacError, match="must be a date"):
        catalogue.refresh()


def test_a_checkpoint_of_the_released_version_holds(catalogue, server):
    refresh(catalogue)
    scope = hashlib.sha256(repr((server.url, "marcxml", [])).encode()).hexdigest()[:16]
    catalogue.service.stores().database.set_setting("harvest of opac", f"2020-03-03T12:00:00+00:00 {scope}")
    refresh(catalogue)
    assert server.listings()[-1]["from"] == "2020-03-03T10:00:00Z"


@pytest.mark.parametrize("full", [False, True])
def test_an_interrupted_harvest_goes_on_after_its_last_window(catalogue, server, full):
    for key in "12345":
        server.put(key, "Zoll")
        server.advance(days=3)
    server.max_matches = 1

    def fail_at_the_fourth(answer):
        return oai.html_page(404)(answer) if b"example:4<" in answer.body else answer

    server.fail(fail_at_the_fourth, times=ALWAYS)
    assert refresh(catalogue, full=full) == ("failed", {"added": 3})
    server.mend()
    server.put("1", "Steuern")
    assert refresh(catalogue, full=full) == ("success", {"added": 2, "updated": 1})


@pytest.mark.parametrize("prefix", ["oai:dnb.de/dnb:reiheA/", "oai:library.example:", "KOHA-OAI:"])
def test_a_deletion_reaches_a_record_from_a_dump(catalogue, server, prefix):
    server.identifier = lambda key: prefix + key
    load_dump(catalogue, "12")
    load_dump(catalogue, "3", suppressed=True)
    configure(catalogue, server, "from = 2020-03-04")
    for key in "134":
        server.delete(key)
    assert refresh(catalogue) == ("success", {"deleted": 2, "skipped": 1})
    assert (held(catalogue), status(catalogue)["suppressed"]) == ("2", 0)


def test_a_deletion_spares_a_record_that_another_item_brought(catalogue, server):
    server.put("a", "Zoll", record_id="7")
    server.put("7", None)
    assert refresh(catalogue) == ("success", {"added": 6, "skipped": 1})


def test_identifiers_that_are_not_ids_delete_no_record_from_a_dump(catalogue, server):
    load_dump(catalogue, "19")
    configure(catalogue, server, "from = 2020-03-04\nmax_deleted_share = 1")
    server.delete("1")
    server.put("2", "Zoll", record_id="8")
    assert refresh(catalogue) == ("success", {"added": 1, "skipped": 1})
    assert (refresh(catalogue, compare=True)[0], held(catalogue)) == ("warning", "189")


@pytest.mark.parametrize("policy", ["no", "transient"])
def test_a_server_that_forgets_deletions_is_a_hint_and_no_problem(catalogue, server, policy):
    server.deleted_record = policy
    for exit_code in (3, 0):
        result = command(catalogue, "refresh")
        assert result.exit_code == exit_code and f"deletedRecord: {policy}" in result.output
        report = status(catalogue)
        assert not report["problems"] and f"deletedRecord: {policy}" in report["hints"][-1]


@pytest.mark.parametrize("option", ["--compare", "--full"])
def test_a_comparison_removes_what_is_gone_within_the_allowed_share(catalogue, server, option):
    load_dump(catalogue, "8")
    load_dump(catalogue, "9", suppressed=True)
    refresh(catalogue)
    server.forget("2")
    result = command(catalogue, "refresh", option)
    assert (result.exit_code, held(catalogue)) == (3, "123458") and "lacks 3 of 7" in result.output
    assert command(catalogue, "refresh", option, "--allow-deletions").exit_code == 0
    assert (held(catalogue), status(catalogue)["suppressed"]) == ("1345", 0)


def test_a_scheduled_comparison_keeps_the_dumps_records_and_waits_for_its_day(catalogue, server):
    load_dump(catalogue, "123456")
    configure(catalogue, server, "from = 2020-03-04\ncompare_every_days = 7\nmax_deleted_share = 0.5")
    assert refresh(catalogue) == ("success", {"deleted": 1})
    server.forget("2")
    assert refresh(catalogue) == ("success", {})
    catalogue.service.stores().database.set_setting("comparison of opac", "2020-01-01T00:00:00+00:00")
    assert (refresh(catalogue)[0], held(catalogue)) == ("success", "1345")


@pytest.mark.parametrize("verb", ["ListRecords", "ListIdentifiers"])
@pytest.mark.parametrize("fault", [oai.oai_error("noRecordsMatch"), oai.html_page(500)])
def test_an_incomplete_full_run_deletes_nothing_and_keeps_the_checkpoint(catalogue, server, verb, fault):
    refresh(catalogue)
    server.forget("1")
    server.fail(fault, page=2, times=ALWAYS, verb=verb)
    assert refresh(catalogue, full=True, allow_deletions=True)[0] in ("warning", "failed")
    assert (refresh(catalogue), held(catalogue)) == (("success", {}), "12345")


def test_a_record_that_shifting_pages_hide_is_not_deleted(catalogue, server):
    refresh(catalogue)

    def forget_the_first(answer):
        server.forget("1")
        return answer

    server.fail(forget_the_first, page=1, verb="ListIdentifiers")
    refresh(catalogue, compare=True, allow_deletions=True)
    assert "2345" in held(catalogue)


def test_a_full_run_completes_the_originals_even_without_list_identifiers(catalogue, server):
    refresh(catalogue)
    catalogue.service.stores().database.execute("DELETE FROM originals")
    server.forget("1")
    server.fail(oai.oai_error("badVerb"), times=ALWAYS, verb="ListIdentifiers")
    assert refresh(catalogue, full=True, allow_deletions=True) == ("success", {"unchanged": 4, "deleted": 1})
    assert status(catalogue)["without_original"] == 0
