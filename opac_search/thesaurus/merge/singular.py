"""Puts labels into the singular, so that "loading tests" meets "loading test"."""

from collections.abc import Mapping
from functools import cache, lru_cache

from opac_search.text.words import WORD, exact_key, is_acronym, spelling

_SHORTEST_NOUN = 4
_LONGEST_NOUN = 40


def singular(text: str, language: str) -> str:
    """Only German and English are known."""
    if language not in ("de", "en"):
        return text
    return WORD.sub(lambda word: _singular_word(word[0], language), text)


def label_key(text: str, language: str) -> str:
    """The same whatever the number, the case, the hyphens and the spelling of umlauts."""
    return exact_key(singular(text, language)).replace(" ", "")


@lru_cache(maxsize=50_000)
def _singular_word(word: str, language: str) -> str:
    if len(word) < _SHORTEST_NOUN or (is_acronym(word) and len(word) == _SHORTEST_NOUN):
        return word
    return _german(word) if language == "de" else _english(word)


def _german(word: str) -> str:
    """A compound that the dictionary lacks is inflected like its last part."""
    for start in range(max(0, len(word) - _LONGEST_NOUN), len(word) - _SHORTEST_NOUN + 1):
        tail = word[start:].lower()
        with_umlauts = tail.replace("ae", "ä").replace("oe", "ö").replace("ue", "ü")
        for form in (tail, with_umlauts):
            lemma = _lemmas("de").get(form.capitalize(), "")
            if lemma.istitle():
                changed = word[:start] + (lemma.lower() if start else lemma)
                return word if spelling(changed) == spelling(word) else changed
    return word


def _english(word: str) -> str:
    lower = word.lower()
    if not lower.endswith(("s", "men", "children")) or lower.endswith(("ss", "ics", "us", "is")):
        return word
    lemma = _lemmas("en").get(lower, lower.removesuffix("s"))
    return lemma.capitalize() if word[0].isupper() else lemma


@cache
def _lemmas(language: str) -> Mapping[str, str]:
    from simplemma.strategies.dictionaries import DefaultDictionaryFactory

    return DefaultDictionaryFactory().get_dictionary(language)
