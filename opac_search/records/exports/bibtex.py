"""BibTeX in UTF-8, with the fields that biblatex adds."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from opac_search.records.exports.citation import Citation, citation_of
from opac_search.records.exports.names import Name
from opac_search.records.store import StoredRecord
from opac_search.text.cleaning import clean
from opac_search.text.words import is_function_word, spelling, words

_TYPES = {
    "article": "article",
    "book": "book",
    "chapter": "incollection",
    "conference": "proceedings",
    "journal": "periodical",
    "paper": "inproceedings",
    "report": "techreport",
    "series": "periodical",
    "thesis": "phdthesis",
}
_BELOW_DOCTORATE = re.compile(
    r"master|magister|bachelor|diplom|examen|lizentiat|\b[MB]\.? ?(?:A|Sc?|Ed|Eng|Phil)\b", re.IGNORECASE
)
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
        citation = citation_of(stored.record)
        key, entry_type = citation_key(citation), _entry_type(citation)
        uses[key] += 1
        fields = _fields(citation, entry_type)
        lines = [f"  {name} = {{{value}}},\n" for name, value in fields.items() if value]
        yield f"@{entry_type}{{{key}{f'-{uses[key]}' if uses[key] > 1 else ''},\n{''.join(lines)}}}\n\n"


def citation_key(citation: Citation) -> str:
    """Author, year and the title's first word, in small ASCII letters and digits: `mueller2019zoelle`."""
    names = citation.authors or citation.editors
    family = names[0].text.partition(",")[0] if names else ""
    word = next((word for word in words(citation.title) if not is_function_word(word)), "")
    return re.sub("[^a-z0-9]", "", spelling(f"{family[:20]}{citation.year or ''}{word[:20]}")) or "record"


def _entry_type(citation: Citation) -> str:
    if _BELOW_DOCTORATE.search(citation.degree or ""):
        return "mastersthesis"
    return _TYPES.get(citation.kind, "misc")


def _fields(citation: Citation, entry_type: str) -> dict[str, str]:
    return {
        "author": _names(citation.authors),
        "editor": _names(citation.editors),
        "translator": _names(citation.translators),
        "illustrator": _names(citation.illustrators),
        "title": f"{{{_text(citation.title)}}}",  # or a style would put German nouns in lower case
        "year": str(citation.year or ""),
        _CONTAINER_FIELDS.get(entry_type, "note"): _text(citation.host_title),
        "volume": _text(citation.volume),
        "number": _text(
            citation.issue if entry_type == "article" else citation.series_number or citation.issue
        ),
        "pages": _text(citation.pages).replace("-", "--"),
        "series": _text(citation.series),
        "edition": _text(citation.edition),
        "type": _text(citation.degree),
        "school": _text(citation.school),
        "institution" if entry_type == "techreport" else "publisher": _text(citation.publisher),
        "address": _text(citation.place),
        "isbn": _text(" ".join(citation.isbns)),
        "issn": _text(citation.issn),
        "doi": _verbatim(citation.doi),
        "url": _verbatim(citation.url),
        "language": _text(citation.language),
        "abstract": _text(citation.abstract),
        "keywords": ", ".join(_whole(keyword, ",") for keyword in citation.keywords),
    }


def _names(names: list[Name]) -> str:
    return " and ".join(map(_name, names))


def _name(name: Name) -> str:
    if not name.given:
        return f"{{{_text(name.family)}}}"
    return ", ".join(_whole(part, r"\band\b") for part in (name.family, name.suffix, name.given) if part)


def _whole(item: str, separator: str) -> str:
    """Puts braces around a list item that holds the list's separator."""
    return f"{{{_text(item)}}}" if re.search(separator, item, re.IGNORECASE) else _text(item)


def _text(value: str | None) -> str:
    return clean(value or "").translate(_ESCAPES)


def _verbatim(address: str | None) -> str:
    """LaTeX reads these fields without escapes, so what could end them is percent-encoded."""
    return re.sub(r"[\\{}^\s]", lambda found: quote(found[0]), address or "")
