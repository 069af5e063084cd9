"""The ISBNs, ISSNs, DOIs and other standard numbers of a PICA+ record."""

import re
from collections.abc import Iterator
from typing import Literal
from urllib.parse import unquote

from opac_search.records.formats.pica.fields import PicaRecord
from opac_search.records.model import StandardNumber
from opac_search.text.cleaning import clean

_Relation = Literal["own", "invalid", "other_form", "series", "host"]

_ISBN = re.compile(r"[0-9][0-9-]{8,15}[0-9Xx]")
_ISSN = re.compile(r"[0-9]{4}-[0-9]{3}[0-9Xx]")
_DOI = re.compile(r"(?:^|doi\.org/)(10\.[0-9]+/.+)")
_NUMBER_OF_TAG: dict[str, tuple[str, _Relation]] = {
    "004D": ("isbn", "invalid"),
    "004K": ("isbn", "invalid"),
    "004P": ("isbn", "other_form"),
    "005A": ("issn", "own"),
    "005I": ("issn", "own"),
    "005B": ("issn", "invalid"),
    "005P": ("issn", "other_form"),
    "004F": ("ismn", "own"),
    "004I": ("ismn", "invalid"),
    "004L": ("ean", "own"),
    "004V": ("doi", "own"),
    "004W": ("doi", "own"),
    "004U": ("urn", "own"),
    "004R": ("handle", "own"),
    "006Z": ("zdb", "own"),
    "006V": ("vd16", "own"),
    "006W": ("vd17", "own"),
    "006M": ("vd18", "own"),
}
_RELATION_OF_LINK: dict[str, _Relation] = {
    "039B": "host",
    "039D": "other_form",
    "039I": "other_form",
    "036F": "series",
}


def isbns_of(pica: PicaRecord) -> tuple[str, ...]:
    stated = [*pica.values("004A", "0A"), *pica.values("004J", "0A")]
    return tuple(dict.fromkeys(match[0] for value in stated if (match := _ISBN.match(value))))


def issn_of(pica: PicaRecord) -> str | None:
    return pica.first("005A", "0") or pica.first("005I", "0") or None


def doi_of(pica: PicaRecord, full_texts: list[str]) -> str | None:
    stated = [*pica.values("004V", "0"), *pica.values("004W", "0")]
    candidates = [*stated, *(clean(unquote(link)) for link in full_texts)]
    return next((match[1] for text in candidates if (match := _DOI.search(text))), None)


def further_numbers(pica: PicaRecord, known: set[str | None]) -> tuple[StandardNumber, ...]:
    """The numbers that are not among the known ones."""
    numbers = dict.fromkeys((*_stated_numbers(pica), *_linked_numbers(pica)))
    return tuple(number for number in numbers if number.value not in known)


def _stated_numbers(pica: PicaRecord) -> Iterator[StandardNumber]:
    for field in pica.fields(*_NUMBER_OF_TAG):
        scheme, relation = _NUMBER_OF_TAG[field.tag]
        for value in field.values("0A" if scheme == "isbn" else "0"):
            yield StandardNumber(scheme, value, relation)


def _linked_numbers(pica: PicaRecord) -> Iterator[StandardNumber]:
    """$C names the kind of the number in the $6 behind it. An expansion has the ISSN in $1."""
    for field in pica.fields(*_RELATION_OF_LINK):
        relation, scheme = _RELATION_OF_LINK[field.tag], ""
        for code, raw in field.subfields:
            value = clean(raw)
            if code == "C":
                scheme = value.lower()
            elif code == "6" and value and scheme in ("isbn", "issn", "doi"):
                yield StandardNumber(scheme, value, relation)
            elif code == "1" and _ISSN.fullmatch(value):
                yield StandardNumber("issn", value.upper(), relation)
