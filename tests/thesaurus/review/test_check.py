import gzip
import json

import pytest
from click.testing import CliRunner

from opac_search.cli.thesaurus.review import check as command
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.review.check import check_thesaurus, summarise
from tests.builders import BASE, PREFIXES, concept


def named(name, more=""):
    return concept(name, f"{name} de", f"{name} en", more)


SOUND = [named("top"), *(named(name, "skos:broader :top") for name in "abcd")]
CATEGORY = ':k a zbwext:Thsys ; skos:prefLabel "K"@de ; skos:narrower :top, :a, :b, :c .'
RETIRED = "owl:deprecated true"
DOUBLED = ':a skos:prefLabel "Zweiter"@de .'


@pytest.fixture
def file(tmp_path):
    def file(*statements):
        (path := tmp_path / "thesaurus.ttl").write_text(PREFIXES + "\n".join(statements), "utf-8")
        return path

    return file


@pytest.fixture
def check(file):
    return lambda *statements: check_thesaurus(read_thesaurus([file(*statements)]))


@pytest.mark.parametrize(
    ("flaw", "code", "names"),
    [
        (DOUBLED, "doubled-preferred-label", "a"),
        (concept("e", "E", more="skos:broader :top"), "missing-preferred-label", "e"),
        (':e a skos:Concept ; skos:altLabel "E"@de ; skos:broader :top .', "missing-preferred-label", "e"),
        (':b skos:altLabel "a de"@de .', "shared-label", "a b"),
        (":top skos:broader :a .", "cycle", "a top"),
        (":a skos:broader :a .", "cycle", "a"),
        (":a skos:broader :b . :b skos:broader :c . :c skos:related :a .", "hierarchical-and-related", "a c"),
        (":a skos:broader :gone .", "link-to-nothing", "a gone"),
        (CATEGORY + ":k skos:narrower :d ; skos:broader :a .", "category-below-descriptor", "a k"),
        (named("e"), "orphan", "e"),
        (CATEGORY, "no-category", "d"),
        (named("e", RETIRED), "no-successor", "e"),
    ],
)
def test_each_flaw_is_reported_once(check, flaw, code, names):
    [finding] = check(*SOUND, flaw)
    assert (finding.code, finding.uris) == (code, tuple(BASE + name for name in names.split()))
    assert (finding.severity == "error") == (flaw == DOUBLED)
    assert all(part in finding.message for part in finding.uris + finding.labels)


@pytest.mark.parametrize(
    "statements",
    [
        SOUND,
        [named("a"), named("b"), named("c")],
        [*SOUND, ':a skos:prefLabel "douane"@fr .'],
        [*SOUND, ':a skos:altLabel "b de"@en ; skos:hiddenLabel "c de"@de .'],
        [*SOUND, concept("old", "a de", more=f"{RETIRED} ; dct:isReplacedBy :a")],
        [':a skos:prefLabel "Zoll", "tariff" .'],
    ],
    ids=["sound", "flat", "rare language", "false friend", "label of a predecessor", "untagged"],
)
def test_what_is_no_flaw(check, statements):
    assert check(*statements) == []


def test_successors_are_followed_through_chains_and_circles(check):
    chains = [named(old, f"{RETIRED} ; dct:isReplacedBy :{new}") for old, new in ("vw", "wa", "xy", "yx")]
    findings = check(*SOUND, *chains)
    assert [finding.labels for finding in findings] == [("x de",), ("y de",)]
    assert summarise(findings) == ["Retired concepts without a live successor: 2 (warning, no-successor)"]


@pytest.mark.parametrize(
    ("sound", "loose", "errors"), [(0, 20, []), (1000, 120, []), (200, 120, ["cut-off"])]
)
def test_only_many_links_to_nothing_in_a_large_share_are_an_error(check, sound, loose, errors):
    concepts = [
        named(f"c{n}", f"skos:broader :{'top' if n < sound else 'gone'}") for n in range(sound + loose)
    ]
    assert [
        finding.code for finding in check(named("top"), *concepts) if finding.severity == "error"
    ] == errors


@pytest.mark.parametrize(
    "pattern",
    [
        "thesauri/stw-*",
        "thesauri/thesoz-*",
        "thesauri/gnd-subjects*",
        "thesauri/gnd-ontology/*",
        "classifications/sdnb.ttl",
        "classifications/gnd-sc.rdf",
    ],
)
def test_published_thesauri_have_no_error(shared_data, pattern):
    paths = sorted(shared_data.glob(pattern))
    findings = [finding for path in paths for finding in check_thesaurus(read_thesaurus([path]))]
    assert {finding.severity for finding in findings} == {"warning"}


def test_half_a_download_is_an_error(shared_data, tmp_path):
    text = gzip.decompress((shared_data / "thesauri/stw-9.06.ttl.gz").read_bytes())
    (path := tmp_path / "half.ttl").write_bytes(text[: text.index(b" .\n\n", len(text) // 2) + 3])
    assert check_thesaurus(read_thesaurus([path]))[0].code == "cut-off"


def test_the_command_shows_examples_and_exits_with_3_on_errors(file):
    def run(path, *options):
        return CliRunner().invoke(command, [str(path), *options])

    path = file(*SOUND, ":a skos:related :v, :w, :x, :y, :z .")
    assert (run(path).exit_code, run(path).output.count(f"{BASE}a>")) == (0, 3)
    assert run(path, "--all").output.count(f"{BASE}a>") == 5
    result = run(file(*SOUND, DOUBLED), "--json")
    assert (result.exit_code, json.loads(result.stdout)["errors"]) == (3, 1)
    assert run(file(':a skos:prefLabel "Zoll", "Maut" .'), "--language", "de").exit_code == 3
