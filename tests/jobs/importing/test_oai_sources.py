from urllib.parse import quote
from urllib.request import urlopen

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.records.formats.oai import parse_page
from tests import oai_server as oai
from tests.builders import found
from tests.oai_server import ALWAYS, FAULTS, five_record_server  # noqa: F401


@pytest.fixture
def catalogue(tmp_path, server):
    with AdminCatalogue(tmp_path) as catalogue:
        configure(catalogue, server)
        yield catalogue


def configure(catalogue, server, settings=""):
    catalogue.home.configuration_file.write_text(f'[sources.opac]\noai = "{server.url}"\n{settings}')


def refresh(catalogue):
    [run] = catalogue.refresh()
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
