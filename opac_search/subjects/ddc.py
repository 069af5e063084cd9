"""Finds the Dewey number in what cataloguers and converters have left in a field."""

import re

# "070.43094322gerDNB" is 070.430943, run together with its edition, language and agency.
_GLUED_EDITION = re.compile(r"2[0-3]/?(?:ger|eng|fre).*")
_SEGMENTATION = re.compile(r"\s*[/'’′´]\s*(?=[.0-9])|(?<=\.)\s+")
_SECOND_NUMBER = re.compile(r"(?<=^[0-9]{3})/[0-9]{3}.*")
_NUMBER = re.compile(r"(?:DDC:?\s*|[\[(]|[a-z])?([0-9]{3}(?![0-9])(?:\.[0-9]{1,24})?)", re.IGNORECASE)


def ddc_number(raw: str) -> str | None:
    """`338.87` for `338.8/7 22`. Of a span or a list, the first number counts."""
    text = _SECOND_NUMBER.sub("", raw.strip())
    match = _NUMBER.match(_GLUED_EDITION.sub("", _SEGMENTATION.sub("", text)))
    if not match:
        return None
    return match[1].rstrip("0").rstrip(".") if "." in match[1] else match[1]
