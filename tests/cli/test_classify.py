import gzip
import json
import zipfile

import pytest
from click.testing import CliRunner

from opac_search.cli import main, search
from opac_search.search.request import PARAMETERS

TITLE, ABSTRACT = "Mindestlöhne in Europa", "Über Arbeitslosigkeit."
TEXT = f"{TITLE}\r\n{ABSTRACT}\r\n"


@pytest.fixture
def run(sample_catalogue):
    def run(*arguments, status=0, input=None):
        arguments = ["--home", *map(str, (sample_catalogue.home.folder, *arguments))]
        result = CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


def test_groups_come_with_their_evidence(run):
    output = run("classify", TEXT, "--method", "thesaurus", "--language", "de")
    assert "330 Wirtschaft\n        from “Mindestlöhne” (Mindestlohn)" in output
    assert "Mindestlohn  <https://example.org/thesaurus/descriptor/minimum-wage>" in output
    assert len(run("classify", TEXT, "--limit", 1, "--json")["subjects"]) == 1
    assert "No suggestions" in run("classify", "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_way_to_give_a_text_gives_the_same(run, tmp_path, encoding):
    expected = run("classify", ABSTRACT, "--title", TITLE, "--json")
    assert expected["subjects"]
    plain, packed = tmp_path / "text.txt", tmp_path / "text.txt.gz"
    plain.write_bytes(TEXT.encode(encoding))
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    for way in ([TEXT], [plain], ["--file", packed], ["-"], ["--file", "-"]):
        assert run("classify", *way, "--json", input=plain.read_bytes()) == expected


def test_a_text_too_long_for_a_file_name_is_a_text(run):
    assert run("classify", "Mindestlohn " * 1000, "--json")["subjects"]


def test_what_is_no_text_file_is_refused(run, tmp_path):
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.7 Mindestlohn")
    with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
        archive.writestr("word/document.xml", "<p>Mindestlohn</p>")
    for name in ("a.pdf", "a.docx"):
        assert f"{name} is not plain text" in run("classify", tmp_path / name, status=1)
    assert "does not exist" in run("classify", "--file", tmp_path / "none.txt", status=1)


@pytest.mark.parametrize(
    "arguments", [[], ["a", "--file", "b"], ["a", "--method", "x"], ["a", "--lang", "x"]]
)
def test_wrong_usage(run, arguments):
    assert "Error: " in run("classify", *arguments, status=2)


def test_search_takes_every_parameter_of_the_api():
    assert {parameter.name for parameter in search.search.params} - {"query", "as_json"} == PARAMETERS - {"q"}


def test_search_gives_reasons_and_can_leave_suggestions_out(run):
    assert "found as: " in run("search", "Mindestlohn")
    totals = [run("search", "--group", 330, f"--{no}suggested", "--json")["total"] for no in ("", "no-")]
    assert totals[0] > totals[1] > 0
