"""What the tags of DIN 1463, ISO 2788, FINDEX and TCCS mean."""

from collections.abc import Mapping

from opac_search.errors import ParameterError

# For each role, its German tags, its English tags and those that tell no language.
_TAGS = {
    "use": ("BS BD", "USE US SEE", ""),
    "combination": ("BK", "", "USE+"),
    "alternative": ("BF", "UF", "SYN ABK"),
    "part-of-combination": ("KB", "UFC", "UF+"),
    "hidden": ("", "", ""),
    "broader": ("OB OA SP", "BT BTG BTP BTI WT", ""),
    "narrower": ("UB UA TP", "NT NTG NTP NTI PT", ""),
    "related": ("VB", "RT AT", "SA"),
    "top": ("SB", "TT", ""),
    "scope": ("H ERL", "SN", ""),
    "definition": ("D", "", "DEF DF"),
    "history": ("", "HN", ""),
    "notation": ("", "", "NO NOT CC SC"),
    "id": ("", "", "ID TNR"),
    "german": ("", "DT", "DE GER"),
    "english": ("", "", "E EN ENG"),
    "french": ("", "", "F FR FT FRE"),
    "spanish": ("", "", "ES SPA"),
    "ignore": ("", "", ""),
}
ROLES = {tag: role for role, groups in _TAGS.items() for tag in " ".join(groups).split()}
LANGUAGES = {
    tag: language
    for groups in _TAGS.values()
    for language, group in zip(("de", "en"), groups, strict=False)
    for tag in group.split()
}


def roles_with(own: Mapping[str, str]) -> dict[str, str]:
    roles = dict(ROLES)
    for tag, meaning in own.items():
        role = ROLES.get(meaning.strip().upper(), meaning.strip().lower())
        if role not in _TAGS or len(tag.split()) != 1:
            raise ParameterError(
                "tag",
                f'"{tag}={meaning}" must give one word the meaning of a known tag, such as BT, '
                f"or of a role: {', '.join(_TAGS)}.",
            )
        roles[tag.strip().rstrip(":").upper()] = role
    return roles
