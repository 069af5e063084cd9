"""Decodes lists that were written under DOS."""

import re

from opac_search.storage.files import decode_text, wide_encoding

# ä, ö and ü after a letter and before one, and Ä, Ö and Ü at the start of a word.
_DOS_UMLAUT = re.compile(rb"[A-Za-z][\x81\x84\x94][a-z\xe1]|(?<!\S)[\x8e\x99\x9a][a-z]")
_OTHER_UMLAUT = re.compile(rb"[A-Za-z][\xe4\xf6\xfc\x8a\x9f][a-z]{2}|\xc3[\x84\x96\x9c\x9f\xa4\xb6\xbc]")


def decode_list(data: bytes, name: str) -> str:
    """As `decode_text`, and code page 850, which has the German letters where 437 has them."""
    if not wide_encoding(data) and not _OTHER_UMLAUT.search(data) and _DOS_UMLAUT.search(data):
        return data.decode("cp850")
    return decode_text(data, name)
