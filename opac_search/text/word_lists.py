"""General German and English word lists from simplemma, for splitting compounds and detecting languages.

They do not depend on a thesaurus, so a new release changes no record's text fields. Building them takes
seconds, so they are kept in the user's cache folder.
"""

from contextlib import suppress
from functools import cache
from importlib.metadata import version

import msgspec
from msgspec import Struct
from platformdirs import user_cache_path

from opac_search.errors import OpacError
from opac_search.storage.files import write_atomically

_LAYOUT = 1


class WordLists(Struct, frozen=True):
    """The words of each list, in lower case."""

    german_nouns: frozenset[str]  # every inflected form
    other_german: frozenset[str]  # base forms
    english: frozenset[str]


@cache
def dictionary() -> WordLists:
    cached = user_cache_path("opac-search") / f"words-{version('simplemma')}-{_LAYOUT}.msgpack"
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.msgpack.decode(cached.read_bytes(), type=WordLists)
    drawn = _draw()
    with suppress(OSError, OpacError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(cached, msgspec.msgpack.encode(drawn))
    return drawn


def is_ordinary_word(word: str) -> bool:
    """Whether a word in lower case is German or English, as "gap" is and "oecd" is not."""
    lists = dictionary()
    # The list of nouns has acronyms too, but only a real noun is inflected.
    is_noun = word in lists.german_nouns and any(word + end in lists.german_nouns for end in ("es", "en"))
    return is_noun or word in lists.english or word in lists.other_german


def _draw() -> WordLists:
    from simplemma.strategies.dictionaries import DefaultDictionaryFactory

    factory = DefaultDictionaryFactory()  # not `lemmas`, which would keep the dictionaries in memory
    nouns, others = set(), set()
    for form, lemma in factory.get_dictionary("de").items():
        if lemma.istitle() and form.isalpha():
            nouns.add(form.lower())
        elif lemma.islower():
            others.add(lemma)
    english = frozenset(form for form in factory.get_dictionary("en") if form.islower())
    return WordLists(frozenset(nouns), frozenset(others), english)
