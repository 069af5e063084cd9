"""Copies, roles and hosts in tables, and the exports of DSpace, Zotero, Citavi and KBART."""

import pytest

from opac_search.records.formats import read_bytes
from opac_search.records.model import (
    Contributor,
    Holding,
    Host,
    StandardNumber,
    Thesis,
)
from tests.records.samples import sample_records


def records(*lines):
    """Also checks that each is read again from its original."""
    entries = list(read_bytes("\n".join(lines).encode() + b"\n", "table"))
    for entry in entries:
        assert list(read_bytes(entry.original, "original")) == [entry]
    return [entry.record for entry in entries]


def row(cells):
    return records(";".join(cells), ";".join(f'"{cell}"' for cell in cells.values()))[0]


def test_the_samples():
    assert sample_records("holdings.csv")["s1"].holdings == (Holding(call_number="QX 7704"),)
    assert [record.volume for record in sample_records("volumes.csv").values()] == ["1", "2"]
    zotero = sample_records("zotero-private.csv")["ZQ7K2M9A"]
    assert {"Notes", "File Attachments"} < zotero.extra.keys()
    zotero.extra = {}
    assert "Private" not in repr(zotero)
    assert "draft" not in repr(zotero)


def test_dspace():
    found = sample_records("dspace.csv")["d1"]
    assert (found.authors, found.year, found.language) == (("Tannwick, Orla", "Pellworth, Ansel"), 2019, "en")
    assert found.abstract == "How tide mills kept their accounts."
    assert found.url == "https://example.org/handle/123456789/7"
    found = row(
        {
            "dc.title[en]": "Tolls",
            "dc.title[de]": "Zölle",
            "dc.contributor.author[]": "Doe, J.::a1::600",
            "dc.contributor.advisor": "Muster, Eva",
            "dc.description.abstract[en]": "One.",
            "dc.description.abstract[de]": "Eins.",
        }
    )
    assert (found.authors, found.other_titles, found.paragraphs) == (
        ("Doe, J.",),
        ("Zölle",),
        ["One.", "Eins."],
    )


def test_zotero():
    common = {"Key": "A", "Publication Year": "2019", "Author": "Doe, J.", "Title": "Zoll"}
    chapter = row(
        common
        | {"Item Type": "bookSection", "Publication Title": "Handel", "Pages": "5–9", "Editor": "Muster, Eva"}
    )
    assert (chapter.type, chapter.authors) == ("chapter", ("Doe, J.",))
    assert chapter.host == Host("Handel", pages="5-9", editors=("Muster, Eva",))
    thesis = row(common | {"Item Type": "thesis", "Type": "PhD Thesis", "Publisher": "Uni Kiel"})
    assert (thesis.type, thesis.thesis) == ("thesis", Thesis("PhD Thesis", "Uni Kiel", 2019))


def test_german_columns():
    article = row(
        {
            "Titel": "Zoll",
            "Zeitschrift": "Handel",
            "Jahrgang": "8",
            "Heftnummer": "2",
            "Seiten von–bis": "1-9",
        }
    )
    assert (article.host, article.volume) == (Host("Handel", "8", "2", "1-9"), None)
    book = row(
        {"Titel": "Zoll", "Autor": "Muster, Eva (Hg.)", "Übersetzer": "Doe, J.", "Standorte": r"C:\Zoll.pdf"}
    )
    assert book.contributors == (Contributor("Muster, Eva", ("edt",)), Contributor("Doe, J.", ("trl",)))
    assert book.holdings == ()


def test_rows_of_copies_are_one_record():
    first, second = records(
        "id;title;homebranch;location;itemcallnumber;withdrawn",
        "1;Zoll;HB;LS;A 1;0",
        "1;Zoll;ZB;;A 2;0",
        "1;Zoll;ZB;;A 3;1",
        "2;Bank;;LS;B 1|B 2;0",
    )
    assert first.holdings == (Holding("HB", "LS", "A 1"), Holding("ZB", None, "A 2"))
    assert "A 3" not in repr(first)
    assert second.holdings == (Holding(None, "LS", "B 1"), Holding(None, "LS", "B 2"))


@pytest.mark.parametrize(
    ("name", "hides", "shows"),
    [
        ("Suppressed", "TRUE", "0"),
        ("Öffentlich", "nein", "ja"),
        ("Status", "nicht öffentlich", "entliehen"),
        ("Unterdrückt", "x", ""),
    ],
)
def test_suppression(name, hides, shows):
    assert [row({"Titel": "Zoll", name: cell}).suppressed for cell in (hides, shows)] == [True, False]


def test_further_columns_leave_a_generated_id_alone():
    plain = {"Titel": "Zoll", "Herausgeber": "Muster, Eva (Hg.)"}
    further = {"Übersetzer": "Doe, J.", "dc.date.issued": "2019", "dc.identifier.doi": "10.1000/x"}
    assert row(plain).id == row(plain | further).id == "row-72639be99f2e777f"


def test_rows_that_share_an_isbn_keep_their_ids_when_read_again():
    found = records("Titel;ISBN", "A;9780306406157", "B;9780306406157")
    assert [record.id[:4] for record in found] == ["isbn", "row-"]


def test_kbart():
    book = sample_records("kbart.tsv")["isbn-978399999006"]
    assert (book.type, book.authors, book.year, book.url) == (
        "book",
        ("Hollerbek",),
        2019,
        "https://example.org/e1",
    )
    assert book.identifiers == (StandardNumber("isbn", "9783999990057", "other_form"),)
    journal, untold = records(
        "publication_title\tonline_identifier\tdate_first_issue_online\tnum_first_vol_online\tdate_last_issue_online\ttitle_url",
        "Handel\t9990-0017\t1990\t1\t1995\thttps://example.org/h",
        "Handel\t9990-0017\t2001\t12\t\thttps://example.org/h",
        "Zoll\t\t\t\t\thttps://example.org/z",
    )
    assert (journal.id, journal.type, journal.issn) == ("issn-99900017", "journal", "9990-0017")
    assert journal.notes == ("Online: 1 (1990) – 1995", "Online: 12 (2001) –")
    assert untold.id.startswith("kbart-")


@pytest.mark.parametrize("isbn", ["9783999990064.0", "9.783.999.990.064", "9 783 999 990 064"])
def test_kbart_that_went_through_a_spreadsheet(isbn):
    text = f"publication_title;online_identifier;date_monograph_published_print\nZoll;{isbn};2.019\nTotal;;\n"
    book, total = read_bytes(text.encode(), "table")
    assert (book.record.id, book.record.isbn, book.record.year) == (
        "isbn-978399999006",
        "9783999990064",
        2019,
    )
    assert "no identifier" in total.reason


def test_a_volume_that_went_through_a_spreadsheet():
    assert [row({"Titel": "Zoll", "Band": cell}).volume for cell in ("2.0", "#DIV/0!")] == ["2", None]
