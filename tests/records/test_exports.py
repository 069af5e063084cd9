"""Each format is read back by a parser of someone else's."""

import csv
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from urllib.parse import parse_qs

import bibtexparser
import pytest
import rispy
from bibtexparser.customization import splitname
from hypothesis import given
from hypothesis import strategies as st
from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

from opac_search.records.exports import FORMATS
from opac_search.records.exports.citation import citation_of
from opac_search.records.exports.coins import context_object
from opac_search.records.exports.formatted import STYLES, formatted_reference
from opac_search.records.exports.numbering import parse_host
from opac_search.records.model import Contributor, Host, Notation, Record, Subject, Thesis
from opac_search.records.store import StoredRecord
from tests.records.samples import sample_records

BOOK = Record(
    "b1",
    "Die Zölle der EU",
    authors=("Müller, Jörg", "Bank for Trade and Industry"),
    year=2019,
    language="de",
    type="book",
    publisher="Muster & Söhne",
    place="Köln",
    series="Schriften ; 3",
    isbn="9783161484100",
    subjects=(Subject(None, "Zoll"), Subject(None, "Steuer, indirekte")),
    notations=(Notation("ddc", "382.7"),),
)
ARTICLE = Record("a1", "Tariffs", type="article", published_in="Trade Review", doi="doi:10.5555/a_b")
AWKWARD = st.lists(
    st.sampled_from([*'{}\\%$&#_~^@",;=+-ä \n\r\u2028\x85', "word", "\nER  - \nTY  - BOOK", "\n@book{x,"]),
    max_size=12,
).map(lambda pieces: "".join(pieces) + "x")


def export(name, *records):
    return "".join(FORMATS[name].write(StoredRecord(n, "own", each) for n, each in enumerate(records)))


def read_bibtex(*records):
    return bibtexparser.loads(export("bibtex", *records)).entries


def read_csv(*records):
    return list(csv.DictReader(StringIO(export("csv", *records).encode().decode("utf-8-sig"), newline="")))


def everywhere(text):
    fields = dict.fromkeys(("abstract", "publisher", "url", "isbn", "language", "type"), text)
    return Record(text, text, authors=(text,), subjects=(Subject(None, text),), **fields)


def test_ris():
    book, article = rispy.loads(export("ris", BOOK, ARTICLE))
    assert (book["type_of_reference"], book["title"], book["year"]) == ("BOOK", BOOK.title, "2019")
    assert book["authors"] == list(BOOK.authors)
    assert book["keywords"] == ["Zoll", "Steuer, indirekte"]
    assert (article["type_of_reference"], article["doi"]) == ("JOUR", "10.5555/a_b")
    assert (book["secondary_title"], article["secondary_title"]) == ("Schriften", "Trade Review")
    assert book["note"] == "3"  # M1, which Zotero reads as a book's number in its series


@given(AWKWARD)
def test_no_text_starts_a_ris_line(text):
    (entry,) = rispy.loads(written := export("ris", everywhere(text)))
    assert entry["title"] == entry["abstract"] == " ".join(text.split())
    assert len(written.splitlines()) == len(export("ris", everywhere("x")).splitlines())


def test_bibtex():
    book, article = read_bibtex(BOOK, ARTICLE)
    assert (book["ENTRYTYPE"], book["ID"]) == ("book", "mueller2019zoelle")
    assert book["author"] == "Müller, Jörg and {Bank for Trade and Industry}"
    assert (book["title"], book["publisher"]) == ("{Die Zölle der EU}", r"Muster \& Söhne")
    assert book["keywords"] == "Zoll, {Steuer, indirekte}"
    assert (article["journal"], article["doi"]) == ("Trade Review", "10.5555/a_b")


@pytest.mark.parametrize("author", ["A, B, C, D", "Smith,", "Trade and Industry, Board of", "}, {"])
def test_any_name_is_one_valid_bibtex_name(author):
    (entry,) = read_bibtex(Record("1", "Title", authors=(author,)))
    assert len(splitname(entry["author"], strict_mode=True)["last"]) == 1


@given(AWKWARD.filter(lambda text: "--" not in text and ",," not in text))  # TeX's ligatures
def test_latex_prints_a_title_as_it_was(text):
    symbols = {"braceleft": "{", "braceright": "}", "quotedbl": '"', "asciicircum": "^", "asciitilde": "~"}
    context = get_default_latex_context_db()
    macros = [MacroTextSpec(f"text{name}", symbol) for name, symbol in symbols.items()]
    context.add_context_category("symbols", macros=macros, prepend=True)
    entry, following = read_bibtex(everywhere(text), ARTICLE)
    assert LatexNodes2Text(context).latex_to_text(entry["title"]) == " ".join(text.split())
    assert following["journal"] == "Trade Review"


def test_bibtex_keys_are_unique():
    records = [BOOK, BOOK, BOOK, Record("1", "经济"), Record("2", "…"), Record("3", "record-2")]
    assert len({entry["ID"] for entry in read_bibtex(*records)}) == len(records)


def test_csl_json():
    book, article = json.loads(export("csl-json", BOOK, ARTICLE))
    assert book["author"] == [{"family": "Müller", "given": "Jörg"}, {"literal": BOOK.authors[1]}]
    assert (book["type"], book["issued"]) == ("book", {"date-parts": [[2019]]})
    assert article == {
        "id": "own/a1",
        "type": "article-journal",
        "title": "Tariffs",
        "container-title": "Trade Review",
        "DOI": "10.5555/a_b",
    }
    assert json.loads(export("csl-json")) == []


def test_csv():
    assert export("csv").encode().startswith(b'\xef\xbb\xbf"source"')
    (row,) = read_csv(BOOK)
    assert (row["title"], row["year"], row["notations"]) == (BOOK.title, "2019", "ddc:382.7")
    assert (row["series"], row["subjects"]) == (BOOK.series, "Zoll | Steuer, indirekte")


@given(AWKWARD)
def test_no_cell_is_a_formula_whichever_the_separator(text):
    assert len(read_csv(everywhere(text))) == 1
    for separator in ",;":
        rows = csv.reader(StringIO(export("csv", everywhere(text)), newline=""), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))]


def test_coins():
    book, article = parse_qs(context_object(BOOK)), parse_qs(context_object(ARTICLE))
    assert book["rft_val_fmt"] == ["info:ofi/fmt:kev:mtx:book"]
    assert (book["rft.btitle"], book["rft.pub"]) == ([BOOK.title], [BOOK.publisher])
    assert book["rft.au"] == list(BOOK.authors)
    assert (article["rft.jtitle"], article["rft_id"]) == (["Trade Review"], ["info:doi/10.5555/a_b"])


def test_an_article_in_a_book_is_a_chapter():
    chapter = Record("1", "Tariffs", type="article", published_in="Handbook", isbn="9783161484100")
    assert rispy.loads(export("ris", chapter))[0]["type_of_reference"] == "CHAP"
    assert read_bibtex(chapter)[0]["booktitle"] == "Handbook"
    assert parse_qs(context_object(chapter))["rft.genre"] == ["bookitem"]


def person(name, *roles):
    return Contributor(name, roles)


IMPRINT = {"year": 2019, "language": "de", "publisher": "Kranich", "place": "Köln"}
EDITED = Record(
    "e",
    "Handbuch Fährwesen",
    contributors=(person("Ostermoor, Talke", "edt"), person("Tal, Eva", "trl"), person("Kranich", "pbl")),
    **IMPRINT,
)
CHAPTER = Record(
    "c",
    "Fährgeld",
    type="chapter",
    authors=("Brakensand, Mirte",),
    host=Host("Handbuch", pages="101 – 120", editors=("Ostermoor, Talke",)),
    **IMPRINT,
)
IN_JOURNAL = Record(
    "j",
    "Seilfähren",
    authors=("Hollerbek, Finn",),
    year=2019,
    language="de",
    published_in="Fährkunde ; 12 (2019), 3, Seite 45-67",
)
THESIS = Record(
    "t", "Fähren", authors=("Falkenried, Runa",), thesis=Thesis("Dissertation", "Uni Quellingen"), **IMPRINT
)


def test_an_editor_is_an_editor_and_a_publisher_is_no_author():
    (entry,), (item,), (row,) = read_bibtex(EDITED), json.loads(export("csl-json", EDITED)), read_csv(EDITED)
    assert "author" not in entry and "author" not in item
    assert (entry["editor"], entry["translator"]) == ("Ostermoor, Talke", "Tal, Eva")
    assert item["editor"] == [{"family": "Ostermoor", "given": "Talke"}]
    assert (row["authors"], row["editors"], row["translators"]) == ("", "Ostermoor, Talke", "Tal, Eva")
    assert "ED  - Ostermoor, Talke\r\nA4  - Tal, Eva" in export("ris", EDITED)
    assert "authors" not in rispy.loads(export("ris", EDITED))[0]
    assert "rft.au" not in parse_qs(context_object(EDITED))


@pytest.mark.parametrize(
    ("name", "responsibility", "role"),
    [
        ("Muster, Eva (Hrsg.)", None, "editors"),
        ("Muster, Eva", "edited by Eva Muster and Jo Doe", "editors"),
        ("Muster, Eva", "Eva Muster, Jo Doe (Hrsg.)", "editors"),
        ("Muster, Eva", "Jo Doe ; übersetzt von Eva Muster", "translators"),
        ("Muster, Eva", "by Eva Muster ; edited by Jo Doe", "authors"),
        ("Muster, Eva", "Ed Doe and Eva Muster", "authors"),
        ("Muster, Eva, 1950-", None, "authors"),
    ],
)
def test_a_role_without_a_code(name, responsibility, role):
    citation = citation_of(Record("1", "Title", authors=(name,), responsibility=responsibility))
    assert [each.inverted for each in getattr(citation, role)] == ["Muster, Eva"]


def test_a_body_with_a_comma_stays_whole():
    record = Record("1", "Title", contributors=(Contributor("Hessen, Landtag", ("aut",), is_body=True),))
    assert read_bibtex(record)[0]["author"] == "{Hessen, Landtag}"
    assert json.loads(export("csl-json", record))[0]["author"] == [{"literal": "Hessen, Landtag"}]
    assert parse_qs(context_object(record))["rft.aucorp"] == ["Hessen, Landtag"]


@pytest.mark.parametrize(
    ("text", "host"),
    [
        ("Fährkunde ; 12 (2019), 3, Seite 45-67", Host("Fährkunde", "12", "3", "45-67")),
        ("Ferries, Vol. 12, No. 3/4, pp. 45-67", Host("Ferries", "12", "3/4", "45-67")),
        ("Fährkunde ; Bd. 12.2019, 3, S. 45", Host("Fährkunde", "12", "3", "45")),
        ("Handbuch ; Seite 101-120", Host("Handbuch", pages="101-120")),
        ("Fähren ; Brücken, Seite 3", None),
        ("Europa, 1914-1918", None),
        ("Jahrbuch ; 2019", None),
    ],
)
def test_a_host_is_divided_only_where_all_is_understood(text, host):
    assert parse_host(text) == (host or Host(text))


def test_a_chapter_has_its_book_and_pages():
    (entry,), (tags,) = read_bibtex(CHAPTER), rispy.loads(export("ris", CHAPTER))
    assert (entry["booktitle"], entry["editor"], entry["pages"]) == (
        "Handbuch",
        "Ostermoor, Talke",
        "101--120",
    )
    assert (tags["secondary_authors"], tags["start_page"], tags["end_page"]) == (
        ["Ostermoor, Talke"],
        "101",
        "120",
    )


@pytest.mark.parametrize(
    ("degree", "entry_type"),
    [("Dissertation", "phdthesis"), ("Masterarbeit", "mastersthesis"), ("Thesis (M.A.)", "mastersthesis")],
)
def test_a_thesis_has_its_degree(degree, entry_type):
    (entry,) = read_bibtex(Record("1", "Title", type="thesis", thesis=Thesis(degree, "Uni")))
    assert (entry["ENTRYTYPE"], entry["type"], entry["school"]) == (entry_type, degree, "Uni")


@pytest.mark.parametrize(
    ("publisher", "school"), [("Universität Q", "Universität Q"), ("Universitätsverlag", None)]
)
def test_only_a_university_stands_in_for_the_school(publisher, school):
    assert read_bibtex(Record("1", "Title", type="thesis", publisher=publisher))[0].get("school") == school


@pytest.mark.parametrize(
    ("file", "id", "fields", "ris_type"),
    [
        ("citations.xml", "edited", {"editor": "Ostermoor, Talke", "author": None}, "BOOK"),
        (
            "citations.xml",
            "article",
            {"journal": "Fährkunde", "volume": "12", "number": "3", "pages": "45--67"},
            "JOUR",
        ),
        ("citations.xml", "chapter", {"ENTRYTYPE": "incollection", "pages": "101--120"}, "CHAP"),
        (
            "citations.xml",
            "thesis",
            {"school": "Universität Quellingen", "publisher": "Kranich-Presse"},
            "THES",
        ),
        ("journal-and-pages.xml", "coded", {"volume": "13", "number": "1", "pages": "5--19"}, "JOUR"),
        ("volumes.csv", "v2", {"volume": "2"}, "BOOK"),
    ],
)
def test_citations_from_library_formats(file, id, fields, ris_type):
    record = sample_records(file)[id]
    (entry,) = read_bibtex(record)
    assert {name: entry.get(name) for name in fields} == fields
    assert rispy.loads(export("ris", record))[0]["type_of_reference"] == ris_type


def test_roles_from_pica():
    (entry,) = read_bibtex(*sample_records("roles.pica").values())
    assert "editor" in entry and "author" not in entry


def test_a_journal_in_coins():
    journal = parse_qs(context_object(sample_records("journal-and-pages.xml")["journal"]))
    assert journal["rft_val_fmt"] == ["info:ofi/fmt:kev:mtx:journal"]
    assert (journal["rft.genre"], journal["rft.jtitle"]) == (["journal"], ["Fährkunde"])


def reference(record, style, language="en"):
    spans = formatted_reference(citation_of(record), style, language)
    return "".join(f"*{span.text}*" if span.is_italic else span.text for span in spans)


SECOND_EDITION = Record("2", "Zölle", authors=("Müller, Jörg",), edition="2. Auflage", **IMPRINT)
REFERENCES = [
    (SECOND_EDITION, "APA 7", "en", "Müller, J. (2019). *Zölle* (2nd ed.). Kranich."),
    (SECOND_EDITION, "APA 7", "de", "Müller, J. (2019). *Zölle* (2. Aufl.). Kranich."),
    (SECOND_EDITION, "MLA 9", "en", "Müller, Jörg. *Zölle*. 2nd ed., Kranich, 2019."),
    (EDITED, "APA 7", "en", "Ostermoor, T. (Ed.). (2019). *Handbuch Fährwesen* (E. Tal, Trans.). Kranich."),
    (
        EDITED,
        "Chicago 17",
        "en",
        "Ostermoor, Talke, ed. 2019. *Handbuch Fährwesen*. Translated by Eva Tal. Köln: Kranich.",
    ),
    (IN_JOURNAL, "APA 7", "en", "Hollerbek, F. (2019). Seilfähren. *Fährkunde*, *12*(3), 45–67."),
    (IN_JOURNAL, "Chicago 17", "en", "Hollerbek, Finn. 2019. “Seilfähren.” *Fährkunde* 12 (3): 45–67."),
    (
        CHAPTER,
        "MLA 9",
        "en",
        "Brakensand, Mirte. “Fährgeld.” *Handbuch*, edited by Talke Ostermoor, Kranich, 2019, pp. 101–20.",
    ),
    (THESIS, "APA 7", "en", "Falkenried, R. (2019). *Fähren* [Dissertation]. Uni Quellingen."),
    (THESIS, "ISO 690", "de", "FALKENRIED, Runa, 2019. *Fähren*. Dissertation. Uni Quellingen"),
    (
        Record(
            "1", "Faust : Drama", authors=("Goethe, Johann Wolfgang von", "王, 明"), edition="First edition"
        ),
        "APA 7",
        "en",
        "Goethe, J. W. von, & 王, 明. (n.d.). *Faust: Drama*.",
    ),
    (Record("1", "Who?"), "APA 7", "en", "*Who?* (n.d.)."),
]


@pytest.mark.parametrize(("record", "style", "language", "expected"), REFERENCES)
def test_a_formatted_reference(record, style, language, expected):
    assert reference(record, style, language) == expected


@pytest.mark.parametrize("style", STYLES)
def test_a_title_stays_text_and_stands_once(style):
    title = 'A <b>&amp; <span class="nocase">Z</span> \x02B'
    assert reference(Record("1", title, year=2019), style).count(title.replace("\x02", "")) == 1


def test_references_are_formatted_side_by_side():
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda case: reference(*case[:3]), REFERENCES)
    assert list(found) == [case[3] for case in REFERENCES]


def test_a_worker_starts_without_the_citation_processor():
    script = "import sys, opac_search.web.pages.record; sys.exit('citeproc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
