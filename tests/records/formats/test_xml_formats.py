"""MODS, DataCite, xMetaDissPlus and ONIX 3."""

import re

import pytest

from opac_search.errors import InputError
from opac_search.records.formats import read_records
from opac_search.records.harvest.formats import richest_format
from opac_search.records.model import Contributor, Deleted, Holding, Host, Link, Notation, Series, Thesis
from opac_search.records.rejects import RejectedRecordFiles
from tests.records.formats.test_oai import record as oai_record
from tests.records.formats.test_oai import response
from tests.records.samples import FOLDER, sample_records

SAMPLES = ["mods.xml", "datacite.xml", "xmetadissplus.xml", "onix3.xml"]
TITLE = "Grüße aus Quellingen|Grundwasser unter Warften"


def sample(name):
    return (FOLDER / name).read_text().partition("?>")[2]


@pytest.fixture
def extended(read):
    """A sample's record, with more elements before the end tag of this name."""

    def record(name, parent, elements):
        [entry] = read(sample(name).replace(f"</{parent}>", f"{elements}</{parent}>"))
        assert read(entry.original) == [entry] and "secret" not in repr(entry.record)
        return entry.record

    return record


@pytest.mark.parametrize("name", SAMPLES)
def test_a_bad_record_is_rejected_alone_and_can_be_mended(read, tmp_path, name):
    good = sample(name)
    first, bad, last = read(f"<all>{good}{re.sub(TITLE, '&#32;', good)}{good}</all>".encode("utf-16"))
    assert first == last and f"{first.record.id} has no title" in bad.reason
    rejects = RejectedRecordFiles(tmp_path, "books")
    rejects.add(bad)
    _, path = rejects.close()
    path.write_text(path.read_text().replace("&#32;", first.record.title))
    assert list(read_records(path)) == [first]


@pytest.mark.parametrize("name", SAMPLES)
def test_they_are_read_over_oai_pmh(read, name):
    [alone] = sample_records(name).values()
    [entry] = read(response(oai_record("oai:x:1", sample(name))))
    assert entry.record.id == ("e1" if name == "onix3.xml" else "oai:x:1")
    assert entry.record.authors == alone.authors != () and read(entry.original) == [entry]


def test_the_order_in_which_a_harvest_prefers_them():
    prefixes = ["marcxml", "XMetaDissPlus", "mods", "oai_datacite", "qdc", "oai_dc"]
    assert [richest_format(dict.fromkeys(prefixes[n:][::-1], "")) for n in range(6)] == prefixes


def test_a_mods_article(extended):
    record = extended(
        "mods.xml",
        "mods",
        """<name><namePart type="given">Ida</namePart><namePart type="family">Wort</namePart>
          <role><roleTerm type="text">Übersetzerin</roleTerm></role></name>
        <name><namePart>secret</namePart><role><roleTerm type="code">fmo</roleTerm></role></name>
        <note type="acquisition">secret</note><note displayLabel="Internal note">secret</note>
        <note>Mit Karte</note>
        <classification authority="ddc">386</classification>
        <relatedItem type="host"><titleInfo><nonSort>Die </nonSort><title>Fähre</title></titleInfo>
          <part><detail type="volume"><number>12</number></detail>
          <detail type="issue"><number>3</number></detail>
          <extent unit="pages"><start>45</start><end>67</end></extent></part></relatedItem>
        <location><physicalLocation>UB</physicalLocation><shelfLocator>QX 1</shelfLocator>
          <url access="preview">https://example.org/1.jpg</url><url>https://example.org/1</url></location>""",
    )
    assert (record.type, record.host) == ("article", Host("Die Fähre", "12", "3", "45-67"))
    assert record.contributors[1:] == (Contributor("Wort, Ida", ("trl",)),)
    assert (record.notes, record.notations) == (("Mit Karte",), (Notation("ddc", "386"),))
    assert (record.holdings, record.url) == ((Holding("UB", None, "QX 1"),), "https://example.org/1")


def test_a_datacite_book(extended):
    record = extended(
        "datacite.xml",
        "resource",
        """<titles><title titleType="Subtitle">Karten</title></titles>
        <contributors><contributor contributorType="HostingInstitution">
          <contributorName nameType="Organizational">UB</contributorName></contributor></contributors>
        <descriptions><description descriptionType="Abstract">Eins<br/>Zwei</description>
          <description descriptionType="SeriesInformation">Studien ; 3</description></descriptions>""",
    )
    assert (record.title, record.other_titles) == ("Grüße aus Quellingen : Karten", ())
    assert (record.authors, record.contributors[1]) == (
        ("Hollerbek, Finn",),
        Contributor("UB", ("his",), True),
    )
    assert (record.paragraphs, record.all_series) == (["Eins", "Zwei"], (Series("Studien", "3"),))
    assert (record.type, record.is_online) == ("book", True)


def test_an_xmetadiss_thesis(extended):
    record = extended(
        "xmetadissplus.xml",
        "xMetaDiss:xMetaDiss",
        """<dc:contributor xmlns:t="urn:t" t:role="advisor"><pc:person><pc:name><pc:foreName>Ida</pc:foreName>
          <pc:surName>Wort</pc:surName></pc:name><pc:dateOfBirth>secret</pc:dateOfBirth></pc:person></dc:contributor>
        <degree><level>thesis.doctoral</level><grantor><cc:universityOrInstitution><cc:name>Uni</cc:name>
          </cc:universityOrInstitution></grantor></degree>""",
    )
    assert (record.authors, record.publisher) == (("Falkenried, Runa",), "Universität Quellingen")
    assert (record.thesis, record.contributors[1].roles) == (Thesis("Dissertation", "Uni"), ("dgs",))


def test_onix_with_short_tags_and_a_deletion(read):
    book, deleted, update = read(
        """<ONIXmessage release="3.0"><product><a001>1</a001><a002>03</a002><descriptivedetail><b012>BB</b012>
        <collection><titledetail><titleelement><x410>3</x410><b203>Studien</b203></titleelement></titledetail></collection>
        <titledetail><b202>01</b202><titleelement><x409>01</x409><b030>Die</b030><b031>Bank</b031></titleelement></titledetail>
        <contributor><b035>B01</b035><b039>Eva</b039><b040>Muster</b040></contributor></descriptivedetail>
        <collateraldetail><textcontent><x426>03</x426><x427>01</x427><d104>secret</d104></textcontent>
        <textcontent><x426>03</x426><d104 textformat="05"><p>Eins</p><p>Zwei</p></d104></textcontent>
        <supportingresource><x436>01</x436><resourceversion><x435>https://example.org/1</x435></resourceversion>
        </supportingresource></collateraldetail>
        <publishingdetail><publishingdate><x448>01</x448><b306>201903</b306></publishingdate></publishingdetail></product>
        <product><a001>2</a001><a002>05</a002></product><product><a001>3</a001><a002>04</a002></product></ONIXmessage>"""
    )
    record = book.record
    assert (record.title, record.sort_title, record.year, record.series) == (
        "Die Bank",
        "Bank",
        2019,
        "Studien ; 3",
    )
    assert record.contributors == (Contributor("Muster, Eva", ("edt",)),)
    assert (record.paragraphs, record.links) == (["Eins", "Zwei"], (Link("https://example.org/1", "cover"),))
    assert deleted == Deleted("2") and "product 3 updates only some blocks" in update.reason


def test_onix_2_is_named(read):
    with pytest.raises(InputError, match="ONIX 2"):
        read("<ONIXMessage><Product><ProductForm>BB</ProductForm></Product></ONIXMessage>")
