"""The registry of the languages that are searched, each with its word rules.

To add a language, write a subclass of `Language` in a module of this package and list it in `REGISTERED`.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from opac_search.text.languages.base import Language
from opac_search.text.languages.de import GERMAN
from opac_search.text.languages.en import ENGLISH

__all__ = ["ENGLISH", "GERMAN", "REGISTERED", "Language", "from_all_languages", "language", "languages_for"]

REGISTERED: tuple[Language, ...] = (GERMAN, ENGLISH)

_Item = TypeVar("_Item")
_BY_CODE = {rules.code: rules for rules in REGISTERED}
_NO_RULES = Language()


def language(code: str | None) -> Language:
    """The word rules of a language. An unregistered code gets rules that are empty and change no word."""
    return _BY_CODE.get(code or "", _NO_RULES)


def languages_for(code: str) -> tuple[Language, ...]:
    """The rules to try on a word: those of its language, or all if that is unknown or unregistered."""
    return (_BY_CODE[code],) if code in _BY_CODE else REGISTERED


def from_all_languages(pick: Callable[[Language], Iterable[_Item]]) -> list[_Item]:
    """One kind of rule, such as the stop words, gathered from every language in the registry's order."""
    gathered: list[_Item] = []
    for rules in REGISTERED:
        gathered.extend(pick(rules))
    return gathered
