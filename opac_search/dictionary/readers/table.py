"""Reads a table with a German and an English column, as a spreadsheet saves it."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence

from opac_search.dictionary.model import MAX_WORDS, DictionaryEntry, without_notes
from opac_search.dictionary.readers.ding import read_article
from opac_search.dictionary.readers.languages import ENGLISH_FIRST, GERMAN_FIRST, guess_languages
from opac_search.errors import InputError
from opac_search.text.languages.codes import NAMES, LanguageNames

_DELIMITERS = "\t;,"
_HEADERS_WITHOUT_LANGUAGES = {
    ("source", "target"),
    ("term", "translation"),
    ("word", "translation"),
    ("begriff", "übersetzung"),
    ("wort", "übersetzung"),
}
_MAX_ROWS_ABOVE_HEADER = 10
_SAMPLE_ROWS = 500
_LEAST_SHARE_OF_PAIRS = 0.7
_SYNONYM_COMMA = re.compile(r",(?![^{}]{0,80}\}|[^\[\]]{0,80}\])")
_WORD_OF_LETTERS = re.compile(r"(?<!\S)[^\W\d_]{2,}(?:[-’'][^\W\d_]+)*(?![^\s;,])")

_Row = tuple[int, list[str]]  # the line's number, and its cells


def _heading_pattern(names: LanguageNames) -> re.Pattern[str]:
    """Matches headings such as "de", "de-AT", "German" and "Deutscher Begriff"."""
    code = f"({'|'.join(names.codes)})([-_][a-z]{{2}})?"
    name = rf"({names.in_german}\w{{0,2}}|{names.in_english})( \w+)?"
    return re.compile(f"{code}|{name}", re.IGNORECASE)


_COLUMN_NAMES = {code: _heading_pattern(NAMES[code]) for code in GERMAN_FIRST}


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that makes most of these lines pairs of words or phrases, if there is one."""
    shares = {delimiter: _share_of_pairs(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= _LEAST_SHARE_OF_PAIRS else None


def read_table(
    lines: Sequence[str], delimiter: str, name: str, reject: Callable[[str], None]
) -> Iterator[DictionaryEntry]:
    languages, rows = _split_off_header(list(_read_rows(lines, delimiter)))
    german_column = (languages or _guess_column_languages(rows, name)).index("de")
    for number, cells in rows:
        if len(cells) != 2:
            reject(f"{name}, line {number}: it needs a German and an English cell, but has {len(cells)}")
            continue
        sides = [_SYNONYM_COMMA.sub(";", without_notes(cell)) for cell in cells]
        entries = list(read_article(sides[german_column], sides[1 - german_column]))
        if not all(map(_has_both_languages, entries)):
            reject(f"{name}, line {number}: each cell needs a word, or a phrase of up to {MAX_WORDS} words")
        yield from entries


def _has_both_languages(entry: DictionaryEntry) -> bool:
    sides = [side for side in (entry.german, entry.english) if side]  # Offensive words may come alone.
    for side in sides:
        text = "".join(word.text for word in side)
        if not text:
            return False
    return True


def _read_rows(lines: Sequence[str], delimiter: str) -> Iterator[_Row]:
    """The rows with their filled cells. Each line is a row, so that a stray quote spoils only its own."""
    for number, line in enumerate(lines, 1):
        if line.lstrip('"').startswith(("#", "sep=")):
            continue
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # an endless cell
            cells = [line]
        stripped = [cell.strip().strip("\x1a") for cell in cells]
        if any(stripped):
            yield number, list(filter(None, stripped))


def _split_off_header(rows: list[_Row]) -> tuple[tuple[str, str] | None, list[_Row]]:
    """The columns' languages if a header names them, and the rows below the header or the title."""
    top_rows = [tuple(cells) for _, cells in rows[:_MAX_ROWS_ABOVE_HEADER]]
    for position, cells in enumerate(top_rows):
        languages = _named_languages(cells)
        if languages or tuple(map(str.lower, cells)) in _HEADERS_WITHOUT_LANGUAGES:
            return languages, [row for row in rows[position + 1 :] if tuple(row[1]) != cells]
        if len(cells) == 2 and _is_term(cells[0]) and _is_term(cells[1]) and position >= 2:
            break
    title_rows = next((position for position, cells in enumerate(top_rows) if len(cells) > 1), 0)
    return None, rows[title_rows:]


def _named_languages(cells: Sequence[str]) -> tuple[str, str] | None:
    if len(cells) == 2:
        left, right = (without_notes(cell).strip() for cell in cells)
        for first, second in (GERMAN_FIRST, ENGLISH_FIRST):
            if _COLUMN_NAMES[first].fullmatch(left) and _COLUMN_NAMES[second].fullmatch(right):
                return first, second
    return None


def _share_of_pairs(lines: Sequence[str], delimiter: str) -> float:
    languages, rows = _split_off_header(list(_read_rows(lines[:_SAMPLE_ROWS], delimiter)))
    pairs = sum(len(cells) == 2 and all(map(_is_term, cells)) for _, cells in rows)
    if languages and pairs >= len(rows) / 2 > 0:  # The header says what the file is meant to be.
        return 1.0
    return pairs / max(len(rows), 1)


def _is_term(cell: str) -> bool:
    """Whether the cell starts with a word or a short phrase, and not with an identifier or a sentence."""
    first_synonym = re.split(r"[;,|{\[]", without_notes(cell))[0].strip()
    is_sentence = first_synonym.endswith((".", "!", "?")) and not first_synonym.endswith(("sth.", "sb."))
    is_short = len(first_synonym.split()) <= MAX_WORDS + 1
    return is_short and not is_sentence and _WORD_OF_LETTERS.search(first_synonym) is not None


def _guess_column_languages(rows: list[_Row], name: str) -> tuple[str, str]:
    pairs = [cells for _, cells in rows[:: 1 + len(rows) // _SAMPLE_ROWS] if len(cells) == 2]
    languages = guess_languages((left for left, _ in pairs), (right for _, right in pairs))
    if languages is None:
        raise InputError(
            f"{name} does not seem to have a German and an English column. "
            'If it has, name them "de" and "en" in its first line.'
        )
    return languages
