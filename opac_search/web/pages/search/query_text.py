"""Writes text into a query so that none of it is read as an operator, field, bracket or phrase."""

import re

from opac_search.text.cleaning import clean

_QUOTES = re.compile('["„“”‟«»]')
_GROUPING = re.compile("[():]")
_OPERATORS = ("AND", "UND", "OR", "ODER", "NOT", "NICHT")


def plain_words(text: str) -> list[str]:
    """The words of a text, without query syntax. A `*` at the end of a word still truncates it."""
    words = (word.lstrip("-") for word in _GROUPING.sub(" ", _unquoted(text)).split())
    return [word.lower() if word in _OPERATORS else word for word in words if any(map(str.isalnum, word))]


def plain_query(text: str) -> str:
    return " ".join(plain_words(text))


def phrase(text: str) -> str:
    """The text as a quoted phrase, or "" if it has nothing to search for."""
    return f'"{_unquoted(text)}"' if any(map(str.isalnum, clean(text))) else ""


def _unquoted(text: str) -> str:
    return " ".join(_QUOTES.sub(" ", clean(text)).split())
