"""Parses one BibTeX entry, and turns its LaTeX into plain text."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from opac_search.records.values import UnusableRecordError
from opac_search.text.cleaning import clean

ENTRY_START = r"@[ \t]*([A-Za-z]+)\s*[{(]"

_START = re.compile(rf"\s*{ENTRY_START}")
_KEY = re.compile(r"\s*([^,={}\n]*+)\s*(?:,|(?=[})]))")
_GAP = re.compile(r"(?:[\s,]|%[^\n]*)*+")
_NAME = re.compile(r"([^\s=,{}\"#]+)\s*=")
_PART = re.compile(r'\s*(?:([{"])|([^\s,#{}()"]+))')
_JOIN = re.compile(r"\s*#")
_DELIMITER = re.compile(r'\\.|[{}"]')
_LATEX = re.compile(r"[\\$]")
_LITERAL = re.compile(r"(?<!\\)[%&#]")
_GERMAN_UMLAUT = re.compile(r'\{"([aouAOU])\}')
MAX_FIELDS = 1000
MAX_MACRO_CHARACTERS = 10_000  # in one field
_LONGEST_LATEX = 100_000


class Entry(NamedTuple):
    """An entry with its field values still in LaTeX. Its type and its field names are in lower case."""

    type: str
    key: str
    fields: dict[str, str]
    macros: dict[str, str]  # the @string definitions that it used
    end: int  # the position after its closing brace


def parse_entry(text: str, macros: Mapping[str, str]) -> Entry:
    """The entry that the text starts with. Raises UnusableRecordError."""
    if not (start := _START.match(text)):
        raise UnusableRecordError("this is no BibTeX entry")
    key = _KEY.match(text, start.end())
    entry = Entry(start[1].lower(), clean(key[1]) if key else "", {}, {}, 0)
    position, count = (key or start).end(), 0
    try:
        while True:
            position = _GAP.match(text, position).end()  # type: ignore[union-attr]
            if text.startswith(("}", ")"), position):
                return entry._replace(end=position + 1)
            if not (name := _NAME.match(text, position)):
                rest = clean(text[position : position + 30])
                raise UnusableRecordError(f"has no field at {rest!r}" if rest else "lacks a closing brace")
            value, position = _value(text, name.end(), macros, entry.macros)
            field = name[1].lower()
            if (count := count + 1) > MAX_FIELDS:
                raise UnusableRecordError(f"has more than {MAX_FIELDS} fields")
            if field == "keywords" and field in entry.fields:
                entry.fields[field] += f"; {value}"
            entry.fields.setdefault(field, value)
    except UnusableRecordError as error:
        raise UnusableRecordError(f"entry {entry.key[:100] or '@' + entry.type} {error}") from error


def _value(text: str, position: int, macros: Mapping[str, str], used: dict[str, str]) -> tuple[str, int]:
    """Texts, numbers and macros, joined by #."""
    parts, expanded = [], 0
    while part := _PART.match(text, position):
        if part[1]:
            position = _end_of_text(text, part.end(), "}" if part[1] == "{" else '"')
            parts.append(text[part.end() : position - 1])
        else:
            position, name = part.end(), part[2].lower()
            if name in macros:
                used[name] = macros[name]
            parts.append(macros.get(name, part[2]))
            expanded += len(parts[-1])
            if expanded > MAX_MACRO_CHARACTERS:
                raise UnusableRecordError("has macros that expand beyond the limit")
        if not (join := _JOIN.match(text, position)):
            break
        position = join.end()
    return "".join(parts), position


def _end_of_text(text: str, position: int, closing: str) -> int:
    depth = 0
    for mark in _DELIMITER.finditer(text, position):
        if depth == 0 and mark[0] == closing:
            return mark.end()
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
    raise UnusableRecordError("lacks a closing brace or quotation mark")


def split_outside_braces(text: str, separator: str) -> list[str]:
    """Splits at a regular expression, except where it stands in braces."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"\\.|[{{}}]|({separator})", text, re.IGNORECASE):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if mark[1] and depth == 0:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]


def plain_text(latex: str) -> str:
    """The text without commands and braces. Line breaks stay."""
    latex = _GERMAN_UMLAUT.sub(r'{\\"\1}', latex)
    if not _LATEX.search(latex) or len(latex) > _LONGEST_LATEX:
        for mark, character in (("---", "—"), ("--", "–"), ("``", "“"), ("''", "”"), ("~", " ")):
            latex = latex.replace(mark, character)
        return latex.replace("{", "").replace("}", "")
    # Exports often leave %, & and a price's $ unescaped, and LaTeX would swallow the text behind them.
    latex = _LITERAL.sub(r"\\\g<0>", latex)
    latex = re.sub(r"(?<!\\)\$", r"\\$", latex) if _has_prices(latex) else latex
    try:
        return str(_converter().latex_to_text(latex))
    except (RecursionError, AttributeError, IndexError, KeyError, TypeError, ValueError):
        return re.sub(r"\\[A-Za-z]+|[{}\\]", "", latex)  # pylatexenc fails on commands that lack arguments


def _has_prices(latex: str) -> bool:
    spans = re.split(r"(?<!\\)\$", latex)
    return len(spans) % 2 == 0 or any(re.fullmatch(r"\d[^\\]*\s", span) for span in spans[1::2])


@cache
def _converter() -> Any:
    from pylatexenc import latex2text  # type: ignore[import-untyped]

    symbols = {
        "textbackslash": "\\", "textbraceleft": "{", "textbraceright": "}", "textunderscore": "_",
        "textless": "<", "textgreater": ">", "textbar": "|", "textasciitilde": "~", "glqq": "„", "grqq": "“",
        "dq": '"', "LaTeX": "LaTeX", "TeX": "TeX", "BibTeX": "BibTeX", "par": "\n\n",
    }  # fmt: skip
    context = latex2text.get_default_latex_context_db()
    macros = [latex2text.MacroTextSpec(name, text) for name, text in symbols.items()]
    context.add_context_category("bibliographies", macros=macros, prepend=True)
    return latex2text.LatexNodes2Text(latex_context=context)
