"""Tells concepts, notations and keywords apart, which all come as dc:subject."""

import re
from collections.abc import Iterator

from opac_search.records.formats.dublin_core.statements import Description, Statement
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
        part for statement in description.statements("subject") for part in _parts(statement)
    )
    codes = [part for part in found if isinstance(part, Notation) and part.scheme == "jel"]
    if codes == [Notation("jel", _AMBIGUOUS_CODE)]:
        found[Subject(label=_AMBIGUOUS_CODE)] = found.pop(codes[0])
    subjects = tuple(part for part in found if isinstance(part, Subject))
    return subjects, tuple(part for part in found if isinstance(part, Notation))


def _parts(statement: Statement) -> Iterator[Subject | Notation]:
    if statement.uri:
        yield _concept(statement.uri, statement.text if statement.text != statement.uri else None)
        return
    for text in filter(None, map(str.strip, statement.text.split(";"))):
        yield _part(text, _SCHEMES.get(statement.scheme))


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
