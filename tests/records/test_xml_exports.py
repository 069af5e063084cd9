"""MARCXML, MODS and Dublin Core, written from records of every format and read back."""

import io

import pymarc
import pytest
from lxml import etree

from opac_search.records.exports import dublin_core, marcxml, mods
from opac_search.records.formats import read_bytes
from opac_search.records.model import (
    Contributor,
    Holding,
    Host,
    Link,
    Notation,
    Record,
    Series,
    StandardNumber,
    Subject,
    Thesis,
)
from tests.records.samples import SAMPLE_FILES, sample_records

GND = "https://d-nb.info/gnd/"
FULL = Record(
    id="b1",
    title="Die Fähre : Geschichte & <Technik>",
    sort_title="Fähre : Geschichte & <Technik>",
    other_titles=("The ferry",),
    authors=("Muster, Eva", "Lang, Jo", "Fährverein Kiel"),
    contributors=(
        Contributor("Muster, Eva", ("aut",), uri=GND + "118000001"),
        Contributor("Lang, Jo", ("trl", "ill")),
        Contributor("Fährverein Kiel", ("isb",), is_body=True),
    ),
    responsibility="Eva Muster",
    abstract="Erster Absatz. Zweiter Absatz.",
    paragraph_starts=(15,),
    year=2019,
    language="de",
    languages=("de", "fr"),
    type="book",
    edition="2. Auflage",
    place="Kiel",
    publisher="Hafenverlag",
    extent="200 Seiten",
    isbn="9783161484100",
    doi="10.1234/faehre",
    identifiers=(StandardNumber("urn", "urn:nbn:de:0000-1"),),
    url="https://example.org/1.pdf",
    links=(
        Link("https://example.org/1.pdf", "fulltext", "Volltext"),
        Link("https://example.org/2.pdf", "contents", "Inhaltsverzeichnis"),
    ),
    all_series=(Series("Hafenschriften", "3"),),
    subjects=(Subject(GND + "4016240-0", "Fähre"), Subject(GND + "4000001-1"), Subject(label="Ostsee")),
    notations=(Notation("ddc", "386.6"), Notation("rvk", "ZO 6000")),
    holdings=(Holding("Stadtbibliothek", "Magazin", "A 12", "Nur im Lesesaal"),),
    contents=("Anfänge", "Dampf"),
    notes=("Mit Karten",),
    earlier_titles=("Der Kahn",),
)
KEPT = [name for name in FULL.__struct_fields__ if getattr(FULL, name)]
MACHINE_MADE = Record(
    "m",
    "Deiche",
    subjects=(Subject(label="Küste"),),
    automatic_subjects=(Subject(GND + "4011310-3", "Deich"),),
    automatic_notations=(Notation("ddc", "627"),),
)
READABLE_FILES = [file for file in SAMPLE_FILES if not file.name.startswith("mab")]
TYPES = "book journal series thesis report conference dataset software map music audio video image"
WRITERS = pytest.mark.parametrize("writer", [marcxml, mods], ids=["marcxml", "mods"])


def written(writer, record):
    return etree.tostring(writer.to_xml(record), encoding="UTF-8", xml_declaration=True)


def read_back(writer, record):
    [read] = read_bytes(written(writer, record), "record.xml")
    return read.record


def texts(root, name):
    return [element.text for element in root.iter(f"{{*}}{name}")]


@WRITERS
def test_a_full_record_is_read_back_as_it_was(writer):
    again = read_back(writer, FULL)
    assert {name: getattr(again, name) for name in KEPT} == {name: getattr(FULL, name) for name in KEPT}


@WRITERS
@pytest.mark.parametrize(
    ("kind", "host"),
    [
        ("article", Host("Fährkunde", "12", "3", "45-67")),
        ("chapter", Host("Häfen", pages="7-19", editors=("Eva Muster", "Jo Lang"))),
    ],
)
def test_a_part_keeps_its_host(writer, kind, host):
    again = read_back(writer, Record("a", "Kähne", type=kind, host=host))
    assert (again.type, again.host) == (kind, host)


@WRITERS
def test_a_record_with_only_plain_fields_is_written_in_full(writer):
    plain = Record("p", "Kähne", authors=("Lang, Jo",), series="Hafen ; 3", url="https://example.org/p")
    again = read_back(writer, plain)
    assert (again.authors, again.series, again.url) == (plain.authors, plain.series, plain.url)


@pytest.mark.parametrize("kind", TYPES.split())
def test_marc_keeps_the_type(kind):
    assert read_back(marcxml, Record("t", "Kähne", type=kind)).type == kind


def test_marc_keeps_a_thesis_and_marks_what_a_machine_made():
    thesis = Thesis("Dissertation", "Universität Kiel", 2010)
    assert read_back(marcxml, Record("t", "Kähne", thesis=thesis)).thesis == thesis
    again = read_back(marcxml, MACHINE_MADE)
    for name in ("subjects", "notations", "automatic_subjects", "automatic_notations"):
        assert getattr(again, name) == getattr(MACHINE_MADE, name)


def test_mods_marks_what_a_machine_made_and_dublin_core_leaves_it_out():
    root = mods.to_xml(MACHINE_MADE)
    assert [subject.get("displayLabel") for subject in root.iter("{*}subject")] == [None, "machine-generated"]
    assert root.find("{*}classification").get("generator") == "machine-generated"
    again = read_back(mods, MACHINE_MADE)
    assert (len(again.subjects), len(again.automatic_subjects), len(again.automatic_notations)) == (1, 1, 1)
    assert texts(dublin_core.to_xml(MACHINE_MADE), "subject") == ["Küste"]


def test_dublin_core_tells_creators_from_contributors():
    root = dublin_core.to_xml(FULL)
    assert texts(root, "creator") == ["Muster, Eva"]
    assert texts(root, "contributor") == ["Lang, Jo", "Fährverein Kiel"]
    assert texts(root, "identifier")[:2] == ["urn:isbn:9783161484100", "https://doi.org/10.1234/faehre"]


@pytest.mark.parametrize("writer", [marcxml, mods, dublin_core])
def test_characters_that_xml_forbids_are_dropped(writer):
    text = "a\x00\x08\ud800\uffffb"
    record = Record(text, text, authors=(text,), links=(Link(text, label=text),), language=text, year=99999)
    assert "ab" in etree.fromstring(written(writer, record)).itertext()


def test_a_long_abstract_fits_into_iso_2709():
    abstract = " ".join(["größe"] * 3000)
    [marc] = pymarc.parse_xml_to_array(io.BytesIO(written(marcxml, Record("l", "Lang", abstract=abstract))))
    [again] = pymarc.MARCReader(marc.as_marc())
    assert " ".join(field["a"] for field in again.get_fields("520")) == abstract


@pytest.mark.parametrize("file", READABLE_FILES, ids=lambda file: file.name)
def test_records_of_every_format_are_read_back(file):
    for record in sample_records(file.name).values():
        [marc] = pymarc.parse_xml_to_array(io.BytesIO(written(marcxml, record)), strict=True)
        assert (marc["001"].data, len(marc["008"].data), len(str(marc.leader))) == (record.id, 40, 24)
        names = {*record.authors, *(one.name for one in record.contributors)}
        for writer in (marcxml, mods):
            again = read_back(writer, record)
            assert (again.id, again.year, again.holdings) == (record.id, record.year, record.holdings)
            assert again.title.startswith(record.title.rstrip(". "))
            assert {one.name for one in again.contributors} == names
        assert texts(dublin_core.to_xml(record), "title")[0].startswith(record.title)
