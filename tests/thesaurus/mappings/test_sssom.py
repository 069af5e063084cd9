"""SSSOM, and equivalences in OWL."""

import lzma

import pytest

from opac_search.errors import InputError
from opac_search.text.uris import GND
from opac_search.thesaurus.mappings.readers import read_mappings
from opac_search.thesaurus.model import Mapping
from tests.thesaurus.samples import FOLDER

BOATS = "http://example.org/boats/"
EXACT = Mapping(BOATS + "canoe", BOATS + "paddle-boat", "exact")
HEADER = f"#curie_map:\n#  b: {BOATS}\n"
COLUMNS = "subject_id\tpredicate_id\tobject_id\tpredicate_modifier\tconfidence\tsubject_type\n"
ROW = "b:canoe\tskos:exactMatch\tb:paddle-boat"


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mappings(tmp_path / "file", None, None)

    return read_content


@pytest.mark.parametrize(
    "name", ["curie-map.sssom.tsv", "equivalent-class.sssom.tsv", "equivalent-class.ttl"]
)
@pytest.mark.parametrize("pack", [bytes, lzma.compress])
def test_samples_give_the_exact_mapping(read, name, pack):
    result = read(pack((FOLDER / name).read_bytes()))
    assert (result.mappings, result.rejected, result.warnings) == ([EXACT], [], [])


def test_a_negated_row_is_skipped_and_named():
    result = read_mappings(FOLDER / "not.sssom.tsv", None, None)
    assert (result.mappings, result.rejected) == ([], [])
    assert "line 2: Skipped rows that say that two concepts do not match" in result.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        f'# comment: sloppy: yes\n# curie_map:\n#   NO: http://n/\n#   b: "{BOATS}"\n# license: x\n',
        f"# curie_map: {{b: '{BOATS}'}}\n",
        f'# curie_map:\t\t\r\n"#   b: ""{BOATS}"""\t\t\r\n\r\n',
    ],
)
def test_forms_of_the_header(read, header):
    assert read(header + COLUMNS + ROW).mappings == [EXACT]


def test_a_declared_prefix_beats_a_known_one_and_gives_canonical_uris(read):
    header = f"#curie_map:\n#  stw: {BOATS}\n#  G: http://d-nb.info/gnd/\n"
    result = read(f"{header}{COLUMNS}stw:canoe\tskos:exactMatch\tG:1-x")
    assert result.mappings == [Mapping(BOATS + "canoe", GND + "1-X", "exact")]


@pytest.mark.parametrize(
    ("row", "kinds", "warning"),
    [
        (ROW.replace("skos:exactMatch", "rdfs:subClassOf"), ["broad"], ""),
        (ROW.replace("skos:exactMatch", "oboInOwl:hasDbXref"), ["related"], ""),
        (ROW.replace("skos:exactMatch", "owl:differentFrom"), [], "do not match"),
        (ROW.replace("skos:", "!skos:"), [], "do not match"),
        (ROW.replace("b:paddle-boat", "sssom:NoTermFound"), [], "no matching concept"),
        (ROW.replace("b:canoe", "") + "\t\t\trdfs literal", [], "a text"),
        (ROW + "\t\t0.9", ["exact"], ""),
        (ROW + "\t\t0,2", ["related"], "confidence"),
    ],
)
def test_what_a_row_means(read, row, kinds, warning):
    result = read(HEADER + COLUMNS + row)
    assert ([mapping.kind for mapping in result.mappings], result.rejected) == (kinds, [])
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_an_unknown_modifier_is_rejected(read):
    assert "line 4: the predicate_modifier 'Maybe'" in read(f"{HEADER}{COLUMNS}{ROW}\tMaybe").rejected[0]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("", "line 2: .*prefix b is not declared"),
        ("#curie_map:\n#  a: x\n#  b: c: d\n", "line 3: curie_map is no valid YAML"),
        ("#id: x\n#curie_map:\n#  - b\n", "line 2: curie_map is no list of prefixes"),
    ],
)
def test_a_faulty_header_is_refused(read, header, message):
    with pytest.raises(InputError, match=message):
        read(header + COLUMNS + ROW)


def test_sssom_as_rdf(read):
    axiom = "[] owl:annotatedSource :canoe; owl:annotatedProperty owl:equivalentClass; owl:annotatedTarget"
    result = read(f"""@prefix : <{BOATS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        @prefix sssom: <https://w3id.org/sssom/> .
        :canoe owl:equivalentClass :tanker, [ a owl:Restriction ] .
        {axiom} :tanker; sssom:predicate_modifier "Not" .
        {axiom} :paddle-boat; sssom:mapping_justification :by-hand .""")
    assert (result.mappings, result.rejected, len(result.warnings)) == ([EXACT], [], 1)


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match="line 3: the column subject_id is missing"):
        read(f"{HEADER}predicate_id\tobject_id\tmapping_justification\nskos:exactMatch\tb:canoe\tsemapv:x")
