"""How labels and queries are cut into words, and when two words are forms of each other."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from string import ascii_lowercase
from unicodedata import combining, normalize

from opac_search.text.languages import REGISTERED, from_all_languages, languages_for

LANGUAGES = tuple(rules.code for rules in REGISTERED)

_EXTRA_LETTERS = "".join(from_all_languages(lambda rules: rules.extra_letters))
_LETTERS = ascii_lowercase + _EXTRA_LETTERS
_CAPITAL = f"[A-Z{_EXTRA_LETTERS.upper()}]"

WORD = re.compile(r"[cC](?:\+\+|#)(?![^\W_])|[^\W_]+")
# At the end of a label: "Jura (Kanton)", "Bank <Möbel>".
QUALIFIER = re.compile(r"\s(?:\([^()]+\)|<[^<>]+>)$")
# Two capitals near the start: EU, UStG, VaR, CO2.
ACRONYM = re.compile(rf"{_CAPITAL}(?<![^\W_].)[a-z]?{_CAPITAL}[^\W_]{{0,6}}(?![^\W_])")

_FUNCTION_WORDS = frozenset(from_all_languages(lambda rules: rules.function_words))
STOP_WORDS = frozenset(from_all_languages(lambda rules: rules.stop_words))
# Words that are acronyms only in capitals.
EVERYDAY_WORDS = _FUNCTION_WORDS.union(from_all_languages(lambda rules: rules.acronym_lookalikes))

_SPELT_OUT_LETTERS = from_all_languages(lambda rules: rules.spelt_out_letters)
_CHANGING_FINAL_LETTERS = dict(from_all_languages(lambda rules: rules.changing_final_letters))
_ENDINGS = from_all_languages(lambda rules: rules.endings)
_LETTERS_OF_ENDINGS = "".join(sorted(set("".join(_ENDINGS))))
_SHORTEST_STEM = 3


def words(text: str) -> list[str]:
    return WORD.findall(text)


def is_function_word(word: str) -> bool:
    return word.lower() in _FUNCTION_WORDS and not is_acronym(word)


def is_stop_word(word: str) -> bool:
    return word.lower() in STOP_WORDS and not is_acronym(word)


def is_acronym(text: str) -> bool:
    return ACRONYM.fullmatch(text) is not None


@lru_cache(maxsize=50_000)
def spelling(word: str) -> str:
    """A folded spelling: the same for Ölpreis and oelpreis, or Straße and STRASSE, not for Bär and Bar."""
    word = _spelt_out(word)
    if word.isascii():
        return word
    return "".join(letter for letter in normalize("NFKD", word) if not combining(letter))


def _spelt_out(text: str) -> str:
    text = text.casefold()
    if not text.isascii():
        for letter, spelt_out in _SPELT_OUT_LETTERS:
            text = text.replace(letter, spelt_out)
    return text


@lru_cache(maxsize=1_000)  # Each stage of an import or a search asks for the same few texts.
def exact_key(text: str) -> str:
    """A key that ignores case, punctuation and how letters are spelt out, but not inflection."""
    if text.isalpha():
        return spelling(text)
    found = words(text)
    key = _spelt_out(" ".join(found))
    return key if key.isascii() else " ".join(map(spelling, found))


@lru_cache(maxsize=50_000)
def loose_word(word: str) -> str:
    """A rough stem: the same for all inflected forms of a word in any language, and for a few other words."""
    return _loose(spelling(word))


def loose_words(variants: Iterable[str]) -> set[str]:
    """As `loose_word`, for made-up words that would crowd the real ones out of its cache."""
    return {_loose(_spelt_out(variant)) for variant in variants}


def _loose(spelled: str) -> str:
    for _, spelt_out in _SPELT_OUT_LETTERS:
        spelled = spelled.replace(spelt_out, spelt_out[0])
    stem = spelled[:_SHORTEST_STEM] + spelled[_SHORTEST_STEM:].rstrip(_LETTERS_OF_ENDINGS)
    if stem[-1:] in _CHANGING_FINAL_LETTERS:
        return stem[:-1] + _CHANGING_FINAL_LETTERS[stem[-1]]
    return stem


def loose_key(text: str) -> str:
    """A key that also ignores inflection. It finds candidate labels for `inflection_distance` to check."""
    return " ".join(map(loose_word, words(text)))


def inflection_distance(typed: str, label_word: str, language: str) -> int | None:
    """0 for the same word, more for each letter of inflection, None for another word.

    A stemmer would not do: it makes one word of Arbeit and Arbeiter, or of organ and organization.
    """
    typed, label_word = spelling(typed), spelling(label_word)
    if typed == label_word:
        return 0
    for rules in languages_for(language):
        distance = _ending_distance(rules.comparable(typed), rules.comparable(label_word), rules.endings)
        if distance is not None:
            return distance
    return None


@lru_cache(maxsize=2_000)
def written_forms(word: str, language: str) -> tuple[str, ...]:
    """The ways in which a word may stand in a text, in lower case. Most of them do not exist."""
    spellings = {word.lower(), spelling(word)}
    stems = set(spellings)
    endings: set[str] = set()
    for rules in languages_for(language):
        changed = rules.with_vowel_change(word.lower())
        stems |= rules.possible_stems(spellings)
        stems |= {changed, spelling(changed), rules.comparable(spelling(word))}
        endings |= rules.endings
    return tuple(sorted(stem + ending for stem, ending in product(stems, endings)))


def one_edit_away(word: str, within: int | None = None) -> set[str]:
    """The word with one letter added, dropped or changed, or two swapped. `within` limits the position."""
    variants = set()
    for position in range(len(word) + 1)[:within]:
        head, rest = word[:position], word[position:]
        variants.add(head + rest[1:])
        variants.add(head + rest[1:2] + rest[:1] + rest[2:])
        variants.update(head + letter + rest for letter in _LETTERS)
        variants.update(head + letter + rest[1:] for letter in _LETTERS)
    return variants - {word, ""}


def _ending_distance(one: str, other: str, endings: frozenset[str]) -> int | None:
    for stem in range(min(len(one), len(other)), _SHORTEST_STEM - 1, -1):
        if one[:stem] == other[:stem] and one[stem:] in endings and other[stem:] in endings:
            return max(1, len(one) + len(other) - 2 * stem)
    return None
