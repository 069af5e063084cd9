"""Checks and conversions of single values (ids, years, titles, source names) that all formats share."""

import re
from collections.abc import Iterable
from itertools import accumulate

from opac_search.errors import ParameterError
from opac_search.text.cleaning import clean

MAX_ID_BYTES = 500
MAX_RECORD_BYTES = 10_000_000
LATEST_YEAR = 9999

# A blank line, or a line break after a sentence. Other line breaks only wrap the text.
_PARAGRAPH_BREAK = re.compile(r"\n(?:[ \t\r]*\n|(?<=[.!?:]\n)|(?<=[.!?:][ \r]\n))")
_YEAR = re.compile(r"(?<![0-9])([0-9]{4})(?:[01][0-9][0-3][0-9])?(?![0-9])")
_ARTICLES = "der|die|das|de[mns]|ein|eine[mnrs]?|the|an?|l[aeo]s?|el|il|gli|un[aeo]?|de|het|een"
_NON_FILING = re.compile(
    rf"\x98([^\x9c]*)\x9c|<<([^<>\s]+ ?)>>|¬([^¬\s]+ ?)¬|((?:{_ARTICLES}) |l['’])@(?=\S)", re.IGNORECASE
)


class UnusableRecordError(Exception):
    """One record cannot be read. The reader rejects it with this reason, and goes on to the next."""


class WrongFormatError(UnusableRecordError):
    """A record is in a similar format that cannot be read. If it is the first, its file is refused."""


def check_size(raw: bytes) -> None:
    if len(raw) > MAX_RECORD_BYTES:
        raise UnusableRecordError(f"the record is larger than {MAX_RECORD_BYTES // 1_000_000} MB")


def checked_id(identifier: str | None) -> str:
    if not identifier:
        raise UnusableRecordError("the record has no id")
    if len(identifier.encode()) > MAX_ID_BYTES:
        raise UnusableRecordError(f"the id is longer than {MAX_ID_BYTES} bytes")
    return identifier


def year_in(text: str) -> int | None:
    """The first year in a statement such as "[ca. 1998]" or "1990-1995"."""
    match = _YEAR.search(text)
    return int(match[1]) if match else None


def title_and_sort_title(marked: str) -> tuple[str, str | None]:
    """Takes the non-filing marks off the start of a title: "<<Die>> Bank" sorts as "Bank"."""
    marked = marked.lstrip()
    if not (match := _NON_FILING.match(marked)):
        return clean(marked), None
    rest = marked[match.end() :]
    title, sort_title = clean("".join(match.groups("")) + rest), clean(rest)
    return title, sort_title if sort_title and sort_title != title else None


_SOURCE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def is_source_name(name: object) -> bool:
    return isinstance(name, str) and _SOURCE_NAME.fullmatch(name) is not None


def check_source_name(name: str) -> None:
    if not is_source_name(name):
        raise ParameterError(
            "source",
            f"{name!r} cannot name a source. Use up to 64 of the letters A to Z, digits, "
            "'.', '_' and '-', and start with a letter or digit.",
        )


def abstract_and_paragraph_starts(texts: Iterable[str]) -> tuple[str | None, tuple[int, ...]]:
    """Joins raw texts into a clean abstract. Each is a paragraph, or several if it has line breaks."""
    paragraphs: list[str] = []
    for text in texts:
        paragraphs += filter(None, map(_clean_paragraph, _PARAGRAPH_BREAK.split(text)))
    starts = accumulate(len(paragraph) + 1 for paragraph in paragraphs[:-1])
    return " ".join(paragraphs) or None, tuple(starts)


def _clean_paragraph(text: str) -> str:
    # `clean` would replace these too, but at several times the cost, and half of all abstracts have them.
    return clean(text.replace("\n", " ").replace("\r", " ").replace("\xa0", " ").replace("  ", " "))
