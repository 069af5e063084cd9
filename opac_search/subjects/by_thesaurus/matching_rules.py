"""When words of a text are a label, and which words say nothing of a text's subject."""

from opac_search.text import languages
from opac_search.text.languages import from_all_languages
from opac_search.text.words import (
    EVERYDAY_WORDS,
    inflection_distance,
    is_acronym,
    loose_word,
    spelling,
    words,
)
from opac_search.thesaurus.labels import LabelForm

_COMMON_WORDS = EVERYDAY_WORDS.union(from_all_languages(lambda rules: rules.common_words))
_GENERIC_WORD_KEYS = frozenset(map(loose_word, from_all_languages(lambda rules: rules.generic_words)))
_LONGEST_ACRONYM = 5


def is_insignificant(word: str) -> bool:
    """Whether the word is too short or too common to be taken for a label."""
    return (len(word) < 3 or word.lower() in _COMMON_WORDS or word.isdigit()) and not is_acronym(word)


def is_generic(word: str) -> bool:
    """Whether any abstract might use the word, as it does "study" or "chapter"."""
    return loose_word(word) in _GENERIC_WORD_KEYS


def distance(typed: tuple[str, ...], form: LabelForm, language: str) -> int | None:
    """The letters of inflection between the words and a label. None if they are not that label."""
    label = words(form.text)
    if form.language not in (language, "") or len(label) != len(typed):
        return None
    if len(label) == 1 and not _case_fits(typed[0], label[0], language):
        return None
    total = 0
    for word, label_word in zip(typed, label, strict=True):
        letters = inflection_distance(word, label_word, language)
        if letters is None:
            return None
        total += letters + _lacks_ending(word, label_word)
    return total


def _lacks_ending(word: str, label_word: str) -> bool:
    """Whether the word lacks the label's ending: Spielen is more likely a form of Spiel than of Spieler."""
    return not spelling(word).startswith(spelling(label_word))


def _case_fits(word: str, label: str, language: str) -> bool:
    """Whether the word's capitals allow it to be the label: "it" is not IT, and leben is not Leben."""
    if is_acronym(label) and len(label) <= _LONGEST_ACRONYM:
        return word in (label, label + "s")
    if is_acronym(word) and (len(word) <= 3 or word.lower() in _COMMON_WORDS):
        return word == label
    return not (word[0].islower() and languages.language(language).capitalises_nouns)
