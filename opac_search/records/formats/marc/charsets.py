"""Decodes MARC-8, and tells it from UTF-8 and Windows-1252 by the bytes: leaders often name the wrong one."""

import html
import re
from collections.abc import Callable

from pymarc.marc8 import MARC8ToUnicode

from opac_search.records.values import UnusableRecordError
from opac_search.storage.encoding import is_mostly_utf8

_MARC8_ESCAPE = re.compile(rb"\x1b[(),$\-bgps]")
_NON_FILING_MARKS = {b"\x88": "\x98", b"\x89": "\x9c"}
_CHARACTER_REFERENCE = re.compile(r"&#x[0-9A-Fa-f]{4,6};")
# MARC-8 has nothing at the places of Ö, Ü, ß and ü, and puts no tilde (the place of ä) on these consonants.
_WINDOWS_1252_ONLY = re.compile(rb"[\xd6\xdc\xdf\xfc]|\xe4[b-df-hj-mp-tv-z]")


def decoder_for(record: bytes) -> Callable[[bytes], str]:
    """The function that decodes the fields of this ISO 2709 record."""
    has_escapes = _MARC8_ESCAPE.search(record) is not None
    if record.isascii():
        return _from_marc8 if has_escapes or (record[9:10] != b"a" and b"&#x" in record) else _from_utf8
    if is_mostly_utf8(record):
        return _from_utf8
    if not has_escapes and _WINDOWS_1252_ONLY.search(record):
        return lambda data: data.decode("cp1252", "replace")
    return _from_marc8


def _from_utf8(data: bytes) -> str:
    return data.decode(errors="replace")


def _from_marc8(data: bytes) -> str:
    translate: Callable[[bytes], str] = MARC8ToUnicode(quiet=True).translate
    try:
        # pymarc would drop the non-filing marks.
        parts = [_NON_FILING_MARKS.get(p) or translate(p) for p in re.split(rb"([\x88\x89])", data)]
    except (IndexError, KeyError, TypeError, ValueError) as error:
        raise UnusableRecordError("the text is neither UTF-8 nor MARC-8") from error
    return _CHARACTER_REFERENCE.sub(lambda match: html.unescape(match[0]), "".join(parts))
