"""Reads the format of Ding: `Haus {n}; Heim {n} | Häuser {pl} :: house; home | houses`."""

import re
from collections.abc import Callable, Iterator, Sequence

from opac_search.dictionary.articles import ArticlePart, SynonymList, article_entries
from opac_search.dictionary.model import DictionaryEntry, read_headword, without_notes
from opac_search.dictionary.readers.languages import guess_languages
from opac_search.errors import InputError

_SIDES = "::"
_PARTS = "|"
_SYNONYMS = re.compile(r";(?![^{}]{0,80}\}|[^\[\]]{0,80}\])")
_ABBREVIATIONS = re.compile(r"(?<!\S)/[^/\s;|]+(?:; [^/\s;|]+)+/")
# In "angehen [pej.] {vt}" the label means this verb, and in "angehen {vt} [pej.]" the whole list.
_LABEL_BEFORE_GRAMMAR = re.compile(r"\]\s*\{[^{}]*\}[^\[\]]*$")
_GENDER = re.compile(r"\{[mfn]\}")
_VERB = re.compile(r"\{v[itr]?\}")
_SAMPLE_LINES = 500


def is_ding(lines: Sequence[str]) -> bool:
    """Whether most of these lines, comments aside, have two sides."""
    content = [line for line in lines if _is_content(line)]
    two_sided = sum(line.count(_SIDES) == 1 for line in content)
    return two_sided > len(content) / 2


def read_ding(lines: Sequence[str], name: str, reject: Callable[[str], None]) -> Iterator[DictionaryEntry]:
    german_side = _german_side(lines, name)
    for number, line in enumerate(lines, 1):
        if not _is_content(line):
            continue
        sides = line.split(_SIDES)
        if len(sides) == 2:
            yield from read_article(sides[german_side], sides[1 - german_side])
        else:
            reject(f'{name}, line {number}: it needs one "{_SIDES}" between the German and the English side')


def read_article(german_side: str, english_side: str) -> Iterator[DictionaryEntry]:
    german_parts = without_notes(german_side).split(_PARTS)
    english_parts = without_notes(english_side).split(_PARTS)
    if len(german_parts) != len(english_parts):  # Only the head entries are sure to belong together.
        german_parts, english_parts = german_parts[:1], english_parts[:1]
    parts = [
        ArticlePart(_read_synonyms(german, "de"), _read_synonyms(english, "en"), is_plural="{pl}" in german)
        for german, english in zip(german_parts, english_parts, strict=True)
    ]
    parts[0].is_verb = _VERB.search(german_parts[0]) is not None
    return article_entries(parts)


def _read_synonyms(text: str, language: str) -> SynonymList:
    if ";" not in text:
        return SynonymList([read_headword(text, language)])
    synonyms = [synonym for synonym in _SYNONYMS.split(_ABBREVIATIONS.sub("", text)) if synonym.strip()]
    words = [read_headword(synonym, language) for synonym in synonyms or [""]]
    return SynonymList(words, final_label_covers_all=not _LABEL_BEFORE_GRAMMAR.search(text))


def _german_side(lines: Sequence[str], name: str) -> int:
    """Ding has German on the left. Files for other languages use the same format."""
    spread_lines = lines[:: 1 + len(lines) // _SAMPLE_LINES]
    sample = [line.split(_SIDES) for line in spread_lines if _is_content(line) and line.count(_SIDES) == 1]
    left, right = [sides[0] for sides in sample], [sides[1] for sides in sample]
    if any(map(_GENDER.search, left)) and not any(map(_GENDER.search, right)):
        return 0
    languages = guess_languages(left, right)
    if languages is None:
        raise InputError(f"{name} is no German-English dictionary: its words are not of these two languages.")
    return languages.index("de")


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not line.startswith("#")
