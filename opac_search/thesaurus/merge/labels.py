"""Compares labels regardless of singular and plural, and merges the labels of a cluster's concepts."""

from collections.abc import Sequence
from functools import lru_cache

from opac_search.text import languages
from opac_search.text.languages.base import SHORTEST_INFLECTED_NOUN
from opac_search.text.words import WORD, exact_key, is_acronym, spelling
from opac_search.thesaurus.model import Concept, Label


def label_key(text: str, language: str) -> str:
    """A key that ignores number, case, hyphens and the spelling of umlauts."""
    return exact_key(singular(text, language)).replace(" ", "")


def singular(text: str, language: str) -> str:
    """The text with its nouns in the singular: "loading test" for "loading tests"."""
    return WORD.sub(lambda word: _singular_word(word[0], language), text)


@lru_cache(maxsize=50_000)
def _singular_word(word: str, language: str) -> str:
    if len(word) < SHORTEST_INFLECTED_NOUN or (is_acronym(word) and len(word) == SHORTEST_INFLECTED_NOUN):
        return word
    rules = languages.language(language)
    changed = rules.singular(word)
    is_only_respelt = rules.spelt_out_letters and spelling(changed) == spelling(word)  # Gebuehr, Gebühr
    return word if is_only_respelt else changed


def merged_labels(concepts: Sequence[Concept]) -> tuple[Label, ...]:
    """The first concept with a preferred label in a language gives it. Later ones add what is new."""
    labels: dict[Label, None] = {}
    named: set[str] = set()
    for concept in concepts:
        earlier = {_key(label) for label in labels}
        in_plural = _is_named_in_plural(concept, list(labels))
        for label in concept.labels:
            if label.kind == "preferred" and label.language not in named:
                labels = {old: None for old in labels if _key(old) != _key(label) or old.kind == "hidden"}
                if not any(_key(old) == _key(label) for old in labels):
                    labels[label] = None
                    named.add(label.language)
            elif _key(label) not in earlier:
                labels[_demoted(label, in_plural) if label.kind == "preferred" else label] = None
    return tuple(labels)


def _demoted(label: Label, in_plural: bool) -> Label:
    text = singular(label.text, label.language) if in_plural and " " not in label.text else label.text
    return Label(text, label.language, "alternative")


def _is_named_in_plural(concept: Concept, earlier: Sequence[Label]) -> bool:
    """Whether a preferred label is the plural of an earlier label.

    Only then is a singular safe to write: many plurals, such as Kosten, have none that means the same.
    """
    known = {(label.language, exact_key(label.text)) for label in earlier}
    return any(
        (label.language, exact_key(label.text)) not in known
        and (label.language, exact_key(singular(label.text, label.language))) in known
        for label in concept.labels
        if label.kind == "preferred"
    )


def _key(label: Label) -> tuple[str, str]:
    return label.language, label_key(label.text, label.language) or label.text
