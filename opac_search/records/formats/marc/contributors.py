"""The people and bodies that a MARC record names, with their roles."""

import re

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, distinct
from opac_search.records.formats.marc.subjects import uris_in
from opac_search.records.model import Contributor
from opac_search.records.roles import is_private_role, role_code

NAME_SUBFIELDS = {"100": "abc", "110": "ab", "111": "a", "700": "abc", "710": "ab", "711": "a", "720": "a"}
_SEVERAL_TERMS = re.compile(r" (?:and|und|u\.|&) ")
# The names end at a semicolon, or at a full stop that follows no initial.
_EDITED_BY = re.compile(
    r"\b(?:hrsg\.|hg\.|herausgegeben|edited|ed\.) (?:von|v\.|by) (.*?)(?:;|(?<=\w\w)\.|$)", re.I
)


def contributors_of(marc: MarcRecord) -> tuple[Contributor, ...]:
    """Each name once. A name with a title belongs to another work, and is left out like provenance."""
    found: dict[str, Contributor] = {}
    for field in marc.fields(*NAME_SUBFIELDS):
        if field.tag >= "700" and field.first("t"):
            continue
        name, roles = field.phrase(NAME_SUBFIELDS[field.tag]), _roles_in(field)
        if not name or _is_provenance(field, roles):
            continue
        roles = tuple(role for role in roles if not is_private_role(role)) or _implied_roles(
            marc, field, name
        )
        uri = next(iter(uris_in(field)), None)
        if known := found.get(name):
            roles, uri = distinct((*known.roles, *roles)), known.uri or uri
        found[name] = Contributor(name, roles, is_body=field.tag[1] == "1", uri=uri)
    return tuple(found.values())


def is_provenance(field: MarcField) -> bool:
    """Whether a name field is about one copy, as that of a former owner is."""
    return _is_provenance(field, _roles_in(field))


def _is_provenance(field: MarcField, roles: tuple[str, ...]) -> bool:
    if field.tag >= "700" and field.first("5"):
        return True
    return any(map(is_private_role, roles)) and all(is_private_role(role) or role == "oth" for role in roles)


def _roles_in(field: MarcField) -> tuple[str, ...]:
    """The codes in $4. The terms count where the codes say nothing."""
    codes = [code for code in map(role_code, field.values("4")) if code and "://" not in code]
    if not set(codes) - {"oth"}:
        terms = []
        for text in field.values("j" if field.tag.endswith("11") else "e"):
            parts = [role_code(part) for part in _SEVERAL_TERMS.split(text)]
            terms += parts if all(len(part) == 3 for part in parts) else [role_code(text)]
        codes = terms or codes
    return distinct(codes)


def _implied_roles(marc: MarcRecord, field: MarcField, name: str) -> tuple[str, ...]:
    """Older records have no roles, but their main entry is the author and their 245 $c names the editors."""
    if field.tag not in ("100", "700"):
        return ()
    statement = _EDITED_BY.search(marc.first("245", "c"))
    family_name = name.partition(",")[0]
    if statement and re.search(rf"\b{re.escape(family_name)}\b", statement[1]):
        return ("edt",)
    return ("aut",) if field.tag == "100" else ()
