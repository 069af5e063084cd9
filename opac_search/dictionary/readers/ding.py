"""Reads the format of Ding: `Haus {n}; Heim {n} | Häuser {pl} :: house; home | houses`."""

import math
import re
from collections.abc import Iterable, Iterator

from opac_search.dictionary.model import DictionaryEntry, Headword, Usage, read_headword, without_notes

_SIDES = "::"
_SUBENTRIES = "|"
_SYNONYMS = ";"
_SYNONYMS_OUTSIDE_BRACKETS = re.compile(r";(?![^{}]*\}|[^\[\]]*\])")
_ABBREVIATIONS = re.compile(r"(?<!\S)/[^/\s;|]+(?:; [^/\s;|]+)+/")
_LABEL_BEFORE_GRAMMAR = re.compile(r"\]\s*\{[^{}]*\}[^\[\]]*$")
_SUBENTRY_WEIGHT = 0.5
_WEIGHT_OF_DOUBLE_LENGTH = 0.4
_SHORTEST_STEM = 4


def is_ding(lines: Iterable[str]) -> bool:
    """Whether most of these lines, comments aside, have two sides."""
    content = [line for line in lines if line.strip() and not line.startswith("#")]
    two_sided = sum(line.count(f" {_SIDES} ") == 1 for line in content)
    return two_sided > len(content) / 2


def read_ding(lines: Iterable[str]) -> Iterator[DictionaryEntry]:
    for line in lines:
        if not line.startswith("#") and line.count(_SIDES) == 1:
            yield from _read_line(line)


def _read_line(line: str) -> Iterator[DictionaryEntry]:
    german_side, english_side = map(without_notes, line.split(_SIDES))
    german_parts, english_parts = german_side.split(_SUBENTRIES), english_side.split(_SUBENTRIES)
    if len(german_parts) != len(english_parts):  # Only the head entries are sure to belong together.
        german_parts, english_parts = german_parts[:1], english_parts[:1]
    # The common senses of a word are those with many subentries.
    line_weight = 1 + _WEIGHT_OF_DOUBLE_LENGTH * math.log2(len(german_parts))
    head: DictionaryEntry | None = None
    previous: DictionaryEntry | None = None
    for german, english in zip(german_parts, english_parts, strict=True):
        entry = DictionaryEntry(_read_synonyms(german, "de"), _read_synonyms(english, "en"), line_weight)
        labelled = _offensive_words(entry)
        _extend_final_labels(entry, german, english)
        if head and previous:
            entry.weight, entry.is_subentry = line_weight * _SUBENTRY_WEIGHT, True
            _inherit_usage(entry, head)
            if "{pl}" in german and previous is not head:
                _inherit_usage(entry, previous)
        head, previous = head or entry, entry
        yield _without_offensive_words(entry)
        if labelled:
            yield labelled


def _read_synonyms(part: str, language: str) -> list[Headword]:
    if _SYNONYMS not in part:
        return [read_headword(part, language)]
    synonyms = _SYNONYMS_OUTSIDE_BRACKETS.split(_ABBREVIATIONS.sub("", part))
    return [read_headword(synonym, language) for synonym in synonyms]


def _offensive_words(entry: DictionaryEntry) -> DictionaryEntry | None:
    """The words that carry an offensive label themselves. They count against their other senses."""
    german = [word for word in entry.german if word.usage is Usage.OFFENSIVE]
    english = [word for word in entry.english if word.usage is Usage.OFFENSIVE]
    return DictionaryEntry(german, english) if german or english else None


def _extend_final_labels(entry: DictionaryEntry, german: str, english: str) -> None:
    """An offensive label at the end of a list covers the list, unless it stands before the list's {vt}.

    Other labels mostly mean the last word alone. Slang covers the lists if both of them end in it.
    """
    is_slang = min(entry.german[-1].usage, entry.english[-1].usage) >= Usage.SLANG
    for words, part in ((entry.german, german), (entry.english, english)):
        final_usage = words[-1].usage
        if (is_slang or final_usage is Usage.OFFENSIVE) and not _LABEL_BEFORE_GRAMMAR.search(part):
            for word in words:
                word.usage = max(word.usage, final_usage)


def _inherit_usage(entry: DictionaryEntry, base: DictionaryEntry) -> None:
    """Plurals, participles and compounds do not repeat the labels of the words that they come from."""
    for words, base_words in ((entry.german, base.german), (entry.english, base.english)):
        for position, base_word in enumerate(base_words):
            if base_word.usage is Usage.STANDARD:
                continue
            if len(words) == len(base_words):
                heirs = [words[position]]
            elif all(other.usage >= base_word.usage for other in base_words):
                heirs = words
            else:
                heirs = []
            stem = base_word.text[: max(_SHORTEST_STEM, len(base_word.text) - 2)]
            if stem and base_word.usage >= Usage.DATED:
                heirs = heirs + [word for word in words if word.text.startswith(stem)]
            for heir in heirs:
                heir.usage = max(heir.usage, base_word.usage)


def _without_offensive_words(entry: DictionaryEntry) -> DictionaryEntry:
    """If one side is offensive as a whole, so is the sense, whatever the other side's labels say."""
    german = [word for word in entry.german if word.usage is not Usage.OFFENSIVE]
    english = [word for word in entry.english if word.usage is not Usage.OFFENSIVE]
    if not german or not english:
        return DictionaryEntry([], [])
    return DictionaryEntry(german, english, entry.weight, entry.is_subentry)
