"""Normalises the whitespace and the Unicode form of all text that enters the program."""

import re
from unicodedata import normalize

# Controls, lone surrogates and non-characters, which neither XML nor UTF-8 can carry; and the soft
# hyphen, zero-width space and byte-order mark, which would split a word unseen.
_UNWANTED = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\ud800-\udfff\ufeff\ufffe\uffff]")
# Normalising sorts a run of combining marks in quadratic time. No language has a run of this length.
_ENDLESS_MARKS = re.compile(r"([^\w\x00-\u02ff]{100})[^\w\x00-\u02ff]+")
_LONG_TEXT = 5000


def clean(text: str) -> str:
    """The text in Unicode form NFC, on one line, with single spaces and without control characters."""
    if not text.isprintable():
        text = " ".join(_UNWANTED.sub("", text).split())
    elif "  " in text:
        text = " ".join(text.split())
    return composed(text.strip())


def composed(text: str) -> str:
    """The text in Unicode form NFC."""
    return normalize("NFC", _ENDLESS_MARKS.sub(r"\1", text) if len(text) > _LONG_TEXT else text)
