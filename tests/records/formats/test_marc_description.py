"""What is read from MARC beyond the title: holdings, roles, links, notes and hosts, and nothing private."""

import re

import msgspec
import pytest

from opac_search.records.formats import read_records
from opac_search.records.links import is_web_address
from opac_search.records.model import (
    Holding,
    Host,
    Link,
    Notation,
    OriginalScript,
    Read,
    Series,
    Subject,
    Thesis,
)
from opac_search.records.roles import role_code, role_label
from tests.records.formats.test_marc import binary
from tests.records.samples import sample_records


@pytest.fixture
def record(read):
    return lambda *fields, kind="nam a": read(binary("0011", "24510$aZoll", *fields, kind=kind))[0].record


def test_suppressed_records(record):
    records = sample_records("suppressed.xml")
    assert [id for id in records if records[id].suppressed] == ["folio1", "koha1"]
    assert record("MNG  $etrue").suppressed
    assert not record("MNG  $efalse", "999  $t1", "942  $nBestellung").suppressed


def test_sample_holdings():
    records = sample_records("holdings.xml")
    assert records["h852"].holdings == (Holding("XX-0001", "Lesesaal", "QX 4471"),)
    assert records["h952"].holdings == (Holding("MAIN", "Magazin", "QX 5582"),)


def test_holdings_of_a_union_catalogue(record):
    assert record("9240 $a123$bDE-1$gQX 1$hLS$z1-9").holdings == (Holding("DE-1", "LS", "QX 1", "1-9"),)


@pytest.mark.parametrize(
    "fields",
    [
        ["852  $bZB$cMagazin$hQX$i1$t1$xSECRET$pSECRET", "866 0$a1-9$xSECRET"],
        ["852  $aZB$bMagazin$jQX 1$z1-9"],
        ["952  $00$10$aZB$bAST$cMagazin$oQX 1$h1-9$pSECRET$gSECRET$xSECRET", "952  $aZB$cMagazin$oQX 1$p2"],
        ["952ff$aUni$bCampus$cZB$dMagazin$e1$fQX$k1-9$mSECRET$t0"],
        ["AVA  $bzb$qZB$jmag$cMagazin$dQX 1$t1-9$eSECRET"],
        ["MBD  $Mm$nZB", "HOL  $87$Mm$gfalse", "H52  $cAlt$z1-9$87", "ITM  $H7$Mm$xMagazin$cQX 1$bSECRET"],
    ],
)
def test_holdings_of_each_system(record, fields):
    assert record(*fields).holdings == (Holding("ZB", "Magazin", "QX 1", "1-9"),)


@pytest.mark.parametrize(
    "fields",
    [
        ["952  $01$aZB$oSECRET"],
        ["952  $12$aZB$oSECRET"],
        ["952  $aSECRET note of the cataloguer"],
        ["952ff$cZB$eSECRET$t1", "852ff$bZB$hSECRET$t1", "85640$uhttps://example.org/SECRET$t1"],
        ["HOL  $87$gtrue", "H52  $bZB$hSECRET$87", "ITM  $H7$cSECRET"],
        ["HOL  $87$gfalse", "H52  $bZB$hSECRET$87", "ITM  $H7$cSECRET$tMISSING"],
        ["POR  $bNot Available$ehttps://example.org/SECRET"],
        [f"{tag}  $aSECRET" for tag in ("541", "542", "561", "583", "590", "599")],
        ["500  $aSECRET$5DE-1", "500  $aGift of SECRET.", "500  $aVorbesitzer: SECRET"],
        ["7001 $aSECRET$4fmo", "7001 $aSECRET$eformer owner.", "7102 $aSECRET$4oth$eSchenkerin"],
        ["7001 $aSECRET$5DE-1", "655 7$aSECRET$2rbprov", "60014$aSECRET$4fmo"],
        ["880  $6561-01$aSECRET", "7001 $6880-02$aSECRET$4dnr", "8801 $6700-02$aSECRET"],
        ["500  $6880-01$aSECRET$5DE-1", "880  $6500-01$aSECRET"],
        ["85640$ufile:///srv/SECRET.pdf", "85640$uC:\\SECRET.pdf", "85640$uhttps://example.org/$xSECRET"],
    ],
)
def test_nothing_private_is_read(record, fields):
    assert b"SECRET" not in msgspec.json.encode(record(*fields))


def test_links():
    records = sample_records("links.xml")
    assert {id: [(link.kind, link.label) for link in records[id].links] for id in records} == {
        "l1": [("cover", "Cover"), ("fulltext", "Volltext")],
        "l2": [("contents", "Inhaltsverzeichnis")],
        "l3": [("fulltext", "Band 1"), ("fulltext", "Band 2")],
        "l4": [("cover", "Cover"), ("contents", "Inhaltsverzeichnis")],
    }
    assert [one.url for one in records.values()] == [
        "https://example.org/l1/text.pdf",
        None,
        "https://example.org/l3/1.pdf",
        None,
    ]


@pytest.mark.parametrize(
    ("field", "kind"),
    [
        ("8564 $xRezension", "review"),
        ("8564 $qimage/jpeg", "cover"),
        ("85641$3Sample text", "sample"),
        ("85640$yKlappentext", "abstract"),
        ("85642$zHomepage", "other"),
        ("85641$zkostenfrei", "fulltext"),
        ("AVE  $eAvailable", "fulltext"),
    ],
)
def test_kinds_of_links(record, field, kind):
    assert [link.kind for link in record(f"{field}$uhttps://example.org/1").links] == [kind]


def test_the_contents_page_of_a_journal_is_its_full_text(record):
    url = "https://example.org/toc/zoll/current"
    assert record(f"85640$u{url}", kind="nas a").links == (Link(url, "fulltext"),)
    assert not is_web_address("javascript:alert(1)")


def test_texts_that_readers_search():
    records = sample_records("unsearched-text.xml")
    assert records["t1"].contents == ("Die Schneeuhr / Ilva Korbelin",)
    assert records["t1"].works == ("Marnholt, Jesko: Das Distelschiff", "Nebelsaga", "Der Glasfischer")
    assert records["t1"].responsibility == "mit einem Nachwort von Edda Wrobenius"
    assert records["t1"].notes == ("Festgabe zum Laternenfest",)
    assert records["t2"].thesis == Thesis("Dissertation", "Universität Quellingen", 2019)
    assert (records["t3"].earlier_titles, records["t3"].later_titles) == (("Kranbote",), ("Werftspiegel",))
    assert records["t4"].original_script == (
        OriginalScript("author", "Заречникова, Весна"),
        OriginalScript("title", "Тихие пристани"),
    )


@pytest.mark.parametrize(
    "field",
    [
        "5050 $a1. Ebbe / Eva Muster -- 2. Flut.",
        "50500$g1.$tEbbe /$rEva Muster --$g2.$tFlut.",
        "50580$g1.$tEbbe$rEva Muster$g2.$tFlut",
    ],
)
def test_contents(record, field):
    assert record(field).contents == ("1. Ebbe / Eva Muster", "2. Flut")


def test_a_related_work_is_not_contained(record):
    parody = record("7001 $iParodie von:$aMuster, Eva$tEbbe")
    assert (parody.works, parody.notes, parody.authors) == ((), ("Parodie von: Muster, Eva: Ebbe",), ())


def test_paragraphs(record):
    fields = "520  $aEins.", "520  $a\x98Eins.\x9c", "520  $aZwei und", "520  $adrei.\n\nVier."
    assert record(*fields).paragraphs == ["Eins.", "Zwei und drei.", "Vier."]


def test_numbers():
    records = sample_records("unsearched-numbers.xml")
    assert {id: [(one.value, one.relation) for one in records[id].identifiers] for id in records} == {
        "n770123": [("9783999990033", "other_form"), ("9783999990026", "invalid"), ("9990-0017", "series")],
        "n2": [("9990-0033", "own"), ("9990-0041", "other_form")],
        "n3": [("9990-005X", "host")],
    }


def test_type_series_languages_and_year(record):
    records = sample_records("misdescribed.xml")
    assert records["cd"].type == "audio"
    assert records["two"].all_series == (Series("Küstenhefte", "3"), Series("Schlickstudien", "12"))
    assert records["two"].languages == ("de", "en")
    assert records["year"].year == 1988
    assert record("008200101s0198", "260  $c1988").year == record("260  $c5748 [1988]").year == 1988
    assert record("008200101s1250").year == 1250
    assert record("041  $agerengmul").languages == ("de", "en")
    assert record("4901 $aHefte ;$v3", "830 0$aHefte.$v3.").all_series == (Series("Hefte", "3"),)


def test_what_citations_need():
    records = sample_records("citations.xml") | sample_records("journal-and-pages.xml")
    assert [one.roles for one in records["edited"].contributors] == [("edt",), ("pbl",)]
    assert records["edited"].authors == ("Ostermoor, Talke",)
    assert records["article"].host == Host("Fährkunde", "12", "3", "45-67")
    assert records["chapter"].host == Host("Handbuch Fährwesen", pages="101-120")
    assert records["coded"].host == Host("Fährkunde", "13", "1", "5-19")
    assert records["thesis"].thesis.institution == "Universität Quellingen"
    types = ["article", "chapter", "thesis", "journal"]
    assert [records[id].type for id in types] == types


@pytest.mark.parametrize(
    "numbering",
    [
        "$g12 (2019), 3, Seite 45-67",
        "$gVol. 12, no. 3 (Mar. 2019), p. 45-67",
        "$g12.2019, Nr. 3, S. 45 - 67",
        "$gJg. 12, H. 3 (2019), S. [45]–67",
        "$g12(3), 45-67",
        "$q12:3<45-67",
        "|936uw$d12$j2019$e3$h45-67",
        "|952  $d12$j2019$e3$h45-67",
        "|77318$gvolume:12$gnumber:3$gpages:45-67",
    ],
)
def test_numbering_in_the_host(record, numbering):
    article = record("77308$tPreprint", *f"77308$tHefte$x9990-005X{numbering}".split("|"), kind="naa a")
    assert (article.host, article.holdings) == (Host("Hefte", "12", "3", "45-67"), ())


def test_a_volume_has_no_host(record):
    volume = record("77308$tChronik$gBand 2")
    assert (volume.type, volume.volume, volume.host) == ("book", "Band 2", None)


@pytest.mark.parametrize(
    ("note", "thesis"),
    [
        ("Zugl.: Kiel, Univ., Diss., 2010", Thesis("Diss.", "Kiel, Univ.", 2010)),
        ("Masterarbeit, Universität Kiel, 2022", Thesis("Masterarbeit", "Universität Kiel", 2022)),
        ("Thesis (Ph. D.)--Yale University, 1990.", Thesis("Thesis (Ph. D.)", "Yale University", 1990)),
    ],
)
def test_thesis_notes(record, note, thesis):
    assert record(f"502  $a{note}").thesis == thesis


def test_roles(record, read):
    fields = "7001 $aA$eed. and tr.", "7001 $aB$4aut$4fmo", "7001 $aB$4ill", "7112 $aC$eSektion$jVeranstalter"
    assert [one.roles for one in record(*fields).contributors] == [("edt", "trl"), ("aut", "ill"), ("orm",)]
    old = binary(
        "0011",
        "24510$aZoll$chrsg. von E. Muster. Mit Fotos von Jo Doe",
        "7001 $aMuster, E.",
        "7001 $aDoe, Jo",
    )
    assert [one.roles for one in read(old)[0].record.contributors] == [("edt",), ()]


@pytest.mark.parametrize(
    "term",
    ["edt", "Hrsg.", "HerausgeberIn", "(Eds.)", "editors", "http://id.loc.gov/vocabulary/relators/edt"],
)
def test_terms_for_roles(term):
    assert role_label(role_code(term), "en") == "editor"


def test_machine_made_subjects_and_notations(record):
    sample = sample_records("machine-subjects.xml")["m1"]
    assert sample.subjects == (Subject(label="Fischerei"),)
    assert sample.automatic_subjects == (Subject(label="Heimarbeit"),)
    mixed = record(
        "08204$81\\p$a330",
        "650 7$81\\p$aZoll",
        "650 7$82\\p$aZoll",
        "650 7$aHafen$7(dpermw)emagnd",
        "8830 $81\\p$aaepgnd",
        "8831 $82\\p$acgwrk",
    )
    assert (mixed.subjects, mixed.automatic_subjects) == ((Subject(label="Zoll"),), (Subject(label="Hafen"),))
    assert (mixed.notations, mixed.automatic_notations) == ((), (Notation("ddc", "330"),))


def test_lengths_in_characters():
    record = sample_records("lengths-in-characters.mrc")["e1"]
    assert (record.title, record.year) == ("Grüße aus Quellingen", 2019)


def test_real_exports_give_call_numbers_and_no_staff_data(shared_data):
    folder = shared_data / "exchange" / "marc"
    paths = [*folder.glob("hbz-*"), folder / "loc-marc8-20.mrc", folder / "k10plus-56.xml"]
    records = [entry.record for path in paths for entry in read_records(path) if isinstance(entry, Read)]
    text = msgspec.json.encode(records).decode()
    assert "3H 94295" in text
    assert not re.search("SISIS|Fernleihkond|Produktsigel|00011185514|Langzeitarchivierung|IMD-Felder", text)
