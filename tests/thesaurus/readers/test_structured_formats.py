"""TheSoz, JSKOS, MARC 21 authority records and Zthes."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymarc import parse_xml_to_array

from opac_search.errors import InputError
from opac_search.text.uris import GND
from opac_search.thesaurus.model import Combination, Label, Mapping
from opac_search.thesaurus.readers import read_thesaurus
from tests.builders import BASE, PREFIXES, add_records, found, record

THESOZ = "http://lod.gesis.org/thesoz/concept/"
SAMPLES = [
    json.dumps({"uri": "x:a", "prefLabel": {"en-US": "Color", "en-GB": "Colour"}}),
    PREFIXES + ':a skos:prefLabel "Color"@en-US, "Colour"@en-GB .',
    "<Zthes><termId>1</termId><termName>Colour</termName><termLanguage>en</termLanguage>"
    "<relation><relationType>UF</relationType><termName>Color</termName></relation></Zthes>",
    '<record><controlfield tag="001">sh1</controlfield>'
    '<datafield tag="150"><subfield code="a">Colour</subfield></datafield>'
    '<datafield tag="450"><subfield code="a">Color</subfield></datafield></record>',
]


def read(folder, text, **options):
    (folder / "file").write_text(text, encoding="utf-8")
    return read_thesaurus([folder / "file"], **options)


@pytest.mark.parametrize("text", SAMPLES)
def test_one_preferred_label_in_a_language(tmp_path, text):
    (concept,) = read(tmp_path, text).concepts.values()
    assert concept.labels == (Label("Colour", "en"), Label("Color", "en", "alternative"))


@given(
    st.sampled_from(SAMPLES), st.integers(0, 220), st.integers(0, 9), st.text('<>/{}[]",:&a1\n', max_size=5)
)
def test_damage_gives_a_thesaurus_or_names_the_file(tmp_path_factory, text, start, length, noise):
    try:
        outcome = read(tmp_path_factory.getbasetemp(), text[:start] + noise + text[start + length :])
    except InputError as error:
        outcome = str(error)
    assert "file" in outcome if isinstance(outcome, str) else outcome.concepts


def test_iso_combinations(tmp_path):
    text = """@prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
        @prefix iso: <http://purl.org/iso25964/skos-thes#> .
        :a xl:prefLabel :la . :la xl:literalForm "Kohle"@de .
        :b xl:prefLabel :lb . :lb xl:literalForm "Preis"@de .
        [] iso:plusUse :la, :lb ; iso:plusUF [ xl:literalForm "Kohlepreis"@de ] .
        [] iso:plusUse :la, :gone ; iso:plusUF [ xl:literalForm "Kohleofen"@de ] ."""
    thesaurus = read(tmp_path, PREFIXES + text)
    label = Label("Kohlepreis", "de", "alternative")
    assert thesaurus.combinations == [Combination((BASE + "a", BASE + "b"), (label,))]
    assert "Kohleofen" in thesaurus.warnings[0]


def test_zthes_under_its_own_base(shared_data):
    concepts = read_thesaurus([shared_data / "thesauri/zthes-records.xml"], "en", base="x:").concepts
    assert (len(concepts), concepts["x:2"].broader) == (119, ("x:1",))


def test_marc_as_xml_and_binary(shared_data, tmp_path):
    path = shared_data / "thesauri/gnd-marc/eg1.xml"
    (tmp_path / "binary").write_bytes(parse_xml_to_array(str(path))[0].as_marc())
    thesaurus = read_thesaurus([path])
    assert thesaurus.mappings == [Mapping(GND + "1096251094", "ddc:437.94356", "broad")]
    assert read_thesaurus([tmp_path / "binary"]) == thesaurus


def test_a_classification_names_its_notations(catalogue, shared_data):
    catalogue.add_thesaurus("bk", shared_data / "classifications/bk.jskos.ndjson.gz")
    assert catalogue.service.label("notation", "bk:21.20", "de") == "BK 21.20 Zeichnung: Allgemeines"
    assert catalogue.service.label("notation", "bk:83", "de").startswith("BK 83 Volkswirtschaft")


def test_thesoz(catalogue, shared_data):
    catalogue.add_thesaurus("thesoz", shared_data / "thesauri/thesoz-0.93.ttl.zip")
    add_records(
        catalogue,
        record("de", "Statistik der Unfälle"),
        record("en", "Statistics of each accident", "en"),
        record("half", about=[THESOZ + "10036617"]),
        record("flow", about=[THESOZ + "10047353"]),
    )
    assert found(catalogue, "Unfallstatistik") == found(catalogue, "accident statistics") == {"de", "en"}
    assert len(catalogue.search("Erhebung").ambiguities[0].readings) > 1
    catalogue.add_thesaurus("stw", shared_data / "thesauri/stw-9.06.ttl.gz")
    catalogue.add_mappings(shared_data / "mappings/stw-thesoz.rdf.gz")
    assert found(catalogue, "Informationsverbreitung") == {"flow"}
