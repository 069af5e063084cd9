"""MARCMaker, Aleph sequential, RIS and BibTeX, and the refusal of MAB2."""

import pytest

from opac_search.errors import InputError
from opac_search.records.formats import read_bytes, read_records
from opac_search.records.model import Contributor, Deleted, Host, Read, Rejected, Series, Thesis
from opac_search.records.rejects import RejectedRecordFiles
from tests.records.samples import FOLDER, sample_records

SAMPLES = ["marcmaker.mrk", "aleph.seq", "ris.ris", "bibtex.bib"]
# A record, and the replacement that takes its title away.
RECORDS = {
    "MARCMaker": ("=LDR  00000nam a2200000 c 4500\n=001  e#\n=245  10$aÖl\n\n", "=245", "=500"),
    "Aleph": ("00000000# 001   L e#\n00000000# 24510 L $$aÖl\n", " 245", " 500"),
    "RIS": ("TY  - BOOK\nID  - e#\nTI  - Öl\nER  - \n", "TI", "N1"),
    "BibTeX": ("@book{e#,\n title = {Öl}}\n", "title", "annote"),
}
SAVED_AS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "mac": lambda text: text.replace("\n", "\r").encode(),
    "notepad": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "word": lambda text: text.replace("  - ", "  – ").encode(),
    "titled": lambda text: f"Export vom Montag\n\n{text}".encode(),
    "spaced": lambda text: text.replace("\n", " \n\n").encode(),
}


def only(text):
    [entry] = read_bytes(text.encode(), "file")
    assert list(read_bytes(entry.original, "original")) == [entry]
    return entry.record


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("name", SAMPLES)
def test_files_are_read_as_people_save_them(read, name, saved):
    record = sample_records(name)["e1"]
    assert (record.title, record.authors, record.year) == ("Grüße aus Quellingen", ("Hollerbek, Finn",), 2019)
    assert read(SAVED_AS[saved]((FOLDER / name).read_text())) == [Read(record)]


@pytest.mark.parametrize(("text", "title", "other"), RECORDS.values(), ids=RECORDS)
def test_a_bad_record_is_named_and_can_be_mended(read, tmp_path, text, title, other):
    first, bad, last = read(
        text.replace("#", "1") + text.replace("#", "2").replace(title, other) + text.replace("#", "3")
    )
    assert (first.record.id, last.record.id) == ("e1", "e3") and "e2 has no title" in bad.reason
    rejects = RejectedRecordFiles(tmp_path, "books")
    rejects.add(bad)
    _, path = rejects.close()
    path.write_text(path.read_text().replace(other, title))
    assert [entry.record.title for entry in read_records(path)] == ["Öl"]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_table_that_quotes_a_record_stays_a_table(read, name):
    [entry] = read(f'id,title,abstract\n7,Zoll,"Cite as:\n{(FOLDER / name).read_text()}"\n')
    assert (entry.record.id, entry.record.title) == ("7", "Zoll")


def test_marcmaker_mnemonics_and_wrapped_lines():
    record = only("=001  1\n=245  10$aZ{uml}olle f{uuml}r 5 {dollar}\n und mehr\n")
    assert record.title == "Zölle für 5 $ und mehr"


def test_aleph_status_and_system_number(read):
    lines = ["1 24510 L $$aÖl", "1 STA   L $$aSUPPRESSED", "2 DEL   L $$aY"]
    hidden, deleted = read("".join(f"00000000{line}\n" for line in lines))
    assert (hidden.record.id, hidden.record.suppressed, deleted) == ("000000001", True, Deleted("000000002"))


def test_a_ris_chapter():
    text = """TY  - CHAP
TI  - Fähren
AU  - Muster, Eva
A2  - Beispiel, Jan
A4  - Wort, Ida
T2  - Handbuch
T3  - Studien
SP  - 45
EP  - 67
SN  - 978-3-99999-002-6
AB  - Eins.
Zwei.
KW  - Zoll
Hafen
N1  - secret
L1  - C:\\secret.pdf
UR  - file:///secret.pdf
UR  - https://example.org/1
ER  -
"""
    record = only(text)
    assert record.host == Host("Handbuch", pages="45-67", editors=("Beispiel, Jan",))
    assert record.contributors == (Contributor("Muster, Eva", ("aut",)), Contributor("Wort, Ida", ("trl",)))
    assert (record.type, record.url, record.paragraphs) == (
        "chapter",
        "https://example.org/1",
        ["Eins.", "Zwei."],
    )
    assert (record.isbn, record.identifiers[0].relation, record.all_series) == (
        None,
        "host",
        (Series("Studien"),),
    )
    assert [subject.label for subject in record.subjects] == ["Zoll", "Hafen"] and "secret" not in repr(
        record
    )
    assert only(text.replace("Hafen", "Kai")).id == record.id != only(text.replace("45", "46")).id


def test_a_ris_record_without_its_start_or_end_is_rejected(read):
    entries = read("TY  - BOOK\nTI  - A\nER  -\nTI  - B\nER  -\nTY  - BOOK\nTI  - C")
    assert [type(entry) for entry in entries] == [Read, Rejected, Rejected]


def test_a_bibtex_article():
    record = only(
        r"""% Encoding: UTF-8
@String{fk = "F{\"a}hr"}
@Article{a, title = "Z{\"o}lle \& {EU}: 5% \emph{mehr}", journal = fk # {kunde}, volume = 12, number = {3},
  author = {Ludwig van Beet and Gro{\ss}, Eva and {Amt and Hafen} and others}, pages = {45--67}, month = jan,
  doi = {10.5555/a\_b}, file = {secret.pdf}, annote = {secret}, owner = {secret}, date = {2019-01-02},}
@Comment{jabref-meta: databaseType:bibtex;}"""
    )
    assert (record.title, record.year, record.doi) == ("Zölle & EU: 5% mehr", 2019, "10.5555/a_b")
    assert record.authors == ("van Beet, Ludwig", "Groß, Eva", "Amt and Hafen")
    assert record.host == Host("Fährkunde", "12", "3", "45-67") and "secret" not in repr(record)


def test_a_bibtex_thesis():
    assert only("@phdthesis(t, title={Öl}, school={Uni}, year=2019)").thesis == Thesis(
        "PhD thesis", "Uni", 2019
    )


@pytest.mark.parametrize("step", [1, -1])
def test_a_bibtex_chapter_inherits_from_its_book(read, step):
    entries = [
        "@incollection{c, title={Öl}, crossref={B}}\n",
        "@book{b, title={Buch}, editor={Eva Muster}}\n",
    ]
    found = {entry.record.id: entry for entry in read("".join(entries[::step]))}
    assert found["c"].record.host == Host("Buch", editors=("Muster, Eva",)) and len(found) == 2
    assert read(found["c"].original) == [found["c"]]


@pytest.mark.parametrize("broken", ["title={Öl", "title={Öl}},\n year=1}", "title={Öl} year 1}"])
def test_a_broken_bibtex_entry_spares_the_next(read, broken):
    bad, good = read(f"@book{{bad, {broken}\n@book{{good, title={{Zoll}}}}")
    assert "entry bad" in bad.reason and good.record.id == "good"


def test_bibtex_macros_cannot_multiply(read):
    macros = "".join(f"@string{{a{n + 1} = a{n} # a{n}}}\n" for n in range(60))
    assert "beyond the limit" in read(f"@string{{a0 = {{ha}}}}\n{macros}")[0].reason


@pytest.mark.parametrize(
    "text",
    [
        "00075nM2.01200024      h001 e1\x1e331 Zoll\x1e\x1d",
        "### 00075nM2.01200024      h\n001 e1\n331 Zoll\n",
        "000000001 LDR   L -----nM2.01200024------h\n000000001 331   L $$aZoll\n",
        (FOLDER / "mabxml.xml").read_text(),
    ],
)
def test_mab2_is_named(read, text):
    with pytest.raises(InputError, match=r"this is MAB2.*Catmandu"):
        read(text)
