"""The forms in which a label is looked up and searched."""

import re

from msgspec import Struct

from opac_search.text.languages import from_all_languages
from opac_search.text.words import WORD, is_acronym
from opac_search.thesaurus.model import Label, LabelKind

_QUALIFIED = re.compile(r"(.+?)\s+(?:\(([^()]+)\)|<([^<>]+)>)")
_INVERTED = re.compile(r"([^,]+), ([^\W\d_][^,]*)")
_CONJUNCTIONS = frozenset(from_all_languages(lambda rules: rules.conjunctions))


class LabelForm(Struct, frozen=True, gc=False):
    """One way to write a label in a query or a text: without its qualifier, or in natural word order."""

    text: str
    language: str
    kind: LabelKind
    ambiguous: bool = False  # it needed a qualifier, so on its own it may mean something else
    is_entry_term: bool = False  # it leads to its concept, but is never searched for the concept


def search_forms(label: Label) -> list[LabelForm]:
    """Jura for "Jura (Kanton)"; for "SOE (State-owned enterprise)", the acronym and what it stands for."""
    if not label.text.endswith((")", ">")) or not (match := _QUALIFIED.fullmatch(label.text)):
        return _forms(label.text, label, ambiguous=False)
    head, qualifier = match[1], match[2] or match[3]
    if _abbreviates(head, qualifier) or _abbreviates(qualifier, head):
        return [_form(text, label) for text in (head, qualifier)]
    return _forms(head, label, ambiguous=True)


def lookup_forms(label: Label) -> list[LabelForm]:
    """The search forms and the whole label, since a reader may also type the qualifier."""
    forms = search_forms(label)
    if forms and forms[0].text != label.text:
        forms.append(_form(label.text, label))
    return forms


def _form(text: str, label: Label, ambiguous: bool = False) -> LabelForm:
    return LabelForm(text, label.language, label.kind, ambiguous, label.entry_for is not None)


def _forms(text: str, label: Label, ambiguous: bool) -> list[LabelForm]:
    if not WORD.search(text):
        return []
    text = text.replace("&amp;", "&")  # STW has labels that were escaped twice
    forms = [_form(text, label, ambiguous)]
    if "," in text:
        forms += [_form(natural, label, ambiguous) for natural in _natural_order(text)]
    return forms


def _natural_order(text: str) -> list[str]:
    """For "Steuer, indirekte" and "Steuer, Umsatz-", but not for a list such as "Ton, Steine und Erden"."""
    if not (match := _INVERTED.fullmatch(text)):
        return []
    head, modifier = match.groups()
    if not _CONJUNCTIONS.isdisjoint(modifier.split()):
        return []
    return [modifier[:-1] + head.lower() if modifier.endswith("-") else f"{modifier} {head}"]


def _abbreviates(short: str, long: str) -> bool:
    return is_acronym(short) and len(long) > 2 * len(short) and short[0].lower() == long[0].lower()
