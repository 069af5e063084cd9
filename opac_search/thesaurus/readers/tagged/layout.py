"""Cuts tagged text into records, however it is laid out."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.thesaurus.readers.source_files import SourceFile
from opac_search.thesaurus.readers.term_list import tidy

NOTATION = r"(?<!\d)\d++(?:\.\d++){1,30}"
_TAGGED = re.compile(r"([^\s:=]+?)\.?(\s*[:=]\s*|\s+|$)(.*)")
_TAG_SHAPE = re.compile(r"[A-Z]{1,4}\d?")
_LEVEL = re.compile(r"(?<=^[BNOU][TB])\d$")  # BT1, NT2
_DECORATION = re.compile(r"#.*|[-=_*\s]+")
_TRANSLATION = re.compile(rf"(.+? ({NOTATION})\b.*?);\s*([^;]+ \2\b.*)")
_LONGEST_TWO_TERMS = 500  # on a longer line, the search for a translation would take too long
_NEVER_IN_A_TERM = {"BD", "BF", "BS", "DT", "USE", "UF"}


class TaggedField(NamedTuple):
    """A tag under a term, and the lines of its value."""

    line: int
    tag: str
    lines: list[str]


@dataclass
class TaggedTerm:
    """A term and the tagged fields under it."""

    line: int
    term: str
    fields: list[TaggedField] = field(default_factory=list)
    is_translation: bool = False  # of the record before it, on the same line


class _Line(NamedTuple):
    number: int
    indent: int
    text: str
    after_gap: bool


def records_in(source_file: SourceFile, tags: Collection[str]) -> list[TaggedTerm]:
    lines = list(_lines(source_file.text))
    tagged = [line for line in lines if _field(line, tags)]
    margin = min((line.indent for line in lines), default=0)
    indented = 2 * sum(line.indent > margin for line in tagged) > len(tagged)
    gaps_part_records = 2 * sum(line.after_gap for line in tagged) < len(tagged)
    inline = _NEVER_IN_A_TERM.intersection(tags) if tagged else {tag for tag in tags if len(tag) > 1}
    has_gaps = gaps_part_records and any(line.after_gap for line in lines[1:])
    records: list[TaggedTerm] = []
    depth = margin  # of the last tag
    for line in lines:
        fields = records[-1].fields if records else []
        # "US Dollar" is a term where only a term can stand.
        leads = line.indent == margin and (indented or (gaps_part_records and line.after_gap))
        found = None if leads else _field(line, tags) or _unknown_field(line, margin, has_gaps)
        if fields and line.indent > depth + 1 and not line.after_gap:
            fields[-1].lines.append(line.text)
        elif found and not records:
            raise InputError(
                f"{source_file.name}, line {line.number}: {found.tag} belongs to no term. "
                "Put its term above it."
            )
        elif found:
            fields.append(found)
            depth = line.indent
        elif records and re.fullmatch(NOTATION, line.text) and not line.after_gap:
            fields.append(TaggedField(line.number, "NO", [line.text]))
        elif fields and line.indent > margin and not line.after_gap and not re.search(NOTATION, line.text):
            fields[-1].lines.append(line.text)
        else:
            records += _records_on(line, inline)
            depth = len(source_file.text)
    return records


def _lines(text: str) -> Iterator[_Line]:
    after_gap = True
    for number, raw in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = raw.replace("\f", "").replace("\0", "").expandtabs().rstrip()
        if not line or _DECORATION.fullmatch(line):
            after_gap = True
            continue
        yield _Line(number, len(line) - len(line.lstrip()), raw.strip(), after_gap)
        after_gap = False


def _field(line: _Line, tags: Collection[str]) -> TaggedField | None:
    match = _TAGGED.fullmatch(line.text)
    if not match:
        return None
    is_marked = match[2] not in ("", " ")
    tag = match[1].upper() if is_marked else match[1]
    if tag not in tags and tag.endswith("1"):
        tag = _LEVEL.sub("", tag)
    # A lone letter may start a term: "D Mark".
    is_clear = is_marked or line.indent or (len(tag) > 1 and match[3])
    return TaggedField(line.number, tag, [match[3]]) if tag in tags and is_clear else None


def _unknown_field(line: _Line, margin: int, has_gaps: bool) -> TaggedField | None:
    match = _TAGGED.fullmatch(line.text)
    if not (match and match[3] and _TAG_SHAPE.fullmatch(match[1])) or re.fullmatch(NOTATION, match[3]):
        return None
    is_clear = match[2] != " " or line.indent > margin or has_gaps
    return TaggedField(line.number, match[1], [match[3]]) if is_clear else None


def _records_on(line: _Line, tags: Collection[str]) -> list[TaggedTerm]:
    both = _TRANSLATION.fullmatch(line.text) if len(line.text) <= _LONGEST_TWO_TERMS else None
    records: list[TaggedTerm] = []
    for text in (both[1], both[3]) if both else (line.text,):
        first, *words = tidy(text).split(" ")
        pieces = [[first]]
        for position, word in enumerate(words, 1):
            if word.rstrip(":") in tags and position < len(words):
                pieces.append([word.rstrip(":")])
            else:
                pieces[-1].append(word)
        fields = [TaggedField(line.number, tag, [" ".join(value)]) for tag, *value in pieces[1:]]
        records.append(TaggedTerm(line.number, " ".join(pieces[0]), fields, is_translation=bool(records)))
    return records
