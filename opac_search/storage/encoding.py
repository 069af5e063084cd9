"""Detects the character encoding of users' files, and decodes them.

The evidence counts in this order: a byte-order mark or the zero bytes of UTF-16, an XML declaration,
valid UTF-8, and last the letters that are typical of Windows-1252 or DOS.
"""

import codecs
import re
from collections.abc import Iterable, Iterator

from opac_search.errors import InputError

# The UTF-32 marks come first, since one of them starts with a UTF-16 mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml\s[^<>]*encoding\s*=\s*["']([\w.-]+)""", re.IGNORECASE)
# Windows-1252 can be valid UTF-8 by chance, as "ß“" is. These are not chance: a byte-order mark, Latin
# letters and accents, punctuation, and two characters of any script in a row.
_SURELY_UTF8 = re.compile(
    rb"\xef\xbb\xbf|[\xc2-\xc5\xcc][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]|\xf0\x9f"
    rb"|(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}){2}"
)
# Bytes that Windows-1252 lacks, the umlauts of DOS and the Macintosh inside a word,
# and words in other scripts.
_OTHER_CODE_PAGE = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x84\x8a\x94\x9f][a-z]|([\xa1-\xff])(?!\1)[\xa1-\xff]{5}"
)
# ä, ö and ü after a letter and before one, and Ä, Ö and Ü at the start of a word.
_DOS_UMLAUT = re.compile(rb"[A-Za-z][\x81\x84\x94][a-z\xe1]|(?<!\S)[\x8e\x99\x9a][a-z]")
_OTHER_UMLAUT = re.compile(rb"[A-Za-z][\xe4\xf6\xfc\x8a\x9f][a-z]{2}|\xc3[\x84\x96\x9c\x9f\xa4\xb6\xbc]")
# Bytes as "surrogateescape" leaves them. The group is half a character at the end of a shortened text.
_UNDECODED_BYTE = re.compile("((?:[\udcc2\udcc3]|\udce2\udc80)(?=<|\\.\\.\\.))|[\udc80-\udcff]")


def wide_encoding(head: bytes) -> str | None:
    """The codec for text that starts with `head`, if that is UTF-16 or UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4:2], head[1:4:2]
    if odd == b"\0\0" and 0 not in even:
        return "utf-16-le"
    if even == b"\0\0" and 0 not in odd:
        return "utf-16-be"
    return None


def declared_encoding(head: bytes) -> str | None:
    """The encoding in an XML declaration, unless it is a UTF: the bytes tell those apart more reliably."""
    match = _XML_DECLARATION.match(head)
    return match[1].decode() if match and b"utf" not in match[1].lower() else None


def is_windows_1252(data: bytes) -> bool:
    """Whether the bytes are Windows-1252, and neither damaged UTF-8 nor another code page."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return not _SURELY_UTF8.search(data) and not _OTHER_CODE_PAGE.search(data)
    return False


def is_mostly_utf8(data: bytes) -> bool:
    """Whether there are at least as many valid characters beyond ASCII as there are invalid bytes."""
    valid = data.decode(errors="ignore")
    invalid_bytes = len(data) - len(valid.encode())
    return invalid_bytes <= len(valid) - len(valid.encode("ascii", "ignore"))


def decode_text(data: bytes, name: str) -> str:
    """Decodes a whole file in UTF-8, UTF-16 or Windows-1252. A mixture of them raises InputError."""
    encoding = wide_encoding(data) or ("cp1252" if is_windows_1252(data) else "utf-8")
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise InputError(
            f"{name} is not readable as text at byte {error.start}, in line {line}. "
            "Mend that character, or save the file as UTF-8."
        ) from error


def decode_legacy_text(data: bytes, name: str) -> str:
    """As `decode_text`, but also reads the encoding that XML declares, and DOS (code pages 437 and 850)."""
    if encoding := declared_encoding(data):
        try:
            return data.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"{name} cannot be read as {encoding}, which it declares. Save it as UTF-8."
            ) from error
    if not wide_encoding(data) and not _OTHER_UMLAUT.search(data) and _DOS_UMLAUT.search(data):
        return data.decode("cp850")  # it has the German letters where 437 has them
    return decode_text(data, name)


def decode_head(head: bytes) -> str:
    """Decodes the start of a file well enough to tell its format. Invalid bytes are dropped."""
    return head.decode(wide_encoding(head) or "utf-8", "ignore").removeprefix("\ufeff")


def decode_record(raw: bytes) -> str:
    """Decodes one record as UTF-8, even with a damaged character, or else as Windows-1252."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("utf-8" if is_mostly_utf8(raw) else "cp1252", "replace")


def decode_mixed(data: bytes) -> str:
    """Decodes UTF-8 into which Windows-1252 was pasted. Half a character at the end of a text is dropped."""

    def repaired(match: re.Match[str]) -> str:
        return "" if match[1] else match[0].encode(errors="surrogateescape").decode("cp1252", "ignore")

    return _UNDECODED_BYTE.sub(repaired, data.decode(errors="surrogateescape"))


def recoded_to_utf8(chunks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    """Converts a stream from `encoding` to UTF-8. With no encoding, the bytes stay as they are."""
    if not encoding:
        return iter(chunks)
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))


class Transcoder:
    """Converts the records of one file to UTF-8, one by one, so that a bad byte spoils only its record.

    The first text beyond ASCII decides whether the file is Windows-1252. A record that does not fit
    that decision is returned unchanged.
    """

    def __init__(self, head: bytes) -> None:
        self._is_windows_1252: bool | None = None
        if wide_encoding(head):
            self._is_windows_1252 = False
        elif not head.isascii():
            self._is_windows_1252 = is_windows_1252(head)

    def __call__(self, raw: bytes) -> bytes:
        if self._is_windows_1252 is False or raw.isascii():
            return raw
        if self._is_windows_1252 is None:
            self._is_windows_1252 = is_windows_1252(raw)
        # The added "ü" keeps a record from passing as UTF-8 by chance.
        if self._is_windows_1252 and is_windows_1252(raw + b"\xfc"):
            return raw.decode("cp1252").encode()
        return raw
