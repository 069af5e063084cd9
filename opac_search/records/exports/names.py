"""The names in a citation: who is author, editor or translator, and how a name is divided."""

import re
from collections import defaultdict

from msgspec import Struct

from opac_search.records.model import Contributor, Record
from opac_search.records.roles import role_code

# MARC relator codes, by the part that a citation gives them. Other roles are not cited.
_CODES = {
    "author": "aut cre dis",
    "creator": "cmp art pht ctg ive drt fmd fmk lbt lyr inv prg",
    "performer": "prf cnd sng itr mus nrt spk",
    "editor": "edt edc com pbd",
    "issuer": "isb",
    "translator": "trl",
    "illustrator": "ill",
}
_ROLE_OF_CODE = {code: role for role, codes in _CODES.items() for code in codes.split()}
_ROLE_WORDS = re.compile(
    r"\b(?:(?P<editor>hrsg|hg|herausgeber(?:in)?|herausgegeben|eds?|edited|editors?)"
    r"|(?P<translator>übers|übersetzer(?:in)?|übersetzt|trans|transl|translated|translators?)"
    r"|(?P<illustrator>illustrator(?:in)?|illustrated|illustriert|illustrations|illustrationen)"
    r")\b",
    re.IGNORECASE,
)
_BRACKETED_END = re.compile(r" ?[(\[]([^()\[\]]{2,20})[)\]]$")
_LIFE_DATES = re.compile(r"(?:, | \()(?:(?:ca|b|d)\. )?-?[0-9]{3,4}[-–0-9?. ]*\)?$")
_FULLER_FORM = re.compile(r" \([^()]*\)$")
_GENERATION = re.compile(r"[JS]r\.?|I{2,3}|IV")
_WORDS_OF_A_BODY = re.compile(r" (?:und|and|für|for|of|&) |\b(?:Inc|Ltd|GmbH|AG|e\. ?V)\b")


class Name(Struct, frozen=True):
    """A cited name. One without `given`, such as a body's, is never divided or abbreviated."""

    text: str  # as in the record
    family: str
    given: str | None = None
    suffix: str | None = None
    is_body: bool = False

    @property
    def inverted(self) -> str:
        """In the form "Family, Given, Jr.", without dates."""
        return ", ".join(filter(None, (self.family, self.given, self.suffix)))


class CitedNames(Struct, frozen=True):
    """A record's names by their part in a citation."""

    authors: list[Name]
    editors: list[Name]
    translators: list[Name]
    illustrators: list[Name]


def cited_names(record: Record) -> CitedNames:
    by_role: defaultdict[str, list[Name]] = defaultdict(list)
    for contributor in record.contributors or map(_contributor, record.authors):
        name = parse_name(contributor.name, contributor.is_body)
        for role in _roles(contributor, name, record.responsibility or ""):
            if name not in by_role[role]:
                by_role[role].append(name)
    authors, editors = by_role["author"] or by_role["creator"], by_role["editor"]
    if not authors and not editors:
        authors = by_role["performer"]
        editors = [] if authors else by_role["issuer"]
    return CitedNames(authors, editors, by_role["translator"], by_role["illustrator"])


def parse_name(text: str, is_body: bool = False) -> Name:
    """Divides "Family, Given". Any other form may be a body's name, and stays whole."""
    if is_body or _WORDS_OF_A_BODY.search(text):
        return Name(text, text, is_body=is_body)
    parts = [part.strip() for part in _LIFE_DATES.sub("", text).split(",")]
    suffix = parts.pop() if len(parts) == 3 and _GENERATION.fullmatch(parts[2]) else None
    if len(parts) == 2 and all(parts):
        return Name(text, parts[0], _FULLER_FORM.sub("", parts[1]), suffix)
    return Name(text, text)


def _contributor(author: str) -> Contributor:
    """Takes a role off the end of a name, as in "Muster, Eva (Hrsg.)"."""
    bracketed = _BRACKETED_END.search(author)
    if bracketed and bracketed.start() and role_code(bracketed[1]) in _ROLE_OF_CODE:
        return Contributor(author[: bracketed.start()], (bracketed[1],))
    return Contributor(author)


def _roles(contributor: Contributor, name: Name, responsibility: str) -> list[str]:
    if not contributor.roles:
        return [_role_on_title_page(name, responsibility) or "author"]
    roles = [_ROLE_OF_CODE.get(role_code(role)) for role in contributor.roles]
    return [role for role in roles if role]


def _role_on_title_page(name: Name, responsibility: str) -> str | None:
    """Older records have no role codes, but say "edited by Eva Muster" or "Eva Muster (Hrsg.)"."""
    for statement in responsibility.split(";"):
        before, found, after = statement.partition(name.family)
        if not found:
            continue
        # "Ed" before a family name is a given name.
        words = [word for word in _ROLE_WORDS.finditer(before) if word[0] != "Ed" or "Ed. " in before]
        if words:
            return words[-1].lastgroup
        last_word = after.rstrip(" .)]").rpartition(" ")[2]
        return _ROLE_OF_CODE.get(role_code(last_word))
    return None
