import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from opac_search.cli.common import OpacGroup
from opac_search.cli.thesaurus.merge import merge
from opac_search.thesaurus.readers import read_thesaurus
from tests.builders import BASE, PREFIXES, concept


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.ttl").write_text(PREFIXES + concept("a", "Haus") + concept("b", "Bank"))
    Path("b.ttl").write_text(PREFIXES + concept("c", ["Haus", "Heim"]) + concept("d", "Bank"))
    return lambda *arguments: CliRunner().invoke(OpacGroup(commands=[merge]), ["merge", "a.ttl", *arguments])


def test_it_writes_turtle_and_a_report(run):
    Path("list").write_text("# ours\nBank\n")
    assert run("b.ttl", "-o", "out.ttl", "--homonyms", "list", "--report", "report").exit_code == 0
    concepts = read_thesaurus([Path("out.ttl")]).concepts.values()
    assert sorted(concept.label("de") for concept in concepts) == ["Bank", "Bank", "Haus"]
    assert "Kept apart (listed as a homonym): Bank" in Path("report").read_text(encoding="utf-8")
    assert all(f"<{BASE}{name}>" in Path("out.ttl").read_text() for name in "abcd")
    assert run("b.ttl", "--homonyms", "list").stdout_bytes == Path("out.ttl").read_bytes()


def test_json_is_all_that_it_prints(run):
    clusters = json.loads(run("b.ttl", "--json", "--base", "https://example.org/m/").stdout)["clusters"]
    assert [uri.startswith("https://example.org/m/") for uri in clusters] == [True, True]


def test_sources_without_uris_share_no_concept_by_chance(run):
    for name in ("a.ttl", "b.txt"):
        Path(name).write_text("Bank\n  BF Sitz\n\nHaus\n  BF Heim\n")
    Path("list").write_text("Bank\nSitz\n")
    result = run("b.txt", "--language", "de", "--homonyms", "list", "--json")
    assert json.loads(result.stdout)["concepts"] == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "at least two"),
        (["gone.ttl"], "does not exist"),
        (["b.ttl", "--base", "no uri"], "must be a URI"),
        (["b.ttl", "-o", "b.ttl"], "would be overwritten"),
        (["b.ttl", "-o", "nowhere/out.ttl"], "cannot be written"),
    ],
)
def test_bad_input_gets_a_clear_error(run, arguments, message):
    result = run(*arguments)
    assert result.exit_code
    assert message in result.stderr
