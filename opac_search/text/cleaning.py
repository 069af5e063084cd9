"""The one form in which text enters the program."""

import re
from unicodedata import normalize

# Controls, lone surrogates and non-characters, which neither XML nor UTF-8 can carry; and the soft
# hyphen, zero-width space and byte-order mark, which would split a word unseen.
_UNWANTED = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\ud800-\udfff\ufeff\ufffe\uffff]")


def clean(text: str) -> str:
    """NFC on one line, with single spaces."""
    if not text.isprintable():
        text = " ".join(_UNWANTED.sub("", text).split())
    elif "  " in text:
        text = " ".join(text.split())
    return normalize("NFC", text.strip())
