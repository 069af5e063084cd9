"""The headings of people, bodies and concepts.

Parts that K10plus copies from a linked authority record have capital codes, so $A is a name only where
the field has no other. Elsewhere it says who supplied the field.
"""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.model import Contributor
from opac_search.records.roles import is_private_role, role_code
from opac_search.text.uris import GND

# The role of a name that states none.
_ROLE_OF_TAG = {
    **{"028A": "aut", "028B": "aut", "028C": "ctb", "028E": "ctb", "028G": "ctb"},
    **{"029A": "aut", "029E": "ctb", "029F": "ctb", "029G": "ctb"},
}
_LIFE_DATES = re.compile(r" \*[^*]*\*")
_GND_IDENTIFIER = re.compile(r"gnd/([0-9][0-9Xx-]*)")


def contributors_of(pica: PicaRecord) -> tuple[Contributor, ...]:
    """People, then bodies, each once with all their roles. Former owners and donors are left out."""
    found: dict[str, Contributor] = {}
    for field in map(PicaField.expanded, pica.fields(*_ROLE_OF_TAG)):
        name, roles = name_in(field), public_roles(field)
        if name and roles:
            earlier = found.get(name, Contributor(name))
            roles = list(dict.fromkeys((*earlier.roles, *roles)))
            found[name] = Contributor(name, tuple(roles), _is_body(field), earlier.uri or _gnd_uri(field))
    return tuple(found.values())


def public_roles(field: PicaField) -> list[str]:
    stated = filter(None, map(role_code, field.values("4") or field.values("B")))
    return [role for role in list(stated) or [_ROLE_OF_TAG[field.tag]] if not is_private_role(role)]


def name_in(field: PicaField) -> str:
    return heading_in(field, "a8") if _is_body(field) else person_in(field)


def _is_body(field: PicaField) -> bool:
    return field.tag.startswith("029")


def _gnd_uri(field: PicaField) -> str | None:
    match = next(filter(None, map(_GND_IDENTIFIER.fullmatch, field.values("70"))), None)
    return GND + match[1].upper() if match else None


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
