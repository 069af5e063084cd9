"""Tells concepts, notations and keywords apart, which all come as dc:subject."""

import re
from collections.abc import Iterator

from opac_search.records.formats.dublin_core.statements import Description
from opac_search.records.model import Notation, Subject
from opac_search.text.uris import DDC, GND, canonical_uri

_SCHEMES = {name: name for name in ("ddc", "sdnb", "jel", "rvk", "bk", "udc", "lcc", "msc", "pacs", "nlm")}
_SCHEMES |= {"ddc-sg": "sdnb", "bkl": "bk", "jelelement": "jel"}
_NAMED = re.compile(r"(?:info:eu-repo/classification/(\w+)/|(\w+) ?: ?)(.+)")
_DDC_NUMBER = re.compile(r"([0-9]{3}(?:[./][0-9]+)*)(?:\s.*)?")
_JEL_CODE = re.compile(r"([A-RYZ][0-9]{2})(?: - .+)?")
_AMBIGUOUS_CODE = "G20"  # the group of states, unless other JEL codes stand beside it
_GND_NUMBER = re.compile(r"(?:\(DE-588\)|gnd:|info:eu-repo/classification/gnd/) ?([0-9][0-9X-]+)", re.I)
_URI = re.compile(r"https?://\S+")


def subjects_and_notations(description: Description) -> tuple[tuple[Subject, ...], tuple[Notation, ...]]:
    found = dict.fromkeys(
        part
        for one in description.statements("subject")
        for part in subject_parts(one.text, one.scheme, one.uri)
    )
    codes = [part for part in found if isinstance(part, Notation) and part.scheme == "jel"]
    if codes == [Notation("jel", _AMBIGUOUS_CODE)]:
        found[Subject(label=_AMBIGUOUS_CODE)] = found.pop(codes[0])
    subjects = tuple(part for part in found if isinstance(part, Subject))
    return subjects, tuple(part for part in found if isinstance(part, Notation))


def subject_parts(text: str, scheme: str, uri: str | None) -> Iterator[Subject | Notation]:
    """The concept with this URI, or else what the text holds between its semicolons."""
    if uri:
        yield _concept(uri, text if text and text != uri else None)
        return
    for part in filter(None, map(str.strip, text.split(";"))):
        yield _part(part, _SCHEMES.get(scheme))


def classified(notation: str, scheme: str) -> Subject | Notation:
    """A notation of the classification with this name."""
    return _part(notation, _SCHEMES.get(scheme.lower(), scheme.lower()))


def _part(text: str, scheme: str | None) -> Subject | Notation:
    if _URI.fullmatch(text):
        return _concept(text, None)
    if match := _GND_NUMBER.fullmatch(text):
        return Subject(GND + match[1].upper())
    match = _NAMED.fullmatch(text)
    if match and (named := _SCHEMES.get((match[1] or match[2]).lower())):
        scheme, text = named, match[3]
    if scheme in ("ddc", "sdnb") and (match := _DDC_NUMBER.fullmatch(text)):
        return Notation(scheme, match[1])
    if scheme in (None, "jel") and (match := _JEL_CODE.fullmatch(text)):
        return Notation("jel", match[1])
    return Notation(scheme, text) if scheme else Subject(label=text)


def _concept(uri: str, label: str | None) -> Subject | Notation:
    canonical = canonical_uri(uri)
    return Notation("ddc", canonical.removeprefix(DDC)) if canonical.startswith(DDC) else Subject(uri, label)
