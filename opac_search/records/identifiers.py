"""One key for all the ways to write an ISBN, an ISSN or a DOI."""

import re

_DOI = re.compile(r"(?:https?://(?:dx\.)?doi\.org/|doi:\s*)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
_NUMBER = re.compile(r"(?:IS[BS]N:?\s*)?([0-9][0-9 -]{6,20}[0-9X])", re.IGNORECASE)


def identifier_key(text: str) -> str | None:
    if match := _DOI.fullmatch(text):
        return match[1].lower()
    if not (match := _NUMBER.fullmatch(text)):
        return None
    digits = match[1].replace("-", "").replace(" ", "").upper()
    # Without its check digit, the old form of an ISBN is the new one with 978 before it.
    return {8: digits, 10: "978" + digits[:9], 13: digits[:12]}.get(len(digits))
