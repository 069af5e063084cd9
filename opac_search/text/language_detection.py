"""Which analyzer a text belongs under. A record's language code is only the last resort."""

import re
from functools import lru_cache

from opac_search.text.word_lists import dictionary
from opac_search.text.words import FUNCTION_WORDS, LANGUAGES, words

# Finds an English mark as itself and a German one as an empty text.
_MARK = re.compile(" (?:zu|ein|(?:der|und|die|von|für|(the|and|of|to|for|is))(?= ))")
_SENTENCE = re.compile(r"[^\s][^.!?\n]*(?:[.!?](?!\s)[^.!?\n]*)*[.!?]?")
_UMLAUT = re.compile("[äöüß]")
_SURE = 2


def split_by_language(text: str, presumed: tuple[str, ...]) -> dict[str, str]:
    """A longer text under its language. One that has both is divided sentence by sentence."""
    german, english = _marks(text)
    if min(german, english) >= _SURE and max(german, english) < 10 * min(german, english):
        return _divide(text, "de" if german > english else "en")
    if max(german, english) >= _SURE:
        return {"de" if german > english else "en": text}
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


def _marks(text: str) -> tuple[int, int]:
    marks = _MARK.findall(text)
    german = marks.count("")
    return german, len(marks) - german


def _divide(text: str, language: str) -> dict[str, str]:
    sentences: dict[str, list[str]] = {}
    for sentence in _SENTENCE.findall(text):
        german, english = _marks(f" {sentence.lower()}")
        if german != english:
            language = "de" if german > english else "en"
        sentences.setdefault(language, []).append(sentence)
    return {language: " ".join(parts) for language, parts in sentences.items()}


@lru_cache(maxsize=150_000)
def _only_language(word: str) -> str | None:
    german, english = word in FUNCTION_WORDS["de"], word in FUNCTION_WORDS["en"]
    if len(word) < 2:
        return None
    if not german and not english and len(word) > 3:
        known = dictionary()
        german = word in known.german_nouns or word in known.other_german or bool(_UMLAUT.search(word))
        english = word in known.english
    return None if german == english else "de" if german else "en"
