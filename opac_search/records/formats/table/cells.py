"""Undoes what spreadsheets do to the values in cells."""

import re

from opac_search.records.values import UnusableRecordError, year_in

_FORMULA_GUARD = re.compile(r"""(^|;)'(?=[ "]*[-=+@＝＋－＠])""")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_ROUNDED_NUMBER = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+|[0-9][.,][0-9]+E[0-9]+", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"([0-9]+)[.,]0+")
_GROUPED_YEAR = re.compile(r"([12])[.,' ]([0-9]{3})(?:[.,]0+)?")
_GROUPED_NUMBER = re.compile(r"[0-9]{1,3}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})+")
_ISBN = re.compile(r"(?<![0-9])(?:97[89][ -]?)?(?:[0-9][ -]?){9}[0-9Xx](?![0-9])")
_ERROR = re.compile(r"#[A-Z/0]+[!?]")


def without_formula_guard(cell: str) -> str:
    """Undoes the two ways to keep a spreadsheet from computing with a cell."""
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return _FORMULA_GUARD.sub(r"\1", cell)


def restored(text: str, name: str, meaning: str | None) -> list[str]:
    """Undoes what a spreadsheet did to a value that it took for a number."""
    if meaning == "year":
        text = "".join(grouped.groups()) if (grouped := _GROUPED_YEAR.fullmatch(text)) else text
        return [text] if year_in(text) else []
    if meaning not in ("id", "isbn"):
        return [text]
    if _ROUNDED_NUMBER.fullmatch(text):
        raise UnusableRecordError(
            f'a spreadsheet has rounded "{name}" to {text}; format the column as text, and enter it again'
        )
    text = whole[1] if (whole := _WHOLE_NUMBER.fullmatch(text)) else text
    if meaning == "isbn" and (grouped := _GROUPED_NUMBER.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return [text] if meaning == "id" else _ISBN.findall(text) or [_with_leading_zeros(text)]


def _with_leading_zeros(isbn: str) -> str:
    if re.fullmatch(r"[0-9]{7,9}", isbn) and sum(n * int(d) for n, d in enumerate(isbn[::-1], 1)) % 11 == 0:
        return isbn.zfill(10)
    return isbn


def numbering_in(text: str) -> str | None:
    """A volume or issue: 2 for "2.0", and none for an error such as "#DIV/0!"."""
    if whole := _WHOLE_NUMBER.fullmatch(text):
        return whole[1]
    return None if _ERROR.fullmatch(text) else text or None
