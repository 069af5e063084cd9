import json
import socket
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from opac_search.cli import main
from opac_search.demo import SAMPLE


@pytest.fixture
def run(tmp_path):
    def run(*arguments, status=0):
        result = CliRunner().invoke(main, ["--home", str(tmp_path / "home"), *map(str, arguments)])
        assert result.exit_code == status, result.output
        assert result.exception is None or isinstance(result.exception, SystemExit)
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


def test_from_files_to_hits(run):
    run("thesaurus", "add", "sample", SAMPLE / "thesaurus.ttl")
    run("mappings", "add", SAMPLE / "ddc.csv", "--from", "sample", "--to", "ddc")
    counts = run("records", "add", SAMPLE / "records.jsonl", "--json")
    assert list(counts) == ["added", "updated", "unchanged", "deleted", "skipped", "rejected"]
    assert run("thesaurus", "list", "--json") == [
        {"id": "sample", "version": "1.0", "concepts": 100, "versions": ["1.0"]}
    ]
    assert "The minimum wage and employment" in run("search", "Mindestlohn", "--language", "en")
    assert run("search", "Lohn", "-Lohn", "--expand", "off", "--json")["total"] == 0
    assert run("search", "--json", "--limit", "0")["total"] == counts["added"]
    assert len(run("records", "export").splitlines()) == counts["added"]
    assert run("reindex", "--json") == {"records": counts["added"]}
    assert run("synonyms", "build", "--json")["rules"] >= 100
    assert run("status", "--json")["sources"] == {"default": counts["added"]}


def test_a_rejected_record_is_named_and_gives_status_3(run, tmp_path):
    path = tmp_path / "records.jsonl"
    path.write_text('{"id": "1", "title": "Zoll"}\n{"id": "2"}\n')
    assert "records.jsonl, line 2" in run("records", "add", path, status=3)
    assert run("search", "Zoll", "--json")["total"] == 1


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["search", "Zoll"], 1, "no catalogue"),
        (["serve"], 1, "no catalogue"),
        (["records", "add", "missing.mrc"], 1, "does not exist"),
        (["records", "add", "x", "--source", "a/b"], 2, "source"),
        (["thesaurus", "add", "../up", "x"], 2, "ID"),
        (["search", "--limit", "101"], 2, "limit"),
        (["search", "Zoll", "--langauge", "en"], 2, "--langauge"),
        (["init", "--index", "x"], 2, "--elasticsearch"),
    ],
)
def test_errors_are_clear(run, tmp_path, arguments, status, message):
    assert message in run(*arguments, status=status)
    assert not (tmp_path / "home").exists()


def test_an_engine_that_is_down_changes_nothing_and_keeps_its_password(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://admin:secret@127.0.0.1:{unused.getsockname()[1]}"
        assert "secret" not in run("init", "--elasticsearch", url, status=1)
    assert run("init", "--json")["engine"] == "embedded"


def test_a_catalogue_moves_to_elasticsearch_and_back(run, elasticsearch_url, new_index_name):
    run("thesaurus", "add", "sample", SAMPLE / "thesaurus.ttl")
    run("records", "add", SAMPLE / "records.jsonl")
    total = run("search", "Mindestlohn", "--json")["total"]
    for options, engine in (
        (["--elasticsearch", elasticsearch_url, "--index", new_index_name()], "elasticsearch"),
        ([], "elasticsearch"),
        (["--embedded"], "embedded"),
    ):
        assert run("init", *options, "--json")["engine"] == engine
        assert run("search", "Mindestlohn", "--json")["total"] == total


def test_help_loads_no_engine_and_no_numeric_library():
    program = "import sys; from opac_search.cli import main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert not {"tantivy", "elasticsearch", "numpy", "flask"} & set(loaded.stdout.split())


def commands(group, path=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


@pytest.mark.parametrize(("name", "command"), list(commands(main)))
def test_every_command_and_option_is_documented(name, command):
    page = (Path(__file__).parents[2] / "docs/admin/commands.md").read_text("utf-8")
    [row] = [line for line in page.splitlines() if line.startswith((f"| `{name} ", f"| `{name}`"))]
    options = {p.opts[0] for p in command.params if isinstance(p, click.Option)} - {"--json"}
    assert {option for option in options if option not in row} == set()


@pytest.mark.parametrize("command", [["add", "t"], ["check"], ["merge", SAMPLE / "headings.ttl"]])
def test_a_language_must_be_a_code(run, tmp_path, command):
    output = run("thesaurus", *command, SAMPLE / "thesaurus.ttl", "--language", "Deutsch", status=2)
    assert "language: must be a language code" in output
    assert not (tmp_path / "home").exists()
