"""Adding, listing and removing dictionaries, and their files in the home."""

import json
import shutil
import threading
from contextlib import closing
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from click.testing import CliRunner

from opac_search.cli import main
from opac_search.demo import SAMPLE
from opac_search.storage.home import Home
from opac_search.stores import Stores

WORDS = SAMPLE / "dictionary.tsv"


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def run(home):
    def run(*arguments, status=0):
        result = CliRunner().invoke(main, ["--home", str(home), *map(str, arguments)])
        assert result.exit_code == status, result.output
        assert result.exception is None or isinstance(result.exception, SystemExit)
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


def open_dictionary(home):
    with closing(Stores(Home(home))) as stores:
        return stores.dictionary()


def compiled_files(home):
    return list(home.glob("lexicon/dictionaries/*"))


def test_a_dictionary_is_added_replaced_and_removed(run, home, tmp_path, translate):
    added = run("dictionary", "add", "local", WORDS, "--json")
    assert added.pop("rejected") == 0
    assert run("dictionary", "list", "--json") == [added]
    before = open_dictionary(home)

    (other := tmp_path / "other.csv").write_text("de,en\nZukunft,time to come\n")
    run("dictionary", "add", "local", other)
    assert translate(open_dictionary(home), "Zukunft") == ["time to come"]
    assert translate(before, "Zukunft") == ["future"]
    assert [path.name for path in home.glob("dictionaries/local/*/*")] == ["other.csv"]
    assert len(compiled_files(home)) == 1

    assert run("dictionary", "remove", "local", "--json")["id"] == "local"
    assert not open_dictionary(home)
    assert compiled_files(home) == list(home.glob("dictionaries/*")) == []
    assert "There is no dictionary local" in run("dictionary", "remove", "local", status=1)
    jobs = [entry["job"] for entry in run("log", "--json")]
    assert sorted(jobs) == ["dictionary add", "dictionary add", "dictionary remove"]


def test_a_dictionary_is_fetched_from_a_url(run):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=SAMPLE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        try:
            assert "HTTP 404" in run("dictionary", "add", "web", f"{address}/none.tsv", status=1)
            added = run("dictionary", "add", "web", f"{address}/dictionary.tsv", "--json")
        finally:
            server.shutdown()
    assert added["file"] == "dictionary.tsv"


def test_a_refusal_creates_no_home(run, home):
    assert "ddc.csv" in run("dictionary", "add", "local", SAMPLE / "ddc.csv", status=1)
    assert "does not exist" in run("dictionary", "add", "local", "none.tsv", status=1)
    run("dictionary", "add", "../local", WORDS, status=2)
    run("dictionary", "remove", "local", status=1)
    assert not home.exists()


def test_a_file_that_fails_halfway_changes_nothing(run, home, tmp_path, translate):
    run("dictionary", "add", "local", WORDS)
    listed, compiled = run("dictionary", "list", "--json"), compiled_files(home)
    entry = '<entry><form><orth>Haus</orth></form><cit type="trans"><quote>house</quote></cit></entry>'
    (cut_off := tmp_path / "cut-off.tei").write_text("<TEI><title>deu-eng</title>" + entry * 2000)
    assert "cut-off.tei" in run("dictionary", "add", "local", cut_off, status=1)
    assert (run("dictionary", "list", "--json"), compiled_files(home)) == (listed, compiled)
    assert translate(open_dictionary(home), "Zukunft") == ["future"]


def test_rejected_lines_give_status_3(run, tmp_path):
    (path := tmp_path / "words.tsv").write_text("de\ten\nHaus\thouse\nBaum\n")
    assert "words.tsv, line 3" in run("dictionary", "add", "local", path, status=3)


def test_status_suggests_ding_until_there_is_a_dictionary(run):
    assert "dictionary add ding /usr/share/trans/de-en" in run("init")
    assert run("status", "--json")["dictionaries"] == []
    run("dictionary", "add", "local", WORDS)
    status = run("status", "--json")
    assert [dictionary["id"] for dictionary in status["dictionaries"]] == ["local"]
    assert status["hints"] == []


@pytest.mark.parametrize("damage", ["missing", "empty", "cut off", "overwritten"])
def test_a_lost_compiled_file_is_compiled_again(run, home, translate, damage):
    run("dictionary", "add", "local", WORDS)
    [compiled] = compiled_files(home)
    contents = {"empty": b"", "cut off": compiled.read_bytes()[:-4096], "overwritten": b"x" * 9000}
    compiled.unlink()
    if damage in contents:
        compiled.write_bytes(contents[damage])
    assert translate(open_dictionary(home), "Zukunft") == ["future"]


def test_damage_that_shows_late_fails_no_search_and_is_mended(run, home):
    run("dictionary", "add", "local", WORDS)
    [compiled] = compiled_files(home)
    content = compiled.read_bytes()
    compiled.write_bytes(content.replace(content[3 * 4096 : 4 * 4096], b"\xff" * 4096))  # the compound parts
    assert open_dictionary(home).compound_parts("Stahlpreis") == ()
    assert open_dictionary(home).compound_parts("Stahlpreis") == ("Stahl", "Preis")


def test_a_missing_original_is_a_problem_but_fails_no_search(run, home, translate):
    run("init")
    run("dictionary", "add", "local", WORDS)
    shutil.rmtree(home / "dictionaries")
    assert "original of the dictionary local is missing" in run("status", status=3)
    run("reindex")
    assert translate(open_dictionary(home), "Zukunft") == ["future"]
    shutil.rmtree(home / "lexicon")
    assert not open_dictionary(home)
    run("search", "Zukunft")
    run("dictionary", "add", "local", WORDS)
    run("status")


def test_a_backup_keeps_the_dictionary(run, tmp_path, translate):
    run("dictionary", "add", "local", WORDS)
    run("backup", tmp_path / "copy")
    shutil.rmtree(tmp_path / "copy" / "lexicon")
    assert translate(open_dictionary(tmp_path / "copy"), "Zukunft") == ["future"]


def test_the_demo_has_a_dictionary(sample_catalogue, translate):
    assert translate(sample_catalogue.service.stores().dictionary(), "mining", "en") == ["Bergbau"]
