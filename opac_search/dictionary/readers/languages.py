"""Tells from the words of a dictionary which of its sides is German, where the file does not say."""

import re
from collections.abc import Iterable

from opac_search.text import word_lists
from opac_search.text.words import words

GERMAN_FIRST = ("de", "en")
ENGLISH_FIRST = ("en", "de")

_ANNOTATION = re.compile(r"\{[^{}]*\}|\[[^\[\]]*\]")
_UMLAUT = re.compile("[äöüß]")
_SHORTEST_WORD = 3
_SHORTEST_COMPOUND_HEAD = 5
_LEAST_GERMAN_SHARE = 0.3  # The word lists lack inflected verbs and many technical terms.
_LEAST_ENGLISH_SHARE = 0.6


def guess_languages(left: Iterable[str], right: Iterable[str]) -> tuple[str, str] | None:
    """The languages of the two sides, or None unless one is German and the other English."""
    languages = _language_of(left), _language_of(right)
    for pair in (GERMAN_FIRST, ENGLISH_FIRST):
        if languages == pair:
            return pair
    return None


def _language_of(texts: Iterable[str]) -> str | None:
    found = words(_ANNOTATION.sub("", " ".join(texts)))
    sample = [word for word in found if len(word) >= _SHORTEST_WORD]
    if not sample:
        return None
    english_words = word_lists.dictionary().english
    german_share = sum(map(_is_german, sample)) / len(sample)
    english_share = sum(word.lower() in english_words for word in sample) / len(sample)
    if german_share > english_share and german_share >= _LEAST_GERMAN_SHARE:
        return "de"
    if english_share >= german_share and english_share >= _LEAST_ENGLISH_SHARE:
        return "en"
    return None


def _is_german(written: str) -> bool:
    known, word = word_lists.dictionary(), written.lower()
    if word in known.other_german or _UMLAUT.search(word):
        return True
    if word in known.german_nouns:  # Many English words are also German nouns, but then with a capital.
        return written != word or word not in known.english
    starts_of_heads = range(_SHORTEST_WORD, min(len(word), 40) - _SHORTEST_COMPOUND_HEAD + 1)
    return word not in known.english and any(word[start:] in known.german_nouns for start in starts_of_heads)
