import re
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.errors import InputError
from opac_search.records.formats import read_records
from opac_search.records.model import Deleted, Holding, Notation, Read, Record, Rejected, Skipped, Subject
from opac_search.text.uris import GND, STW


def title_record(identifier, *fields, kind="Aau"):
    """Fields are written as "021A |aTitle"."""
    title = [] if any(field.startswith(("021A", "036C")) for field in fields) else ["021A |aZölle für 5 $"]
    return [f"002@ |0{kind}", f"003@ |0{identifier}", *title, *fields]


def plain(records):
    return "\n".join("".join(f"{f}\n" for f in r) for r in records).replace("$", "$$").replace("|", "$")


def normalized(records, end="\n"):
    return "".join("".join(f"{f}\x1e" for f in r) + end for r in records).replace("|", "\x1f")


def binary(records):
    return normalized(records, "\x1d")


def with_headers(records, end="\x1d"):
    return normalized([["9990000069            ", *record] for record in records], end)


def with_headers_in_lines(records):
    return with_headers(records, "\n")


def import_format(records):
    return "".join("\x1d\n" + "".join(f"\x1e{f}\n" for f in r) for r in records).replace("|", "\x1f")


def download(records):
    head = "SET: S1 [3] TTL: 1   PPN: 1   SEITE1 .\r\n\r\nEingabe: 1:01-01-20\r\nWarnung: Feld fehlt\r\n"
    return "".join(head + "".join(f"{f}\r\n" for f in r) + "\r\n" for r in records).replace("|", "ƒ")


def xml_fields(record, field_form, subfield_form):
    for field in record:
        name, *parts = field.split("|")
        content = "".join(subfield_form.format(part[0], escape(part[1:])) for part in parts)
        yield field_form.format(name[:4], name[5:].strip(), content)


def pica_xml(records):
    forms = '<datafield tag="{}" occurrence="{}">{}</datafield>', '<subfield code="{}">{}</subfield>'
    body = "".join(f"<record>{''.join(xml_fields(record, *forms))}</record>\n" for record in records)
    return f'<collection xmlns="info:srw/schema/5/picaXML-v1.0">\n{body}</collection>'


def ppxml_in_sru(records):
    forms = '<p:tag id="{}" occ="{}">{}</p:tag>', '<p:subf id="{}">{}</p:subf>'
    body = "".join(
        '<record><recordData><p:record xmlns:p="http://www.oclcpica.org/xmlns/ppxml-1.0"><p:global>'
        f"{''.join(xml_fields(record, *forms))}</p:global></p:record></recordData></record>"
        for record in records
    )
    return f"<searchRetrieveResponse><records>{body}</records></searchRetrieveResponse>"


TEXT_FORMS = [plain, normalized, binary, import_format, download, with_headers, with_headers_in_lines]
FORMS = [*TEXT_FORMS, pica_xml, ppxml_in_sru]
THREE = [title_record(number, "045D/49 |aBuch", "209A/01 |aA 1") for number in "123"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("pica") / "export"

    def entries(data):
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return list(read_records(path))

    return entries


@pytest.fixture
def record(read):
    return lambda *fields, kind="Aau": read(plain([title_record("1", *fields, kind=kind)]))[0].record


@pytest.mark.parametrize(
    ("form", "encoding"),
    [(form, encoding) for form in FORMS for encoding in ("utf-8", "utf-8-sig", "utf-16")]
    + [(form, "cp1252") for form in TEXT_FORMS],
)
def test_every_form_and_encoding_gives_the_same_records(read, form, encoding):
    expected = [
        Read(Record(number, "Zölle für 5 $", type="book", holdings=(Holding(call_number="A 1"),)))
        for number in "123"
    ]
    assert read(form(THREE).encode(encoding)) == expected


@pytest.mark.parametrize("form", [plain, normalized])
@pytest.mark.parametrize(("usual", "other"), [("\n", "\r\n"), ("\n", "\r"), (" ", "\xa0")])
def test_other_line_ends_and_spaces_give_the_same_records(read, form, usual, other):
    assert read(form(THREE).replace(usual, other)) == read(form(THREE))


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_record_gives_its_entry(read, form):
    entries = read(
        form(
            [
                title_record("1", kind="Tp1"),
                ["003@ |02", "101@ |a20", "203@/01 |0123"],
                title_record("3", "001E |09999:02-01-20"),
                title_record("4", "009@ |a20-01-31|bu"),
                ["002@ |0Aau", "003@ |0untitled"],
                title_record("6", "009@ |bd"),
            ]
        )
    )
    assert [type(entry) for entry in entries] == [Skipped, Skipped, Deleted, Deleted, Rejected, Read]
    assert entries[4].position.startswith("record 5 at ")
    assert b"untitled" in entries[4].raw


@pytest.mark.parametrize("form", [normalized, binary, download, pica_xml, ppxml_in_sru])
def test_a_record_that_is_cut_off_is_rejected(read, form):
    text = form(THREE)
    *kept, last = read(text[: text.rindex("lle für")])
    assert [entry.record.id for entry in kept] == ["1", "2"]
    assert "breaks off" in last.reason


def test_xml_that_ends_between_records_says_so(read):
    assert "breaks off" in read(pica_xml(THREE).removesuffix("</collection>"))[-1].reason


@pytest.mark.parametrize(
    ("form", "sound", "damaged", "position"),
    [
        (plain, "003@ $02", "003@ $02\nrubbish", "line 7"),
        (plain, "003@ $02", "003@ $02\n037A $a5 $ each", "line 7"),
        (plain, "003@ $02", "003@ $02\n003@ $09", "line 7"),
        (normalized, "003@ \x1f02", "0?3@ \x1f02", "line 2"),
        (pica_xml, ">2<", ">2 & 3<", "line 3"),
    ],
)
def test_damage_stays_within_its_record(read, form, sound, damaged, position):
    entries = read(form(THREE).replace(sound, damaged))
    assert [type(entry) for entry in entries] == [Read, Rejected, Read]
    assert entries[1].position == f"record 2 at {position}"
    assert damaged.encode() in entries[1].raw


def test_a_download_in_the_cataloguing_format_says_what_to_do(read):
    with pytest.raises(InputError, match="format P"):
        read("SET: S1 [1] TTL: 1   PPN: 1   SEITE1 .\r\n\r\n0500 Aau\r\n4000 Zölle\r\n")


@pytest.mark.parametrize(
    ("fields", "kind", "title", "sort_title"),
    [
        (
            ["021A |aDie @Bank|dein Abriss|hvon Eva Muster"],
            "Aau",
            "Die Bank : ein Abriss",
            "Bank : ein Abriss",
        ),
        (["021A |aL'@argent"], "Aau", "L'argent", "argent"),
        (["021A |a@Geld {und Zins"], "Aau", "Geld und Zins", None),
        (["021A |aArbeit @ home mit a@b.de"], "Aau", "Arbeit @ home mit a@b.de", None),
        (["021A |aStatistik", "021C |lReihe 2|aPreise"], "Abv", "Statistik. Reihe 2, Preise", None),
        (["021A |aBriefe", "036C |aDas @Werk|l3"], "Afu", "Das Werk. 3, Briefe", "Werk. 3, Briefe"),
        (["036C |aWerke|lBand 3"], "Afu", "Werke. Band 3", None),
        (["021A |aBriefe", "036C |aWerke|l3"], "AFu", "Briefe", None),
        (["021A |9123456789|8Werke / Muster, Eva", "021B |l2|aReden"], "Af", "Werke. 2, Reden", None),
    ],
)
def test_titles(record, fields, kind, title, sort_title):
    found = record(*fields, kind=kind)
    assert (found.title, found.sort_title) == (title, sort_title)


@pytest.mark.parametrize(
    ("field", "name"),
    [
        ("028A |dEva|cvon|aMuster|BVerfasserIn", "Muster, Eva von"),
        ("028A |9123456789|VTpv1|7gnd/1|AMuster|DEva|E1950", "Muster, Eva"),
        ("028A |9123456789|7Tp1|Vpiz|Agnd|0118000001|dEva|aMuster", "Muster, Eva"),
        ("028C |9123456789Muster, Eva|cvon *1950-* ; ID: gnd/1|4aut", "Muster, Eva von"),
        ("028C |9123456789|8Muster, Eva$cvon *1950-* ; ID: gnd/1", "Muster, Eva von"),
        ("029F |9123456789Bayern|gLand|bLandtag ; ID: gnd/1-1", "Bayern (Land). Landtag"),
        ("029A |9123456789|VTbv1|ABayern|FLandtag", "Bayern. Landtag"),
        ("029A |91234567893M Company ; ID: gnd/1-1", "3M Company"),
    ],
)
def test_names(record, field, name):
    assert record(field).authors == (name,)


@pytest.mark.parametrize(
    ("field", "subjects"),
    [
        ("044K |9123456789|VTsv1|7gnd/4067950-0|aZoll|AARK", [Subject(GND + "4067950-0", "Zoll")]),
        ("044L/01 |9123456789Zoll ; ID: gnd/4067950-0|ADE-101", [Subject(GND + "4067950-0", "Zoll")]),
        ("041A |9123456789|7Ts1|Vsaz|Agnd|04067950-0|aZoll", [Subject(GND + "4067950-0", "Zoll")]),
        ("044H |bGND|9123456789|04067950-0|aZoll|Ei", [Subject(GND + "4067950-0", "Zoll")]),
        ("045D/00 |9123456789|8Zoll ; STW-ID: stw10000-1", [Subject(STW + "10000-1", "Zoll")]),
        ("045D |9123456789|7stw/10000-1|aZoll", [Subject(STW + "10000-1", "Zoll")]),
        ("044K |9123456789|aZoll", [Subject(label="Zoll")]),
        ("044K |9123456789", []),
        ("041A/09 |eDE-101|rDE-101", []),
        ("044A |N650|sTariff|zEurope", [Subject(label="Tariff -- Europe")]),
        ("044N |aZoll|azoll|a(DE-601)123456789", [Subject(label="Zoll")]),
    ],
)
def test_subjects(record, field, subjects):
    assert list(record(field).subjects) == subjects


def test_notations(record):
    found = record(
        *("045F |eDDC23ger|a382.7", "045F/03 |f05", "045G |a330", "045G |eDDC22ger|a337.1", "045E |a17|e380"),
        *("045Q/01 |912345678983.42|jHandel", "045R |9123456789QM 210: Handel / Zoll", "045X |iJEL|aF13"),
    )
    expected = "ddc:382.7,sdnb:330,ddc:337.1,sdnb:380,bk:83.42,rvk:QM 210,jel:F13"
    assert found.notations == tuple(Notation(*text.split(":")) for text in expected.split(","))


def test_an_article_has_its_host_and_its_own_link(record):
    found = record(
        *("010@ |amul|ager", "011@ |a2019", "031A |d8|j2019|e2|h1-9", "047I |aKurz.", "021G |aThe @tariff"),
        "039B |iEnthalten in|9123456789Der @Handel / Verein ; ID: gnd/1-1. - Kiel, 1990-",
        *("017C |uhttps://example.org/toc|3Inhaltsverzeichnis", "017C |uhttps://doi.org/10.1000/x|3Volltext"),
        kind="Osu",
    )
    assert (found.type, found.year, found.language, found.abstract) == ("article", 2019, "de", "Kurz.")
    assert found.published_in == "Der Handel ; 8 (2019), 2 ; 1-9"
    assert (found.url, found.doi) == ("https://doi.org/10.1000/x", "10.1000/x")
    assert found.other_titles == ("The tariff",)


@pytest.mark.parametrize(
    ("name", "titles", "with_stw"),
    [
        ("k10plus-winibw-download.txt", 373, 228),
        ("k10plus-sample.pica", 6, 0),
        ("k10plus-with-holdings.dat", 10, 0),
        ("dnb-10.pica", 10, 0),
        ("gbv-picaxml.xml", 5, 0),
        ("sru-dnb-ppxml.xml", 1, 0),
    ],
)
def test_real_exports(shared_data, name, titles, with_stw):
    records = [entry.record for entry in read_records(shared_data / "exchange" / "pica" / name)]
    assert len(records) == titles
    assert sum(any((s.uri or "").startswith(STW) for s in r.subjects) for r in records) == with_stw
    assert not [record.title for record in records if re.search(r"[@{ƒ\ufffd]|\$\w", record.title)]


TAGS = "003@ 021A 021B 028A 029F 036C 036D 039B 041A/01 044K 045D 045Q/01 045R 045B/09 017C 209A/01 039E 046M"
PARTS = [
    "|9123456789",
    "|8",
    "|a",
    "|A",
    "|VTp",
    "|0",
    "|l",
    "|",
    "$",
    "@",
    "{",
    " ; ID: gnd/",
    "x",
    "1",
    ",",
]
FIELDS = st.builds(
    lambda tag, parts: f"{tag} |{''.join(parts).lstrip('|')}",
    st.sampled_from(TAGS.split()),
    st.lists(st.sampled_from(PARTS)),
)


@given(st.sampled_from(TEXT_FORMS), st.lists(FIELDS, max_size=6))
def test_any_fields_give_one_entry(read, form, fields):
    assert len(read(form([title_record("1", *fields)]))) == 1


@given(st.sampled_from(FORMS), st.integers(0, 1500), st.integers(0, 50), st.binary(max_size=30))
def test_any_bytes_give_entries_or_an_input_error(read, form, start, lost, noise):
    data = form(THREE).encode()
    start %= len(data)
    try:
        entries = read(data[:start] + noise + data[start + lost :])
    except InputError as error:
        assert "export" in str(error)
    else:
        assert entries
        assert all(entry.record.id and entry.record.title for entry in entries if isinstance(entry, Read))
