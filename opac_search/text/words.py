"""How labels and queries are cut into words, and when two words are forms of each other."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import combining, normalize

LANGUAGES = ("de", "en")

WORD = re.compile(r"[cC](?:\+\+|#)(?![^\W_])|[^\W_]+")
# At the end of a label: "Jura (Kanton)", "Bank <Möbel>".
QUALIFIER = re.compile(r"\s(?:\([^()]+\)|<[^<>]+>)$")
# Two capitals near the start: EU, UStG, VaR, CO2.
ACRONYM = re.compile(r"[A-ZÄÖÜ](?<![^\W_].)[a-z]?[A-ZÄÖÜ][^\W_]{0,6}(?![^\W_])")


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


FUNCTION_WORDS = {
    "de": word_set(
        "als am an auf aus bei beim das dem den der des die durch ein eine einem einen einer eines für "
        "im in ins mit oder sowie über um und unter vom von zu zum zur zwischen"
    ),
    "en": word_set("a about an and as at between by for from in into of on or s the to with"),
}
_ANY_FUNCTION_WORD = FUNCTION_WORDS["de"] | FUNCTION_WORDS["en"]
# Words that are acronyms only in capitals.
EVERYDAY_WORDS = _ANY_FUNCTION_WORD | word_set("be er es he is it me no so us was we who wo")
# Words that say nothing about a topic. Those that mean something in the other language, such as "war"
# and "man", are not among them.
STOP_WORDS = {
    "de": FUNCTION_WORDS["de"]
    | word_set(
        "aber auch bin bis dass daß dies diese diesem diesen dieser dieses du er es fuer habe haben "
        "ich ihr ihre ihrem ihren ihrer ist mein meine meinem meinen meiner mich mir sein seine seinem "
        "seinen seiner sich sie sind so ueber uns unser unsere vor waren was werden wie wir wird wurde wurden"
    ),
    "en": FUNCTION_WORDS["en"]
    | word_set(
        "are be been but d did do does had has have he her his how i is it its ll m me my our re she t than "
        "that their them these they this those through toward towards upon ve was we were what which why "
        "you your"
    ),
}
_ANY_STOP_WORD = STOP_WORDS["de"] | STOP_WORDS["en"]

_LETTERS = "abcdefghijklmnopqrstuvwxyzäöüß"
_ENDINGS = {
    "de": frozenset(["", "e", "em", "en", "er", "ern", "es", "n", "nen", "s", "se", "sen", "ses"]),
    "en": frozenset(["", "s", "es"]),
}
_SHORTEST_STEM = 3
_ENGLISH_STEMS = (("y$", "ie"), ("ies$", "y"), ("s$", ""), ("es$", ""))
_LAST_BACK_VOWEL = re.compile("(au|[aou])(?=[^aou]*$)")
_UMLAUTS = {"a": "ä", "o": "ö", "u": "ü", "au": "äu"}


def words(text: str) -> list[str]:
    return WORD.findall(text)


def is_function_word(word: str) -> bool:
    return word.lower() in _ANY_FUNCTION_WORD and not is_acronym(word)


def is_stop_word(word: str) -> bool:
    return word.lower() in _ANY_STOP_WORD and not is_acronym(word)


def is_acronym(text: str) -> bool:
    return ACRONYM.fullmatch(text) is not None


@lru_cache(maxsize=50_000)
def spelling(word: str) -> str:
    """The same for Ölpreis and oelpreis, or Straße and STRASSE, but not for Bär and Bar."""
    word = _spelt_out(word)
    if word.isascii():
        return word
    return "".join(letter for letter in normalize("NFKD", word) if not combining(letter))


def _spelt_out(text: str) -> str:
    return text.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")


def exact_key(text: str) -> str:
    found = words(text)
    key = _spelt_out(" ".join(found))
    return key if key.isascii() else " ".join(map(spelling, found))


@lru_cache(maxsize=50_000)
def loose_word(word: str) -> str:
    """The same for all inflected forms of a word in either language, and for a few other words."""
    return _loose(spelling(word))


def loose_words(variants: Iterable[str]) -> set[str]:
    """As `loose_word`, for made-up words that would crowd the real ones out of its cache."""
    return {_loose(_spelt_out(variant)) for variant in variants}


def _loose(spelled: str) -> str:
    plain = _without_umlauts(spelled)
    stem = plain[:_SHORTEST_STEM] + plain[_SHORTEST_STEM:].rstrip("emnrs")
    return stem[:-1] + "i" if stem.endswith("y") else stem


def loose_key(text: str) -> str:
    """Finds the candidates among the labels; `inflection_distance` then picks from them."""
    return " ".join(map(loose_word, words(text)))


def inflection_distance(typed: str, label_word: str, language: str) -> int | None:
    """0 for the same word, more for each letter of inflection, None for another word.

    A stemmer would not do: it makes one word of Arbeit and Arbeiter, or of organ and organization.
    """
    typed, label_word = spelling(typed), spelling(label_word)
    if typed == label_word:
        return 0
    if language == "en":
        return _ending_distance(_y_as_ie(typed), _y_as_ie(label_word), _ENDINGS["en"])
    distance = _ending_distance(_without_umlauts(typed), _without_umlauts(label_word), _ENDINGS["de"])
    if distance is None and language != "de":
        return inflection_distance(typed, label_word, "en")
    return distance


@lru_cache(maxsize=2_000)
def written_forms(word: str, language: str) -> tuple[str, ...]:
    """The ways in which a word may stand in a text, in lower case. Most of them do not exist."""
    spellings = {word.lower(), spelling(word)}
    stems = set(spellings)
    if language != "de":
        stems |= {form.replace(a, b) for form in spellings for a, b in (("iz", "is"), ("isa", "iza"))}
        stems |= {re.sub(*change, form) for form in set(stems) for change in _ENGLISH_STEMS}
    if language != "en":
        stems |= {re.sub("(?<=...)(e?[ns]|e)$", "", form) for form in spellings}
        umlauted = _LAST_BACK_VOWEL.sub(lambda vowel: _UMLAUTS[vowel[0]], word.lower())
        stems |= {umlauted, spelling(umlauted), _without_umlauts(spelling(word))}
    endings = _ENDINGS["en" if language == "en" else "de"]
    return tuple(sorted(stem + ending for stem in stems for ending in endings))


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


def _without_umlauts(spelled: str) -> str:
    return spelled.replace("ae", "a").replace("oe", "o").replace("ue", "u")


def _y_as_ie(word: str) -> str:
    return word[:-1] + "ie" if re.search("[^aeiou]y$", word) else word
