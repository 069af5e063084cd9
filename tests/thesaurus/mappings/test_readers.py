import json

import pytest

from opac_search.errors import InputError
from opac_search.text.uris import GND, STW, combination_uri
from opac_search.thesaurus.mappings.readers import read_mappings
from opac_search.thesaurus.model import Mapping

SKOS = "http://www.w3.org/2004/02/skos/core#"
A, B = STW + "1-1", GND + "2-2"
RESOLVERS = ({"1-1": A}.get, {"2-2": B}.get)


def jskos(*targets):
    bundles = {"from": {"memberSet": [{"uri": A}]}, "to": {"memberSet": [{"uri": uri} for uri in targets]}}
    return {**bundles, "type": [SKOS + "broadMatch"]}


@pytest.fixture
def read(tmp_path):
    def read_text(text, resolvers=RESOLVERS, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return read_mappings(tmp_path / "file", *resolvers)

    return read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "fromNotation;toNotation;type\n1-1;2-2;broad\n1-1;2-2;broad\n",
        "Konkordanz\r\n\r\nType, Target, Source\r\nbroadMatch, 2-2, 1-1\r\n,,\r\n",
        'sep=;\n"Quelle";"Ziel";"Beziehung"\n"1-1";"2-2";"Broad"',
        "# a comment\nsubject_id\tpredicate_id\tobject_id\nstw:1-1\tskos:broadMatch\tgnd:2-2",
        f"https://zbw.eu/stw/descriptor/1-1,{SKOS}broadMatch,http://d-nb.info/gnd/2-2",
        f"<{A}>\t<{B}>\tbroad",
        f"<{A}> <{SKOS}broadMatch> <{B}> .",
        json.dumps({"@id": A, SKOS + "broadMatch": {"@id": B}}),
        json.dumps(jskos(B)),
        json.dumps(jskos(B), indent=1),
        json.dumps([jskos(B)], indent=1),
    ],
)
def test_every_form_gives_the_same_mapping(read, text, encoding):
    result = read(text, encoding=encoding)
    assert (result.mappings, result.rejected) == ([Mapping(A, B, "broad")], [])


@pytest.mark.parametrize("header", ["", "source,target\n"])
def test_without_a_kind_column_mappings_are_exact(read, header):
    assert read(f"{header}{A},{B}", (None, None)).mappings == [Mapping(A, B, "exact")]


def test_bad_rows_are_rejected_and_the_others_kept(read):
    result = read(f"from;to;type\n9;2-2;exact\n1-1;9;exact\n1-1;2-2;\n1-1\n{A};{A};exact\n1-1;2-2;close")
    assert result.mappings == [Mapping(A, B, "close")]
    reasons = ["source vocabulary", "target vocabulary", "the kind", "target is missing", "itself"]
    for line, (rejection, reason) in enumerate(zip(result.rejected, reasons, strict=True), 2):
        assert f"file, line {line}: " in rejection
        assert reason in rejection


def test_compound_jskos_is_a_combination_and_broken_jskos_is_rejected(read):
    result = read("\n".join([json.dumps(jskos(B, GND + "3")), "{broken"]))
    assert result.mappings == [Mapping(A, combination_uri([B, GND + "3"]), "broad")]
    assert "line 2: this is no JSKOS" in result.rejected[0]


def test_each_choice_is_a_mapping(read):
    result = read(json.dumps(jskos(B, GND + "3")).replace('"to": {"memberSet"', '"to": {"memberChoice"'))
    assert {mapping.target for mapping in result.mappings} == {B, GND + "3"}


@pytest.mark.parametrize("cells", [f"{B},{GND}3", f"{B} + {GND}3", f"{B} AND {GND}3"])
def test_a_compound_row_is_a_combination(read, cells):
    result = read(f"fromNotation,toNotation,toNotation2\n{A},{cells}")
    assert result.mappings == [Mapping(A, combination_uri([B, GND + "3"]), "exact")]


def test_a_skos_mapping_needs_uris(read):
    assert "blank node" in read(f"<{A}> <{SKOS}exactMatch> [] .").rejected[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1-1;2-2;exact", "line 1: .*--from and --to"),
        (f'source;target;note\n{A};{B};"open\n{B};{A};', "line 2: .*quotation mark"),
        (f"{A};Holz;{B};Wood", "header"),
        (f"<{A}> <{SKOS}broader> <{B}> .", "holds no mappings"),
        (json.dumps([jskos(B)])[:-1], "cut off"),
    ],
)
def test_an_unusable_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, (None, None))


def test_published_concordances(shared_data):
    folder = shared_data / "mappings"
    table = read_mappings(folder / "stw-gnd.csv.gz", lambda name: STW + name, lambda name: GND + name)
    assert (len(table.mappings), table.rejected) == (17_160, [])
    assert len(read_mappings(folder / "stw-thesoz.rdf.gz", None, None).mappings) == 4289
