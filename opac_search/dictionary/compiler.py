"""Compiles dictionary entries into an SQLite file that holds each term's ranked translations."""

import json
import os
import sqlite3
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import msgspec

from opac_search.dictionary.model import MAX_WORDS, OTHER_LANGUAGE, DictionaryEntry, Headword, Usage
from opac_search.text.languages import GERMAN
from opac_search.text.words import exact_key, loose_word

# Part of the file's name: raise it when the tables, the readers' results or `loose_word` change.
LAYOUT = 2
MAX_TRANSLATIONS = 12

# `key` is the loose key, and `translations` a MessagePack map from text to weight in percent.
# `words` has the single words that may be shown, and `compound_parts` the German ones that have translations.
_TABLES = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = -64000;
    CREATE TABLE terms (
        key TEXT, language TEXT, spelling TEXT, is_headword INTEGER, translations BLOB,
        PRIMARY KEY (key, language, spelling)
    ) WITHOUT ROWID;
    CREATE TABLE words (spelling TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE compound_parts (
        spelling TEXT PRIMARY KEY, text TEXT, weight REAL, is_headword INTEGER
    ) WITHOUT ROWID;
    CREATE TEMP TABLE senses (key, language, spelling, text, weight, is_headword, usage, targets);
"""
_LATER_SYNONYM_PENALTY = 0.25
_LONGER_PHRASE_PENALTY = 0.1
_RESTRICTED_WEIGHT = 0.35
_MAX_SYNONYMS = 50

_Synonym = tuple[str, str, float, int]  # spelling, text, weight and usage
_encode = msgspec.msgpack.Encoder().encode
_decode_synonyms = msgspec.msgpack.Decoder(list[_Synonym]).decode


def compile_dictionary(entries: Iterable[DictionaryEntry], path: Path) -> dict[str, int]:
    """Returns how many terms of each language have translations. The file appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.dictionary.tmp")
    try:
        with closing(sqlite3.connect(draft)) as connection:
            term_counts = _Compiler(connection).compile(entries)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return term_counts


class _Compiler:
    """Collects the senses in a temporary table, so that SQLite sorts them and memory stays small."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._offensive_senses: dict[str, Counter[str]] = {code: Counter() for code in OTHER_LANGUAGE}
        self._term_counts = dict.fromkeys(OTHER_LANGUAGE, 0)
        self._words: list[str] = []
        self._compound_parts: list[tuple[str, str, float, bool]] = []

    def compile(self, entries: Iterable[DictionaryEntry]) -> dict[str, int]:
        connection = self._connection
        connection.executescript(_TABLES)
        connection.executemany(
            "INSERT INTO senses VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._sense_rows(entries)
        )
        banned = {language: self._mostly_offensive(language) for language in OTHER_LANGUAGE}
        connection.executemany("INSERT INTO terms VALUES (?, ?, ?, ?, ?)", self._term_rows(banned))
        connection.executemany("INSERT OR IGNORE INTO words VALUES (?)", zip(sorted(self._words)))
        connection.executemany("INSERT INTO compound_parts VALUES (?, ?, ?, ?)", sorted(self._compound_parts))
        connection.commit()
        return self._term_counts

    def _sense_rows(self, entries: Iterable[DictionaryEntry]) -> Iterator[tuple[Any, ...]]:
        for entry in entries:
            german, german_targets = self._weighted_synonyms(entry.german, "de")
            english, english_targets = self._weighted_synonyms(entry.english, "en")
            is_headword = int(not entry.is_subentry)
            for language, sources, targets in (
                ("de", german, english_targets),
                ("en", english, german_targets),
            ):
                encoded_targets = _encode(targets)
                for spelling, text, weight, usage in sources:
                    key = " ".join(map(loose_word, spelling.split()))
                    sense = (text, weight * entry.weight, is_headword, usage, encoded_targets)
                    yield key, language, spelling, *sense

    def _weighted_synonyms(
        self, words: list[Headword], language: str
    ) -> tuple[list[_Synonym], list[_Synonym]]:
        """The synonyms that can be looked up, and those of them that may be given as translations."""
        sources: list[_Synonym] = []
        targets: list[_Synonym] = []
        for position, word in enumerate(words[:_MAX_SYNONYMS]):
            spelling = word.text and exact_key(word.text)
            spaces = spelling.count(" ")
            if not spelling or spaces >= MAX_WORDS:
                continue
            if word.usage is Usage.OFFENSIVE:
                self._offensive_senses[language][spelling] += 1
                continue
            weight = 1 / (1 + _LATER_SYNONYM_PENALTY * position + _LONGER_PHRASE_PENALTY * spaces)
            if word.usage is not Usage.STANDARD:
                weight *= _RESTRICTED_WEIGHT
            sources.append((spelling, word.text, weight, int(word.usage)))
            if word.usage < Usage.DATED:
                targets.append(sources[-1])
        return sources, targets

    def _mostly_offensive(self, language: str) -> set[str]:
        """The terms that are labelled offensive in half of their senses or more. The rest lack the label."""
        offensive = self._offensive_senses[language]
        rows = self._connection.execute(
            "SELECT spelling, count(*) FROM senses WHERE language = ? "
            "AND spelling IN (SELECT value FROM json_each(?)) GROUP BY spelling",
            (language, json.dumps(list(offensive))),
        )
        return {spelling for spelling, harmless in rows if offensive[spelling] >= harmless}

    def _term_rows(self, banned: dict[str, set[str]]) -> Iterator[tuple[Any, ...]]:
        rows = self._connection.execute("SELECT * FROM senses ORDER BY key, language, spelling")
        for (key, language, spelling), group in groupby(rows, itemgetter(0, 1, 2)):
            if spelling in banned[language]:
                continue
            senses = [row[3:] for row in group]
            texts, weights, headword_flags, usages, encoded_targets = zip(*senses, strict=True)
            is_single_word = " " not in spelling
            if is_single_word and _is_harmless(spelling, min(usages), self._offensive_senses[language]):
                self._words.append(spelling)
            other = OTHER_LANGUAGE[language]
            translations = _rank_translations(
                zip(weights, encoded_targets, strict=True), banned[other], self._offensive_senses[other]
            )
            if not translations:
                continue
            is_headword = max(headword_flags)
            if is_single_word and language == GERMAN.code:
                usual_text = texts[weights.index(max(weights))]
                self._compound_parts.append((spelling, usual_text, sum(weights), is_headword))
            self._term_counts[language] += 1
            yield key, language, spelling, is_headword, _encode(translations)


def _is_harmless(spelling: str, usage: int, offensive_senses: Counter[str]) -> bool:
    """Whether a word may be shown. One that is offensive in some sense must be standard in this one."""
    return usage == Usage.STANDARD or (usage < Usage.DATED and spelling not in offensive_senses)


def _rank_translations(
    senses: Iterable[tuple[float, bytes]], banned: set[str], offensive_senses: Counter[str]
) -> dict[str, int]:
    """A term's best translations with their weights in percent. The weights of several senses add up."""
    weights: dict[str, float] = {}
    texts: dict[str, str] = {}
    for sense_weight, targets in senses:
        for spelling, text, weight, usage in _decode_synonyms(targets):
            if spelling not in banned and _is_harmless(spelling, usage, offensive_senses):
                first_text = texts.setdefault(spelling, text)
                weights[first_text] = weights.get(first_text, 0) + sense_weight * weight
    if len(weights) <= 1:
        return dict.fromkeys(weights, 100)
    ranked = sorted(weights.items(), key=itemgetter(1), reverse=True)[:MAX_TRANSLATIONS]
    best_weight = ranked[0][1]
    return {text: max(1, round(100 * weight / best_weight)) for text, weight in ranked}
