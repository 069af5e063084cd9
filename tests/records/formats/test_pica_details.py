"""What a PICA+ record says beyond its title and subjects."""

import pytest

from opac_search.records.formats import read_bytes, read_records
from opac_search.records.model import (
    Contributor,
    Deleted,
    Holding,
    Host,
    Notation,
    OriginalScript,
    Series,
    StandardNumber,
    Subject,
    Thesis,
)
from opac_search.records.rejects import RejectedRecordFiles
from tests.records.formats.test_pica import (
    import_format,
    plain,
    title_record,
    with_headers,
    with_headers_in_lines,
)
from tests.records.samples import FOLDER, sample_records


def record(*fields, kind="Aau"):
    return next(read_bytes(plain([title_record("1", *fields, kind=kind)]).encode(), "export")).record


def test_the_samples():
    assert sample_records("holdings.pica")["9990000018"].holdings == (
        Holding("ILN 999", "Magazin", "QX 6693"),
    )
    russian, online = sample_records("unsearched.pica").values()
    assert russian.title == "Dalekie majaki"
    assert russian.original_script == (OriginalScript("title", "Далекие маяки"),)
    assert online.doi == "10.5555/quell.2019.7"
    (edited,) = sample_records("roles.pica").values()
    assert edited.authors == ("Ostermoor, Talke",)
    assert edited.contributors == (
        Contributor("Ostermoor, Talke", ("edt",)),
        Contributor("Kranich-Presse", ("pbl",), True),
    )
    (indexed,) = sample_records("machine-subjects.pica").values()
    assert indexed.subjects == (Subject(label="Fischerei"),)
    assert indexed.automatic_subjects == (Subject(label="Heimarbeit"),)
    assert list(sample_records("pica-header-1d.dat")) == ["9990000069", "9990000077"]
    assert sample_records("pica-header-lines.dat") == sample_records("pica-header-1d.dat")


def test_deletion_and_redirection():
    january, february, march = read_records(FOLDER / "deletions-2.pica")
    assert january == Deleted("9990000115")
    assert february.record.title == "Sturmflut im Februar"
    assert march.record.former_ids == ("9990000131",)


@pytest.mark.parametrize("form", [with_headers, with_headers_in_lines, import_format])
def test_rejected_records_are_saved_as_pica_that_can_be_added_again(tmp_path, form):
    files = RejectedRecordFiles(tmp_path, "default")
    for rejected in read_bytes(
        form([title_record(number, "021X |aZoll", "021A |hX") for number in "12"]).encode(), "export"
    ):
        files.add(rejected)
    (saved,) = [path for path in files.close() if path.suffix == ".dat"]
    mended = saved.read_bytes().replace(b"\x1fhX", b"\x1faZoll")
    assert [entry.record.id for entry in read_bytes(mended, "mended")] == ["1", "2"]


def test_holdings_have_no_hidden_copies_and_nothing_for_staff():
    found = record(
        *("047A |asecret", "092B |asecret", "028C |aSecret|4fmo", "101@ |a20|bDE-84"),
        *("209A/01 |fLS|aA @1|du|x00", "209G/01 |asecret", "220B/01 |asecret", "237A/01 |asecret"),
        *("208@/02 |bd1h", "209A/02 |asecret|x00", "209R/02 |uhttps://example.org/secret"),
        *("209A/03 |asecret|dz|x00", "101@ |a21", "209A/01 |aZ 2|x00", "209A/01 |fMagazin|x09"),
        *("209B/01 |a1.1990 -|x32", "209B/01 |asecret|x34", "247C/01 |aQuellingen UB"),
    )
    assert found.holdings == (
        Holding("DE-84", "LS", "A @1"),
        Holding("Quellingen UB", "Magazin", "Z 2", "1.1990 -"),
    )
    assert "secret" not in repr(found).lower()


@pytest.mark.parametrize(
    ("field", "roles"),
    [
        ("028A |aMuster", ("aut",)),
        ("028C |aMuster", ("ctb",)),
        ("028C |aMuster|BHrsg.", ("edt",)),
        ("028A |aMuster|BHerausgeberIn|4edt|BÜbersetzerIn|4trl", ("edt", "trl")),
    ],
)
def test_roles(field, roles):
    assert record(field).contributors == (Contributor("Muster", roles),)


def test_links():
    found = record(
        *("017C |uhttps://example.org/a|3Cover", "017C |uhttps://example.org/b|3Volltext|yBand 1"),
        *("009Q |ahttps://example.org/c|304", "017G |uhttps://example.org/d", "017C |ufile:///srv/a.pdf"),
    )
    assert found.url == "https://example.org/b"
    assert [(link.kind, link.label) for link in found.links] == [
        ("cover", "Cover"),
        ("fulltext", "Volltext: Band 1"),
        ("contents", None),
        ("other", None),
    ]


@pytest.mark.parametrize(
    ("fields", "key", "value"),
    [
        (["010@ |ager|aeng"], "languages", ("de", "en")),
        (["047I |aEins.", "047I |aZwei."], "paragraphs", ["Eins.", "Zwei."]),
        (["046M |uEbbe -- Flut"], "contents", ("Ebbe", "Flut")),
        (["046M |aEbbe|hEva Muster", "021M |aFlut"], "works", ("Flut", "Eva Muster: Ebbe")),
        (["037A |aMit Register", "046M |aLiteraturangaben"], "notes", ("Mit Register", "Literaturangaben")),
        (["039E |bf|aDarin aufgeg.|9123456789|8Der @Bote"], "earlier_titles", ("Der Bote",)),
        (["039E |iFortgesetzt durch|tSpiegel"], "later_titles", ("Spiegel",)),
        (["036E |aA|l1", "036F |8A.|l1", "036E/01 |aB"], "all_series", (Series("A", "1"), Series("B"))),
        (["037C |dDissertation|eUni Kiel|f2019"], "thesis", Thesis("Dissertation", "Uni Kiel", 2019)),
        (["037C |aZugl.: Kiel, Univ., Diss., 1913"], "thesis", Thesis("Diss.", "Kiel, Univ.", 1913)),
        (["021A |aBriefe", "036C |aWerke|l3"], "volume", "3"),
        (["039B |tHandel", "031A |d8|e2|h1-9"], "host", Host("Handel", "8", "2", "1-9")),
        (
            ["039D |CISBN|69783999990033"],
            "identifiers",
            (StandardNumber("isbn", "9783999990033", "other_form"),),
        ),
        (["044L |aZoll|kmaschinell gebildet: 0,5"], "automatic_subjects", (Subject(label="Zoll"),)),
        (["044H |aZoll|Em"], "subjects", ()),
        (["045E |e330|Em"], "automatic_notations", (Notation("sdnb", "330"),)),
        (["028A |T01|UCyrl|aМаяк", "028A |T01|ULatn|aMajak"], "authors", ("Majak",)),
        (["021A |T01|UCyrl|aМаяк"], "title", "Маяк"),
    ],
)
def test_fields(fields, key, value):
    assert getattr(record(*fields), key) == value


@pytest.mark.parametrize(
    ("field", "kind", "expected"),
    [
        ("002C |bprm", "Bau", "audio"),
        ("002D |bs", "Bau", "audio"),
        ("002C |bntm", "Aau", "music"),
        ("039B |tHandbuch|CISBN|69783999990033", "Asu", "chapter"),
        ("039B |9123456789|RAau|tHandbuch", "Asu", "chapter"),
        ("039B |9123456789Handbuch. - Kiel, 2019", "Asu", "chapter"),
        ("039B |9123456789Handel ; ZDB-ID: 1-1", "Asu", "article"),
    ],
)
def test_types(field, kind, expected):
    assert record(field, kind=kind).type == expected


def test_the_real_download_has_its_editors_publishers_and_dois(shared_data):
    records = [
        entry.record for entry in read_records(shared_data / "exchange/pica/k10plus-winibw-download.txt")
    ]
    publishers = [(one, each) for each in records for one in each.contributors if "pbl" in one.roles]
    assert len(publishers) == 55
    assert not [one for one, each in publishers if one.name in each.authors or "aut" in one.roles]
    assert sum(any("edt" in one.roles for one in each.contributors) for each in records) >= 40
    assert sum(bool(each.former_ids) for each in records) == 5
