import io
import zipfile

import pytest

from opac_search.errors import InputError
from opac_search.records.exports import spreadsheet
from opac_search.records.model import Holding, Notation, Read, Record, Rejected, Subject
from opac_search.records.store import StoredRecord

TABLE = (
    "ID;Titel;Untertitel;Autor(en);Schlagwörter;Erscheinungsjahr;Sprache;Signatur\n"
    '1;Zölle;„Maß“, Zahl;"Muster, Eva; Doe, J.";Zoll | https://d-nb.info/gnd/1;2019;ger;A 1\n'
    '2;"Die ""Bank""\nheute";;;;;;\n'
)
EXPECTED = [
    Read(
        Record(
            "1",
            "Zölle : „Maß“, Zahl",
            authors=("Muster, Eva", "Doe, J."),
            year=2019,
            language="de",
            subjects=(Subject(label="Zoll"), Subject("https://d-nb.info/gnd/1")),
            extra={"Signatur": "A 1"},
            holdings=(Holding(call_number="A 1"),),
        )
    ),
    Read(Record("2", 'Die "Bank" heute')),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.rstrip(),
        TABLE.replace("\n", "\r\n") + "\x1a",
        TABLE.replace("\n", "\r"),
        TABLE.replace(";", "\t").replace("Eva\t", "Eva;"),
        "sep=;\n" + TABLE,
        "Titel\nNeuerwerbungen, Mai;;;\n;;;\n\n" + TABLE + ";;;;;;;\n\n",
        TABLE.replace("2019", "2019.0"),
        TABLE.replace("2019", "2.019"),
        TABLE.replace("\n2;", "\n" + TABLE.splitlines()[0] + "\n2;"),
        TABLE.replace("\n1;", '\n="1";'),
    ],
)
def test_a_table_as_people_save_it(read, text, encoding):
    assert read(text.encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("Fachgebiet", "331,23", {"notations": (Notation("ddc", "331.23"),)}),
        ("Fachgebiet", "83.12 Makroökonomie", {"notations": (Notation("bk", "83.12"),)}),
        ("Fachgebiet", "QV 300", {"notations": (Notation("rvk", "QV 300"),)}),
        (
            "Fachgebiet",
            "Wirtschaft|medizin",
            {"notations": (Notation("sdnb", "330"), Notation("sdnb", "610"))},
        ),
        ("Fachgebiet", "Zollwesen", {"subjects": (Subject(label="Zollwesen"),)}),
        ("DDC", "4", {"notations": (Notation("ddc", "004"),)}),
        ("BK", "83,1", {"notations": (Notation("bk", "83.10"),)}),
        ("ISBN", "306406152", {"isbn": "0306406152"}),
        ("ISBN", "9780306406157.0", {"isbn": "9780306406157"}),
        (
            "ISBN",
            "978-0-306-40615-7 0306406152",
            {"isbn": "978-0-306-40615-7", "other_isbns": ("0306406152",)},
        ),
        ("ISBN", "9 780 306 406 157", {"isbn": "9780306406157"}),
        ("ISBN", "9.780.306.406.157", {"isbn": "9780306406157"}),
        ("Jahr", "o.J.", {"extra": {"Jahr": "o.J."}}),
        ("Item Type", "journalArticle", {"type": "article"}),
        ("Autor, Herausgeber oder Institution", "Doe, J.", {"authors": ("Doe, J.",)}),
        ("Source", "Scopus", {"extra": {"Source": "Scopus"}}),
    ],
)
def test_cells(read, name, cell, expected):
    assert read(f"id;title;{name}\n1;Zoll;{cell}\n") == [Read(Record("1", "Zoll", **expected))]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (b"2;Bank;9,78E+12", 'rounded "ISBN"'),
        (b"2;Bank;Geld;1", "more cells"),
        (b'2;"Bank;', "quotation mark"),
        (b"2;B\xe4nke;", "not UTF-8"),
        (b"2;;", "no title"),
        (b";Bank;", "no id"),
        (b"Summe: 2", "a note"),
    ],
)
def test_a_bad_row_is_rejected_alone(read, row, reason):
    first, rejected, last = read("id;Titel;ISBN\n1;Öl;\n".encode() + row + b'\n3;"Zoll";\n')
    assert (first.record.title, last.record.title, rejected.position, rejected.raw) == (
        "Öl",
        "Zoll",
        "line 3",
        row,
    )
    assert reason in rejected.reason


def test_unquoted_quotation_marks_stay(read):
    assert read('id\ttitle\n1\t"Faust" heute\n') == [Read(Record("1", '"Faust" heute'))]


@pytest.mark.parametrize("end", ["2;Ba", '2;Bank;"Ein', '2;Bank;"Ein\nText'])
def test_a_cut_off_row_is_rejected(read, end):
    good, rejected = read("id;Titel;Abstract\n1;Zoll;\n" + end)
    assert (good.record.id, "cut off" in rejected.reason) == ("1", True)


def test_derived_ids_are_stable_and_keep_records_apart(read):
    rows = ["A;0-306-40615-2;;", "B;9780306406157;;", "C;;10.1000/X;", "D;;;1", "D;;;2"]
    ids = [entry.record.id for entry in read("\n".join(["Titel;ISBN;DOI;Band", *rows]))]
    assert (ids[0], ids[2], len(set(ids))) == ("isbn-978030640615", "doi-10.1000/x", 5)
    assert read("Band,Verlag,Titel\n2,Neu,D\n")[0].record.id == ids[4]


def test_our_own_export_reads_back(read):
    record = Record(
        "-1",
        "=1+1; @home",
        authors=("A; B", "C"),
        isbn="9780306406157",
        subjects=(Subject(label="+Zoll"),),
        notations=(Notation("ddc", "338.8/7"), Notation("local", "A 1")),
    )
    text = "".join(spreadsheet.write([StoredRecord(1, "books", record)]))
    assert read(text) == [Read(record, "books")]


def test_a_table_without_titles_is_named(read):
    with pytest.raises(InputError, match="without a column of titles"):
        read("Autor;Jahr;Werk\nDoe;2019;Zoll\n")


def test_a_dos_code_page_is_not_misread(read):
    assert [type(entry) for entry in read("id;Titel\n1;Zölle\n".encode("cp850"))] == [Rejected]


def test_a_workbook_is_named(read):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="Save it as CSV"):
        read(packed.getvalue())
