"""Each format is read back by a parser of someone else's."""

import csv
import json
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
from opac_search.records.exports.coins import context_object
from opac_search.records.model import Notation, Record, Subject
from opac_search.records.store import StoredRecord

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
    assert (book["secondary_title"], article["secondary_title"]) == (BOOK.series, "Trade Review")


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
