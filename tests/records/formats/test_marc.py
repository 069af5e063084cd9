import re
from collections import Counter
from xml.sax.saxutils import escape

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from opac_search.errors import InputError
from opac_search.records.formats import read_records
from opac_search.records.model import (
    Contributor,
    Deleted,
    Link,
    Notation,
    Read,
    Record,
    Rejected,
    Series,
    Skipped,
    StandardNumber,
    Subject,
    Thesis,
)
from opac_search.records.values import MAX_RECORD_BYTES
from opac_search.text.uris import GND, STW


def binary(*fields, kind="nam a", encoding="utf-8"):
    """Fields are written as "24510$aTitle"."""
    directory = body = b""
    for field in fields:
        data = field[3:].replace("$", "\x1f").encode(encoding) + b"\x1e"
        directory += f"{field[:3]}{len(data):04}{len(body):05}".encode()
        body += data
    base = 25 + len(directory)
    return (
        f"{base + len(body) + 1:05}{kind}22{base:05} c 4500".encode() + directory + b"\x1e" + body + b"\x1d"
    )


def xml(identifier, title="Zoll"):
    return (
        "<record><leader>00000nam a2200000 c 4500</leader>"
        f'<controlfield tag="001">{identifier}</controlfield>'
        f'<datafield tag="245" ind1="1" ind2="0"><subfield code="a">{title}</subfield></datafield></record>\n'
    )


def collection(*records):
    return f'<collection xmlns="http://www.loc.gov/MARC21/slim">\n{"".join(records)}</collection>'


def outline(entries):
    return [entry.record.id if isinstance(entry, Read) else entry.position for entry in entries]


def test_every_field_is_filled(read):
    marc = binary(
        "001 42 ",
        "008" + "200101s2019".ljust(35) + "ger c",
        "020  $a978-3-16-148410-0 (kart.)$z1111111111",
        "020  $a316148410X",
        "022  $a1234-5679",
        "0247 $a10.1/x$2doi",
        "08204$a331.2/3$aB$223",
        "0837 $a330$223sdnb",
        "084  $a83.61$2bcl",
        "1001 $aMuster, Eva,$d1970-$eauthor.",
        "24514$aDie Löhne :$bein Vergleich.$nBand 2,$pEuropa /$cEva Muster.",
        "2463 $aLohnvergleich",
        "250  $a2. Aufl.",
        "264 3$aUlm :$bDruckhaus",
        "264 1$aKiel :$bFördeverlag,$c2019.",
        "300  $a200 S. ;",
        "4901 $aStudien ;$v7",
        "502  $bDissertation",
        "520  $aÜber Löhne.",
        "650 7$aLohn$0(DE-627)1$0(DE-STW)1-2$2stw",
        "650 7$aEuropa$0http://d-nb.info/gnd/4-5$2gnd",
        "650 0$aWages$zEurope.",
        "653  $aeuropa$aTarif",
        "68900$0(DE-588)4-5$aEuropa",
        "6890 $5DE-101",
        "7001 $aDoe, J.",
        "70012$aOther, A.$tOther work",
        "77308$tJahrbuch$g3 (2019)",
        "85642$uhttp://example.org/toc",
        "85640$uhttp://example.org/text",
        "936rv$aQV 300",
    )
    assert read(marc)[0].record == Record(
        id="42",
        title="Die Löhne : ein Vergleich. Band 2, Europa",
        sort_title="Löhne : ein Vergleich. Band 2, Europa",
        other_titles=("Lohnvergleich",),
        authors=("Muster, Eva", "Doe, J."),
        abstract="Über Löhne.",
        year=2019,
        language="de",
        type="thesis",
        edition="2. Aufl.",
        place="Kiel",
        publisher="Fördeverlag",
        published_in="Jahrbuch ; 3 (2019)",
        series="Studien ; 7",
        extent="200 S.",
        isbn="978-3-16-148410-0",
        other_isbns=("316148410X",),
        issn="1234-5679",
        doi="10.1/x",
        url="http://example.org/text",
        subjects=(
            Subject(STW + "1-2", "Lohn"),
            Subject(GND + "4-5", "Europa"),
            Subject(label="Wages -- Europe"),
            Subject(label="Tarif"),
        ),
        notations=(
            Notation("ddc", "331.2/3"),
            Notation("sdnb", "330"),
            Notation("bk", "83.61"),
            Notation("rvk", "QV 300"),
        ),
        contributors=(Contributor("Muster, Eva", ("aut",)), Contributor("Doe, J.")),
        responsibility="Eva Muster",
        volume="Band 2",
        all_series=(Series("Studien", "7"),),
        identifiers=(StandardNumber("isbn", "1111111111", "invalid"),),
        links=(Link("http://example.org/toc", "contents"), Link("http://example.org/text", "fulltext")),
        works=("Other, A.: Other work",),
        thesis=Thesis("Dissertation"),
    )


@pytest.mark.parametrize(
    ("field", "title", "sort_title"),
    [
        ("0$a\x98Die\x9c Bank", "Die Bank", "Bank"),
        ("4$a<<Die>> Bank.", "Die Bank", "Bank"),
        ("0$aDie @Bank /", "Die Bank", "Bank"),
        ("4$aDie Bank$h[Tonträger] /", "Die Bank", "Bank"),
        ("2$aL'e\u0301tat", "L'état", "état"),
        ("4$aHē polis", "Hē polis", "polis"),
        ("3$aHē polis", "Hē polis", "polis"),
        ("4$aBankwesen", "Bankwesen", None),
        ("0$aZoll =$bCustoms", "Zoll", None),
        ("0$aMade in U.S.A.", "Made in U.S.A.", None),
    ],
)
def test_titles(read, field, title, sort_title):
    record = read(binary("0011", "2451" + field))[0].record
    assert (record.title, record.sort_title) == (title, sort_title)


@pytest.mark.parametrize(
    ("date", "year"), [("o.J.", None), ("[ca. 1998]", 1998), ("c2004", 2004), ("1990-1995", 1990)]
)
def test_years(read, date, year):
    assert read(binary("0011", "008000000nuuuu", "24510$aZoll", f"260  $c{date}"))[0].record.year == year


@pytest.mark.parametrize("kind", ["nam a", "nam  "])
@pytest.mark.parametrize(
    ("title", "encoding"),
    [("\x98Die\x9c Bücher", "utf-8"), ("\x88Die\x89 B\xe8ucher", "latin-1"), ("<<Die>> Bücher", "cp1252")],
)
def test_the_bytes_decide_the_encoding(read, kind, title, encoding):
    record = read(binary("0011", f"24510$a{title}", kind=kind, encoding=encoding))[0].record
    assert (record.title, record.sort_title) == ("Die Bücher", "Bücher")


def test_marc8_escapes(read):
    assert read(binary("0011", "24510$aCO\x1bb2\x1bs &#x20AC;", kind="nam  "))[0].record.title == "CO₂ €"


@pytest.mark.parametrize(
    ("kind", "type"),
    [("naa", "article"), ("nas", "journal"), ("nem", "map"), ("ngm", "video"), ("ntm", "manuscript")],
)
def test_types(read, kind, type):
    assert read(binary("0011", "24510$aZoll", kind=f"{kind} a"))[0].record.type == type


def test_what_is_no_title_record(read):
    entries = read(b"".join(binary("0011", kind=kind) for kind in ("dam a", "dy  a", "nz  a", "nam a")))
    assert [type(entry) for entry in entries] == [Deleted, Skipped, Skipped, Rejected]


def test_a_wrong_length_costs_one_record(read):
    first, second, third = (binary(f"001{number}", "24510$aZoll") for number in "123")
    entries = read(first + b"\r\n" + b"00099" + second[5:] + third + third[:30])
    size = len(first)
    assert outline(entries) == ["1", f"record 2 at byte {size + 2}", "3", f"record 4 at byte {3 * size + 2}"]
    assert entries[1].raw == b"00099" + second[5:]


def test_oversized_junk_costs_no_record(read):
    good, junk = binary("0011", "24510$aZoll"), b"x" * 3 * MAX_RECORD_BYTES + b"\x1d"
    positions = [f"record 2 at byte {len(good)}", f"record 4 at byte {2 * len(good) + len(junk)}"]
    assert outline(read(good + junk + good + b"x")) == ["1", positions[0], "1", positions[1]]


@given(st.integers(0, 90), st.binary(min_size=1, max_size=4))
@example(9, b"!--")
def test_damage_never_reaches_the_neighbours(read, position, damage):
    for good in (binary("0011", "24514$aDie Zölle", "650 7$aZoll$0(DE-588)1-2"), xml(1).encode()):
        bad = good[:position] + damage + good[position + len(damage) :]
        entries = read(good + bad + good + good)
        assert entries[0] == entries[-1]


@pytest.mark.parametrize("title", ["a & b", "a <b", "&nbsp;", "\udcf6", "</subfield>"])
def test_bad_xml_costs_one_record(read, title):
    content = collection(xml(1), xml(2, title), xml(3)).encode(errors="surrogateescape")
    assert outline(read(content)) == ["1", "record 2 at line 3", "3"]


@pytest.mark.parametrize("cut", [5, 13, 20, 100, len(xml(2)) + 9])
def test_xml_that_breaks_off(read, cut):
    entries = read(collection(xml(1), xml(2))[:-cut])
    assert [type(entry) for entry in entries] == [Read] * (2 if cut <= 13 else 1) + [Rejected]
    assert "breaks off" in entries[-1].reason


def test_characters_that_xml_forbids_are_dropped(read):
    assert read(xml(1, "Z\x1ao&#xFFFE;l&#55349;l"))[0].record.title == "Zoll"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_xml_encodings(read, encoding):
    content = f'<?xml version="1.0" encoding="{encoding}"?>' + collection(xml(1, escape("<<Die>> Zölle")))
    assert [entry.record.sort_title for entry in read(content.encode(encoding))] == ["Zölle"]


def test_prefixes_wrappers_comments_and_joined_documents(read):
    prefixed = [re.sub("<(/?)", r"<\1m:", xml(number)) for number in (1, 2)]
    wrapped = "".join(f"<record><recordData>{record}</recordData></record>" for record in prefixed)
    first = f'<?xml version="1.0"?><sru xmlns:m="info:lc/xmlns/marcxchange-v2">{wrapped}</sru>'
    second = '<?xml version="1.0"?>' + collection(f"<!-- {xml(8)}{xml(9)} -->", xml(3))
    assert outline(read(first + second)) == ["1", "2", "3"]
    assert read(collection()) == []


def test_external_entities_are_not_fetched(read, tmp_path):
    (other := tmp_path / "other").write_text("private")
    doctype = f'<!DOCTYPE collection [<!ENTITY in "Zoll"><!ENTITY out SYSTEM "{other.as_uri()}">]>'
    rejected, good = read(doctype + collection(xml(1, "a &out;"), xml(2, "&in;")))
    assert (type(rejected), good.record.title) == (Rejected, "Zoll")


@pytest.mark.parametrize(
    ("name", "titles", "others"),
    [
        ("dnb-10.mrc", 10, {}),
        ("dnb-big-sample.mrc", 499, {}),
        ("dnb-mono.xml", 11, {}),
        ("hbz-alma-990143325070206441.xml", 1, {}),
        ("hbz-alma-990223602750206441.xml", 1, {}),
        ("hbz-alma-990367731740206441.xml", 1, {}),
        ("k10plus-56.xml", 56, {}),
        ("loc-marc8-20.mrc", 20, {}),
        ("pymarc-utf8-without-leader-flag.mrc", 1, {}),
        ("sru-dnb-online-82.xml", 82, {}),
        ("sru-zdb-holdings.xml", 1, {Skipped: 52}),
        ("traject-30.mrc", 29, {Deleted: 1}),
        ("traject-30.xml", 29, {Deleted: 1}),
        ("vufind-weird-ids.mrc", 9, {}),
    ],
)
def test_real_exports(shared_data, name, titles, others):
    entries = list(read_records(shared_data / "exchange" / "marc" / name))
    assert Counter(map(type, entries)) == {Read: titles, **others}
    read_titles = [entry.record.title for entry in entries if isinstance(entry, Read)]
    assert not [title for title in read_titles if re.search(r"[/:;,=]$|[a-z]{4}\.$|<<|\x98", title)]


def test_unimarc_is_named(read):
    with pytest.raises(InputError, match="UNIMARC"):
        read(binary("0011", "2001 $aDouane"))
