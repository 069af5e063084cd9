"""The headings of people, bodies and concepts.

Parts that K10plus copies from a linked authority record have capital codes, so $A is a name only where
the field has no other. Elsewhere it says who supplied the field.
"""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord

_PEOPLE = ("028A", "028B", "028C", "028G")
_BODIES = ("029A", "029E", "029F", "029G")
_LIFE_DATES = re.compile(r" \*[^*]*\*")


def authors_of(pica: PicaRecord) -> tuple[str, ...]:
    people = [person_in(field.expanded()) for field in pica.fields(*_PEOPLE)]
    bodies = [heading_in(field.expanded(), "a8") for field in pica.fields(*_BODIES)]
    return tuple(dict.fromkeys(filter(None, people + bodies)))


def person_in(field: PicaField) -> str:
    name = field.preferred("aP58") or _copied_name(field)
    forenames = " ".join(filter(None, [field.preferred("dD"), field.preferred("cC")]))
    separator = " " if "," in name else ", "
    return _LIFE_DATES.sub("", separator.join(filter(None, [name, forenames]))) if name else ""


def heading_in(field: PicaField, name_codes: str) -> str:
    """A name with its subordinate units, and what tells it from others of that name."""
    if name := field.preferred(name_codes):
        unit_codes, qualifier_codes = "b", "gndc"
    else:
        name, unit_codes, qualifier_codes = _copied_name(field), "F", "G"
    heading = _LIFE_DATES.sub("", name)
    qualifiers: list[str] = []
    for part in _parts_behind(field, name):
        if unit := part.first(unit_codes):
            heading, qualifiers = f"{_qualified(heading, qualifiers)}. {unit}", []
        qualifiers += part.values(qualifier_codes)
    return _qualified(heading, qualifiers)


def _parts_behind(field: PicaField, name: str) -> list[PicaField]:
    parts = [field._replace(subfields=[subfield]) for subfield in field.subfields]
    start = next((index for index, part in enumerate(parts) if part.first(part.subfields[0][0]) == name), 0)
    return parts[start + 1 :] if name else []


def _qualified(heading: str, qualifiers: list[str]) -> str:
    return f"{heading} ({', '.join(qualifiers)})" if qualifiers else heading


def _copied_name(field: PicaField) -> str:
    return field.first("A") if field.first("V").startswith("T") else ""
