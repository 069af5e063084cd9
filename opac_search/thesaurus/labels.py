"""The forms in which a label is looked up and searched."""

import re

from msgspec import Struct

from opac_search.text.words import is_acronym, words
from opac_search.thesaurus.model import Label, LabelKind

_QUALIFIED = re.compile(r"(.+?)\s+(?:\(([^()]+)\)|<([^<>]+)>)")


class Form(Struct, frozen=True, gc=False):
    text: str
    language: str
    kind: LabelKind
    ambiguous: bool = False  # it needed a qualifier, so on its own it may mean something else


def search_forms(label: Label) -> list[Form]:
    """Jura for "Jura (Kanton)"; for "SOE (State-owned enterprise)", the acronym and what it stands for."""
    if not label.text.endswith((")", ">")) or not (match := _QUALIFIED.fullmatch(label.text)):
        return [Form(label.text, label.language, label.kind)] if words(label.text) else []
    head, qualifier = match[1], match[2] or match[3]
    if _abbreviates(head, qualifier) or _abbreviates(qualifier, head):
        return [Form(text, label.language, label.kind) for text in (head, qualifier)]
    return [Form(head, label.language, label.kind, ambiguous=True)] if words(head) else []


def lookup_forms(label: Label) -> list[Form]:
    """A reader may also type the label whole, with its qualifier."""
    forms = search_forms(label)
    if forms and forms[0].text != label.text:
        forms.append(Form(label.text, label.language, label.kind))
    return forms


def _abbreviates(short: str, long: str) -> bool:
    return is_acronym(short) and len(long) > 2 * len(short) and short[0].lower() == long[0].lower()
