"""Looks up translations in the compiled dictionaries."""

import json
import logging
import re
import sqlite3
import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from opac_search.dictionary.compiler import MAX_TRANSLATIONS
from opac_search.dictionary.compounds import CompoundPart, split_compound
from opac_search.dictionary.model import MAX_WORDS, OTHER_LANGUAGE
from opac_search.text import languages
from opac_search.text.cleaning import composed
from opac_search.text.words import WORD, inflection_distance, loose_word, spelling

_CACHED_TERMS = 2_000
_CACHED_COMPOUNDS = 500
_PAGE_CACHE_KIB = 8_000
_BASE_FORM_WEIGHT = 0.6
_LAST_UMLAUT = re.compile("([aou])e(?!.*[aou]e)")

_decode_translations = msgspec.msgpack.Decoder(dict[str, int]).decode
_logger = logging.getLogger("opac_search")


class Translation(Struct, frozen=True):
    """A translation of a term, with its weight among the term's translations."""

    text: str  # without annotations, fit to show and to search
    weight: float  # how central the translation is, from 0 to 1; a term's best one has 1


class _TermMatch(Struct, gc=False):
    """A dictionary term of which the typed words are a form."""

    distance: int  # 0 for the typed form itself
    spelling: str
    is_headword: bool
    translations: dict[str, int]  # with their weights in percent


class CompiledDictionary:
    """One compiled file. All threads share a connection, which outlives the deletion of the file.

    Raises `sqlite3.DatabaseError` if the file is missing, cut off or no compiled dictionary.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self.is_damaged = False
        address = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
        self._connection = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        self._connection.execute(f"PRAGMA cache_size = -{_PAGE_CACHE_KIB}")
        self._connection.execute("SELECT 1 FROM terms, words LIMIT 1").fetchall()

    def __del__(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()

    def is_intact(self) -> bool:
        """Whether the file passes SQLite's check, which reads all of it."""
        return self.rows("PRAGMA quick_check(1)") == [("ok",)]

    def rows(self, statement: str, *values: str) -> list[Any]:
        """Runs a statement. A damaged file gives no rows, so that the search goes on without it."""
        try:
            with self._lock:
                return self._connection.execute(statement, values).fetchall()
        except sqlite3.DatabaseError as error:
            self._discard(error)
            return []

    def translations(self, typed: list[str], language: str) -> dict[str, float]:
        """The weighted translations of the form nearest to the typed one, and of its base forms."""
        matches = self._matches(typed, language)
        if not any(match.is_headword for match in matches):
            matches += self._infinitive_matches(typed, language)
        if not matches:
            return {}
        nearest, *others = sorted(matches, key=lambda match: (match.distance, len(match.spelling)))
        weights = {text: percent / 100 for text, percent in nearest.translations.items()}
        for other in others:
            if other.distance == nearest.distance or _is_base_form(other, nearest, language):
                for text, percent in other.translations.items():
                    weights[text] = max(weights.get(text, 0), _BASE_FORM_WEIGHT * percent / 100)
        return weights

    def _matches(self, typed: list[str], language: str) -> list[_TermMatch]:
        statement = "SELECT spelling, is_headword, translations FROM terms WHERE key = ? AND language = ?"
        matches = []
        for term, is_headword, encoded in self.rows(statement, " ".join(map(loose_word, typed)), language):
            distance = _phrase_distance(typed, term.split(), language)
            if distance is not None:
                try:
                    matches.append(_TermMatch(distance, term, is_headword, _decode_translations(encoded)))
                except (ValueError, msgspec.DecodeError) as error:
                    self._discard(error)
        return matches

    def _infinitive_matches(self, typed: list[str], language: str) -> list[_TermMatch]:
        """The matches for the first word that is a participle, with that word as an infinitive."""
        for position, word in enumerate(typed):
            for infinitive in languages.language(language).infinitives(word):
                phrase = [*typed[:position], infinitive, *typed[position + 1 :]]
                for match in self._matches(phrase, language):
                    if match.spelling.split()[position] == infinitive:
                        match.distance += len(word)
                        return [match]
        return []

    def _discard(self, error: Exception) -> None:
        """Deletes the file, so that it is compiled again when the catalogue next opens it."""
        if not self.is_damaged:
            self.is_damaged = True
            _logger.warning("%s is damaged, and will be compiled again: %s", self.path, error)
            with suppress(OSError):
                self.path.unlink()


class Dictionary:
    """All loaded dictionaries as one. It is safe to share between threads."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files = [CompiledDictionary(path) for path in paths]
        self._cached_translations = lru_cache(_CACHED_TERMS)(self._translate)
        self._cached_parts = lru_cache(_CACHED_COMPOUNDS)(self._split)

    def __bool__(self) -> bool:
        return bool(self._files)

    def can_replace(self, other: "Dictionary") -> bool:
        """Whether it has the same files open, and has met no damage in them."""
        is_same = [file.path for file in self._files] == [file.path for file in other._files]
        return is_same and not any(file.is_damaged for file in self._files)

    def translations(self, term: str, language: str) -> tuple[Translation, ...]:
        """Translates a word or short phrase of `language`, in any inflected form. The best comes first."""
        return self._cached_translations(term, language) if self._files else ()

    def compound_parts(self, word: str) -> tuple[str, ...]:
        """A German compound as two or three words that have translations, or () if there are none."""
        return self._cached_parts(word) if self._files else ()

    def known_words(self, words: Collection[str]) -> set[str]:
        """Those of the words that a dictionary has in exactly this spelling, in either language."""
        if not self._files:
            return set()
        candidates = list(words)
        lowered = [word.lower() if word.isascii() else spelling(word) for word in candidates]
        statement = "SELECT list.key FROM json_each(?) AS list CROSS JOIN words ON spelling = list.value"
        spellings = json.dumps(lowered)
        known: set[str] = set()
        for file in self._files:
            known.update(candidates[position] for (position,) in file.rows(statement, spellings))
        return known

    def _translate(self, term: str, language: str) -> tuple[Translation, ...]:
        typed = [spelling(word) for word in WORD.findall(composed(term))]
        if not 0 < len(typed) <= MAX_WORDS:
            return ()
        weights: dict[str, float] = {}
        texts: dict[str, str] = {}
        for file in self._files:
            for text, weight in file.translations(typed, language).items():
                first_text = texts.setdefault(text.casefold(), text)
                weights[first_text] = weights.get(first_text, 0) + weight
        ranked = sorted(weights.items(), key=itemgetter(1), reverse=True)[:MAX_TRANSLATIONS]
        return tuple(Translation(text, weight / ranked[0][1]) for text, weight in ranked)

    def _split(self, word: str) -> tuple[str, ...]:
        return split_compound(spelling(word), self._find_parts)

    def _find_parts(self, spellings: set[str]) -> dict[str, CompoundPart]:
        statement = "SELECT compound_parts.* FROM json_each(?) CROSS JOIN compound_parts ON spelling = value"
        listed = json.dumps(list(spellings))
        parts: dict[str, CompoundPart] = {}
        for file in self._files:
            for found, text, weight, is_headword in file.rows(statement, listed):
                parts.setdefault(found, CompoundPart(text, weight, is_headword))
        return parts


def _phrase_distance(typed: list[str], term: list[str], language: str) -> int | None:
    if len(typed) != len(term):
        return None
    total = 0
    for typed_word, term_word in zip(typed, term, strict=True):
        distance = inflection_distance(typed_word, term_word, language)
        if distance is None:
            return None
        total += distance
    return total


def _is_base_form(other: _TermMatch, nearest: _TermMatch, language: str) -> bool:
    """Whether `nearest` is an inflection of `other`, as Häuser is of Haus, but Arbeiter is not of Arbeit.

    The endings cannot tell. It is so if it is no headword itself, or if the two share a translation.
    """
    if not all(map(_is_stem, other.spelling.split(), nearest.spelling.split())):
        return False
    if other.is_headword and not nearest.is_headword:
        return True
    by_key = {loose_word(text): text for text in nearest.translations}
    for text in other.translations:
        similar = by_key.get(loose_word(text))
        if similar and inflection_distance(text, similar, OTHER_LANGUAGE[language]) is not None:
            return True
    return False


def _is_stem(base: str, form: str) -> bool:
    """Whether the form starts with the base, which may gain an umlaut or lose a final e or y."""
    stem = base.removesuffix("y").removesuffix("e") if len(form) > len(base) else base
    return form.startswith(stem) or _LAST_UMLAUT.sub(r"\1", form).startswith(stem)
