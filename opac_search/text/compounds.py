"""The parts of German compounds, so that Markt finds Arbeitsmarktpolitik."""

import re
from collections.abc import Iterator
from functools import lru_cache

from opac_search.text.word_lists import dictionary
from opac_search.text.words import word_set

_NOUN = re.compile(r"[A-ZÄÖÜ][a-zäöüß]{5,79}")
# Of the dictionary's very short nouns, most are abbreviations and names that would split any word.
_SHORT_NOUNS = word_set(
    "amt bad bau bus ehe eis gas gut hof job öl rad rat see tag tal tod ton typ tür uhr weg zug"
)
# These are nouns too, but inside a word they are affixes.
_AFFIXES = word_set(
    "ante anten anti chen durch ente enten erin gegen haft hinter ieren inne innen inter isch ische "
    "ischen ismen ismus lein lich ling linge lingen mente nisse nissen rung schaft schafte schaften "
    "schafts sion ster tion tionen tran trans über unter unge wider zwischen"
)


def compound_parts(text: str) -> str:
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
    return word not in _AFFIXES if len(word) > 3 else word in _SHORT_NOUNS


def _modifier(start: str) -> str | None:
    """The word that the start of a compound stands for: Arbeit for Arbeits-, Schule for Schul-."""
    if not _is_part(start):
        return None
    known = dictionary()
    for word in filter(_is_part, _unlinked(start)):
        if word in known.german_nouns or word in known.other_german:
            return word
    if start.endswith("o") and len(start) > 4:  # Elektro-, Mikro-
        return start
    return next((word for word in (start, start.removesuffix("s")) if _parts(word)), None)


def _unlinked(start: str) -> Iterator[str]:
    if start.endswith(("ungs", "ions", "eits", "afts", "täts")):
        yield start[:-1]
    yield from (start, start.removesuffix("s"), start + "e", start + "en")
