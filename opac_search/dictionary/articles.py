"""Weighs the parts of a dictionary article, and works out which words its usage labels cover."""

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct

from opac_search.dictionary.model import DictionaryEntry, Headword, Usage

_SUBENTRY_WEIGHT = 0.5
_WEIGHT_OF_DOUBLE_LENGTH = 0.4
_VERB_WEIGHT = 0.4  # Conjugation makes a verb's article long, and readers search for nouns.
_SHORTEST_STEM = 4


class SynonymList(Struct, gc=False):
    """The synonyms on one language's side of an article's part."""

    words: list[Headword]  # never empty
    final_label_covers_all: bool = True  # false where the notation ties the label to the last word


class ArticlePart(Struct, gc=False):
    """The head entry of an article, or one of the forms, compounds and phrases that follow it."""

    german: SynonymList
    english: SynonymList
    is_plural: bool = False
    is_verb: bool = False


def article_entries(parts: Sequence[ArticlePart]) -> Iterator[DictionaryEntry]:
    """The entries of an article, whose head entry comes first.

    Words that are labelled offensive come in entries of their own, to count against their other senses.
    Words that such a label merely covers are left out.
    """
    head = parts[0]
    # The common senses of a word are those with long articles.
    weight = 1 + _WEIGHT_OF_DOUBLE_LENGTH * math.log2(len(parts))
    if head.is_verb:
        weight *= _VERB_WEIGHT
    labelled = DictionaryEntry([], [])
    for position, part in enumerate(parts):
        labelled.german += _offensive_words(part.german.words, labelled.german if part.is_plural else [])
        labelled.english += _offensive_words(part.english.words, labelled.english if part.is_plural else [])
        _extend_final_labels(part)
        if position > 0:
            _inherit_usage(part, head)
        if position > 1 and part.is_plural:
            _inherit_usage(part, parts[position - 1])
        german = [word for word in part.german.words if word.usage is not Usage.OFFENSIVE]
        english = [word for word in part.english.words if word.usage is not Usage.OFFENSIVE]
        if german and english:  # If one side is offensive as a whole, so is the sense.
            is_subentry = position > 0
            yield DictionaryEntry(
                german, english, weight * _SUBENTRY_WEIGHT if is_subentry else weight, is_subentry
            )
    if labelled.german or labelled.english:
        yield labelled


def _offensive_words(words: list[Headword], singulars: list[Headword]) -> list[Headword]:
    """The words that carry an offensive label, or are plurals of the offensive `singulars`."""
    stems = tuple(_stem(singular) for singular in singulars if singular.text)
    return [
        Headword(word.text, Usage.OFFENSIVE)
        for word in words
        if word.usage is Usage.OFFENSIVE or word.text.startswith(stems)
    ]


def _extend_final_labels(part: ArticlePart) -> None:
    """An offensive label at the end of a list covers the list. So does slang, if both lists end in it.

    Other labels mostly mean the last word alone, since dated and regional synonyms are listed last.
    """
    is_slang = min(part.german.words[-1].usage, part.english.words[-1].usage) >= Usage.SLANG
    for synonyms in (part.german, part.english):
        final_usage = synonyms.words[-1].usage
        if synonyms.final_label_covers_all and (is_slang or final_usage is Usage.OFFENSIVE):
            for word in synonyms.words:
                word.usage = max(word.usage, final_usage)


def _inherit_usage(part: ArticlePart, base: ArticlePart) -> None:
    """Plurals, participles and compounds do not repeat the labels of the words that they come from."""
    for synonyms, base_synonyms in ((part.german, base.german), (part.english, base.english)):
        for position, base_word in enumerate(base_synonyms.words):
            if base_word.usage is not Usage.STANDARD:
                for word in _derived_words(synonyms.words, base_synonyms.words, position):
                    word.usage = max(word.usage, base_word.usage)


def _derived_words(words: list[Headword], base_words: list[Headword], position: int) -> list[Headword]:
    """Those of the words that the label of one base word applies to."""
    base_word = base_words[position]
    if all(other.usage >= base_word.usage for other in base_words):
        return words
    derived = [words[position]] if len(words) == len(base_words) else []
    if base_word.text and base_word.usage >= Usage.DATED:
        derived += [word for word in words if word.text.startswith(_stem(base_word))]
    return derived


def _stem(word: Headword) -> str:
    return word.text[: max(_SHORTEST_STEM, len(word.text) - 2)]
