"""Detects the language of a text from its words. A record's language code is only the last resort."""

import re
from functools import lru_cache

from opac_search.text.languages import REGISTERED, from_all_languages
from opac_search.text.word_lists import dictionary
from opac_search.text.words import LANGUAGES, words

_MARKER_WORDS = "|".join(sorted(from_all_languages(lambda rules: rules.marker_words)))
_MARKER_PREFIXES = "|".join(sorted(from_all_languages(lambda rules: rules.marker_prefixes)))
_MARKER = re.compile(f" ({_MARKER_PREFIXES}|(?:{_MARKER_WORDS})(?= ))")
_MARKERS = {rules.code: rules.marker_words | rules.marker_prefixes for rules in REGISTERED}
_SENTENCE = re.compile(r"[^\s][^.!?\n]*(?:[.!?](?!\s)[^.!?\n]*)*[.!?]?")
_SURE = 2  # so many markers or words settle a language


def split_by_language(text: str, presumed: tuple[str, ...]) -> dict[str, str]:
    """A longer text under its language. One that mixes languages is divided sentence by sentence."""
    language, most, second_most = _leading_language(text)
    if second_most >= _SURE and most < 10 * second_most:
        return _divide(text, language)
    if most >= _SURE:
        return {language: text}
    return dict.fromkeys(languages_of(text, presumed), text)


def languages_of(text: str, presumed: tuple[str, ...]) -> tuple[str, ...]:
    """The languages of a short text, judged by the words that only one of them has."""
    votes = list(map(_only_language, words(text.lower())))
    counts = list(map(votes.count, LANGUAGES))
    most = max(counts)
    enough = min(max(most / 2, 1), _SURE + 1)
    return tuple(
        language
        for language, count in zip(LANGUAGES, counts, strict=True)
        if count >= enough or (most < _SURE and language in presumed)
    )


def _leading_language(text: str) -> tuple[str, int, int]:
    """The language with most markers in the text, their number, and the number for the runner-up."""
    found = _MARKER.findall(text)
    leader, most, second_most = "", 0, 0
    for language, markers in _MARKERS.items():
        count = sum(map(markers.__contains__, found))
        if count >= most:
            leader, most, second_most = language, count, most
        elif count > second_most:
            second_most = count
    return leader, most, second_most


def _divide(text: str, language: str) -> dict[str, str]:
    """A sentence that does not show its language has that of the sentence before it."""
    sentences: dict[str, list[str]] = {}
    for sentence in _SENTENCE.findall(text):
        leader, most, second_most = _leading_language(f" {sentence.lower()}")
        if most > second_most:
            language = leader
        sentences.setdefault(language, []).append(sentence)
    return {language: " ".join(parts) for language, parts in sentences.items()}


@lru_cache(maxsize=150_000)
def _only_language(word: str) -> str | None:
    if len(word) < 2:
        return None
    found = [rules.code for rules in REGISTERED if word in rules.function_words]
    if not found and len(word) > 3:
        found = [rules.code for rules in REGISTERED if rules.has_word(word, dictionary())]
    return found[0] if len(found) == 1 else None
