"""Normalises ISBNs, ISSNs and DOIs, and finds them in a text."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from stdnum import isbn, issn

_DOI = re.compile(r"(?:https?://(?:dx\.)?doi\.org/|doi:\s*)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
_NUMBER = re.compile(r"(?:IS[BS]N:?\s*)?([0-9][0-9 -]{6,20}[0-9X])", re.IGNORECASE)

_DASH = "[-‐‑‒–−]"
_GAP = f"(?:{_DASH}|[ .])?"
_IN_TEXT = re.compile(
    rf"""(?<![\w-])(?:
        (?:(?:https?://)?(?:www\.|dx\.)?doi\.org/|(?:urn:|info:)?doi\s?[:/]?\s?|https?://\S{{1,200}}?/)?
            (?P<doi>10\.\d{{4,9}}(?:/|%2F)\S+)
      | (?P<isbn_name>(?:urn:)?(?:[ep]-?)?(?:ISBN|EAN)(?:[- ]?1[03](?=[\s:]))?\s?:?\s?)?
            (?P<isbn>97[89](?:{_GAP}[0-9]){{10}}|(?:[0-9]{_GAP}){{9}}[0-9X])(?!\w|{_DASH}\w)
      | (?P<issn_name>(?:urn:)?(?:[ep]-?)?ISSN(?:-L)?\s?:?\s?)?
            (?P<issn>[0-9]{{4}}{_GAP}[0-9]{{3}}[0-9X])(?!\w|{_DASH}\w)
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_TWO_YEARS = re.compile(r"(1[0-9]{3}|20[0-9]{2})\D(1[0-9]{3}|20[0-9]{2})")
_BRACKETS = {")": "(", "]": "[", ">": "<", "}": "{"}


class FoundIdentifier(NamedTuple):
    """An identifier's span in a text, and its normalised form."""

    start: int
    end: int
    key: str


def identifier_key(text: str) -> str | None:
    """The form that all spellings of an ISBN, ISSN or DOI share, or None if the text is none of them."""
    if match := _DOI.fullmatch(text):
        return match[1].lower()
    if not (match := _NUMBER.fullmatch(text)):
        return None
    digits = match[1].replace("-", "").replace(" ", "").upper()
    # Without its check digit, the old form of an ISBN is the new one with 978 before it.
    return {8: digits, 10: "978" + digits[:9], 13: digits[:12]}.get(len(digits))


def find_identifiers(text: str) -> Iterator[FoundIdentifier]:
    """Each ISBN, ISSN and DOI in the text, with its prefix. Ambiguous numbers are passed over."""
    position = 0
    while match := _IN_TEXT.search(text, position):
        if match["doi"]:
            doi = _without_closing_punctuation(match["doi"])
            end, key = match.start("doi") + len(doi), identifier_key(unquote(doi))
        else:
            digits = "".join(filter(str.isalnum, match["isbn"] or match["issn"]))
            end, key = match.end(), identifier_key(digits) if _is_identifier(match, digits) else None
        if key:
            yield FoundIdentifier(match.start(), end, key)
        position = end if key else match.start() + 1


def _is_identifier(match: re.Match[str], digits: str) -> bool:
    """Catalogues hold ISBNs with a wrong check digit, so it is checked only where the form is ambiguous."""
    if match["isbn_name"] or match["issn_name"]:
        return True
    if number := match["issn"]:
        return issn.is_valid(digits) and not _TWO_YEARS.fullmatch(number) and number[4] not in " ."
    groups = re.findall(r"\w+", match["isbn"])
    if len(digits) == 13 or len(groups) == 1:
        return True
    if len(groups) == 4 and len(groups[-1]) == 1:
        return True
    return bool(isbn.is_valid(digits)) and not re.search("[ .]", match["isbn"])


def _without_closing_punctuation(doi: str) -> str:
    while True:
        last = doi[-1]
        closes_outer_bracket = last in _BRACKETS and doi.count(last) > doi.count(_BRACKETS[last])
        if not closes_outer_bracket and last not in '.,;:!?"“”»«':
            return doi
        doi = doi[:-1]
