"""Reads volume, issue, pages and series number from the display texts of a record that has no more."""

import re

from opac_search.records.model import Host, Series

_NUMBER = r"[0-9]+(?:[-–/][0-9]+)?"
_VOLUME_WORD = r"(?:volume|vol|band|bd|jahrgang|jahrg|jg)[.: ] ?"
_ISSUE_WORD = r"(?:number|issue|nummer|heft|no|nr|h)[.: ] ?"
_NUMBERING_START = re.compile(
    rf" ; |[,.] (?:- )?(?={_VOLUME_WORD}[0-9]|[0-9]+ ?\([0-9]{{4}}\))", re.IGNORECASE
)
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\b(?:seiten?|pages?|pp?|s)[.: ] ?(?P<pages>[a-z]?[0-9]+(?: ?[-–] ?[a-z]?[0-9]+)?)",
        rf"\b(?:{_VOLUME_WORD})?(?P<volume>{_NUMBER})(?: ?\([0-9/]{{4,9}}\)|\.[0-9]{{4}}\b)"
        rf"(?:, ?(?P<issue>{_NUMBER}))?",
        rf"\b{_VOLUME_WORD}(?P<volume>{_NUMBER})",
        rf"\b{_ISSUE_WORD}(?P<issue>{_NUMBER})",
        r"\b(?:year:)?(?:1[5-9]|20)[0-9]{2}\b",
    )
]
_LABELLED_NUMBER = re.compile(rf"(?:{_VOLUME_WORD}|{_ISSUE_WORD})({_NUMBER})\.?", re.IGNORECASE)


def parse_host(published_in: str) -> Host:
    """Divides "Fährkunde ; 12 (2019), 3, Seite 45-67". Unless all of it is understood, it stays whole."""
    start = _NUMBERING_START.search(published_in)
    if not start or not start.start():
        return Host(published_in)
    rest = published_in[start.end() :]
    found: dict[str, str] = {}
    for pattern in _PATTERNS:
        for match in pattern.finditer(rest):
            found = {name: value for name, value in match.groupdict().items() if value} | found
        rest = pattern.sub("", rest)
    if not found or re.search(r"\w", rest):
        return Host(published_in)
    return Host(published_in[: start.start()], found.get("volume"), found.get("issue"), found.get("pages"))


def parse_series(series: str) -> Series:
    """Divides "Schriften ; 3"."""
    title, _, number = series.rpartition(" ; ")
    return Series(title, number) if title and re.search("[0-9]", number) else Series(series)


def bare_number(text: str | None) -> str | None:
    """Takes the label off "Band 3" or "No. 3", since a citation style adds its own."""
    labelled = _LABELLED_NUMBER.fullmatch(text or "")
    return labelled[1] if labelled else text
