"""Splits German compounds by general word lists, so that Markt finds Arbeitsmarktpolitik."""

import re
from collections.abc import Iterator
from functools import lru_cache

from opac_search.text.languages import GERMAN
from opac_search.text.word_lists import dictionary

_RULES = GERMAN.compounds
_NOUN = re.compile(f"[A-Z{GERMAN.extra_letters.upper()}][a-z{GERMAN.extra_letters}]{{5,79}}")


def compound_parts(text: str) -> str:
    """The parts of all compound nouns in the text, in lower case, with spaces between them."""
    return " ".join(filter(None, map(_joined_parts, _NOUN.findall(text))))


@lru_cache(maxsize=100_000)
def _joined_parts(word: str) -> str:
    return " ".join(_parts(word.lower()))


@lru_cache(maxsize=60_000)
def _parts(word: str) -> tuple[str, ...]:
    """Both sides of every cut, and their parts in turn."""
    nouns = dictionary().german_nouns
    found: list[str] = []
    for cut in range(2, len(word) - 1):
        head = word[cut:]
        if head in nouns and _is_part(head) and (modifier := _modifier(word[:cut])):
            found += (modifier, *_parts(modifier), head, *_parts(head))
    return tuple(dict.fromkeys(found))


def _is_part(word: str) -> bool:
    """Most very short nouns of the word lists are abbreviations and names, which would split any word."""
    return word not in _RULES.noun_like_affixes if len(word) > 3 else word in _RULES.short_nouns


def _modifier(start: str) -> str | None:
    """The word that the start of a compound stands for: Arbeit for Arbeits-, Schule for Schul-."""
    if not _is_part(start):
        return None
    known = dictionary()
    for word in filter(_is_part, _unlinked(start)):
        if word in known.german_nouns or word in known.other_german:
            return word
    if start.endswith(_RULES.combining_vowel) and len(start) > 4:
        return start
    return next((word for word in (start, start.removesuffix(_RULES.usual_link)) if _parts(word)), None)


def _unlinked(start: str) -> Iterator[str]:
    if start.endswith(_RULES.endings_with_link):
        yield start[:-1]
    yield start
    yield start.removesuffix(_RULES.usual_link)
    for letters in _RULES.usually_dropped:
        yield start + letters
