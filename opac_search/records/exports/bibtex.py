"""BibTeX in UTF-8, with the fields that biblatex adds."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from opac_search.records.exports.citation import bare_doi, isbns, keywords, kind, personal_name
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord
from opac_search.text.cleaning import clean
from opac_search.text.words import is_function_word, spelling, words

_TYPES = {
    "article": "article",
    "book": "book",
    "chapter": "incollection",
    "conference": "proceedings",
    "report": "techreport",
    "thesis": "phdthesis",
}
_PUBLISHER_FIELDS = {"techreport": "institution", "phdthesis": "school"}
_CONTAINER_FIELDS = {"article": "journal", "incollection": "booktitle", "inproceedings": "booktitle"}
# BibTeX counts a brace even behind a backslash, so braces are spelled out.
_ESCAPES = str.maketrans(
    {special: "\\" + special for special in "#$%&_"}
    | {
        "\\": r"\textbackslash{}",
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
    }
)


def write(records: Iterable[StoredRecord]) -> Iterator[str]:
    uses: Counter[str] = Counter()
    for stored in records:
        key, entry_type = citation_key(stored.record), _entry_type(stored.record)
        uses[key] += 1
        fields = _fields(stored.record, entry_type)
        lines = [f"  {name} = {{{value}}},\n" for name, value in fields.items() if value]
        yield f"@{entry_type}{{{key}{f'-{uses[key]}' if uses[key] > 1 else ''},\n{''.join(lines)}}}\n\n"


def citation_key(record: Record) -> str:
    """Author, year and the title's first word, in small ASCII letters and digits: `mueller2019zoelle`."""
    family = record.authors[0].partition(",")[0] if record.authors else ""
    word = next((word for word in words(record.title) if not is_function_word(word)), "")
    return re.sub("[^a-z0-9]", "", spelling(f"{family[:20]}{record.year or ''}{word[:20]}")) or "record"


def _entry_type(record: Record) -> str:
    entry_type = _TYPES.get(kind(record), "misc")
    return "inproceedings" if entry_type == "proceedings" and record.published_in else entry_type


def _fields(record: Record, entry_type: str) -> dict[str, str]:
    return {
        "author": " and ".join(map(_name, record.authors)),
        "title": f"{{{_text(record.title)}}}",  # or a style would put German nouns in lower case
        "year": str(record.year or ""),
        _CONTAINER_FIELDS.get(entry_type, "note"): _text(record.published_in),
        "series": _text(record.series),
        "edition": _text(record.edition),
        _PUBLISHER_FIELDS.get(entry_type, "publisher"): _text(record.publisher),
        "address": _text(record.place),
        "isbn": _text(" ".join(isbns(record))),
        "issn": _text(record.issn),
        "doi": _verbatim(bare_doi(record)),
        "url": _verbatim(record.url),
        "language": _text(record.language),
        "abstract": _text(record.abstract),
        "keywords": ", ".join(_whole(keyword, ",") for keyword in keywords(record)),
    }


def _name(author: str) -> str:
    if name := personal_name(author):
        return ", ".join(_whole(part, r"\band\b") for part in name)
    return f"{{{_text(author)}}}"


def _whole(item: str, separator: str) -> str:
    """Puts braces around a list item that holds the list's separator."""
    return f"{{{_text(item)}}}" if re.search(separator, item, re.IGNORECASE) else _text(item)


def _text(value: str | None) -> str:
    return clean(value or "").translate(_ESCAPES)


def _verbatim(address: str | None) -> str:
    """LaTeX reads these fields without escapes, so what could end them is percent-encoded."""
    return re.sub(r"[\\{}^\s]", lambda found: quote(found[0]), address or "")
