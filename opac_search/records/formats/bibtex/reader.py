"""Reads a BibTeX file entry by entry, and resolves its @string macros and cross-references."""

import re
from collections.abc import Iterator
from io import BufferedReader
from typing import NamedTuple

from opac_search.records.formats.bibtex.record import record_of
from opac_search.records.formats.bibtex.syntax import ENTRY_START, Entry, parse_entry
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.splitting.streams import checked_text
from opac_search.records.formats.splitting.text_records import text_records
from opac_search.records.model import FileEnvelope, Read, ReadResult, Rejected
from opac_search.records.values import UnusableRecordError, check_size

_ENVELOPE = FileEnvelope(".bib", after_each=b"\n\n")
_START_LINE = re.compile(rb"[ \t]*@[ \t]*[A-Za-z]+\s*(?:[{(]|$)")
_FIRST_ENTRY = re.compile(rb"(?m)^[ \t]*%b\s*(?:[^\s,={}]*\s*,\s*)?[\w-]+\s*=" % ENTRY_START.encode())
_NEXT_ENTRY = re.compile(rf"[\s,]*(?={ENTRY_START})")
_STRAY_FIELD = re.compile(r"[\s,]*[\w-]+\s*=")
_NO_ENTRY = re.compile(rb"\s*@\s*(?:comment|preamble|control)\b", re.IGNORECASE)
_PARENT_TYPES = re.compile("(mv)?(book|collection|proceedings|reference)|periodical|xdata")
_NOT_INHERITED = ("title", "subtitle", "author", "doi", "url", "abstract", "keywords", "note", "crossref")
# A cross-reference is resolved if the two entries are at most this far apart, which bounds the memory.
MAX_HELD_CHARACTERS = 20_000_000


def recognises(head: bytes) -> bool:
    head = head.replace(b"\r", b"\n")
    if head.startswith((b"<", b"{", b"[")) or not (entry := _FIRST_ENTRY.search(head)):
        return False
    above = [line.strip() for line in head[: entry.start()].split(b"\n")]
    prose = [line for line in above if line and not line.startswith(b"%")]
    is_in_cell = b"".join(prose).count(b'"') % 2
    return head.startswith((b"@", b"%")) or (len(prose) <= 10 and not is_in_cell)


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    parents, waiting = _HeldEntries(), _HeldEntries()
    for found in _entries(stream, name):
        if isinstance(found, Rejected):
            yield found
            continue
        if _PARENT_TYPES.fullmatch(found.entry.type):
            parents.hold(found.entry.key.casefold(), found)
        if found.parent_key and found.parent_key not in parents.entries:
            for overdue in waiting.hold(found.parent_key, found):
                yield _result(overdue, None, name)
        elif found.entry.type != "xdata":
            parent = parents.entries[found.parent_key][-1] if found.parent_key else None
            yield _result(found, parent, name)
        for child in waiting.release(found.entry.key.casefold()):
            yield _result(child, found, name)
    for children in waiting.entries.values():
        yield from (_result(child, None, name) for child in children)


class _FoundEntry(NamedTuple):
    """An entry, its line, and its text together with the macros that it uses."""

    entry: Entry
    line: int
    text: str

    @property
    def parent_key(self) -> str:
        return "" if self.entry.type == "xdata" else self.entry.fields.get("crossref", "").strip().casefold()


class _HeldEntries:
    """Entries by key, of which the oldest give way when there are too many."""

    def __init__(self) -> None:
        self.entries: dict[str, list[_FoundEntry]] = {}
        self._size = 0

    def hold(self, key: str, found: _FoundEntry) -> list[_FoundEntry]:
        """Returns the entries that had to give way."""
        self.entries.setdefault(key, []).append(found)
        self._size += len(found.text)
        dropped = []
        while self._size > MAX_HELD_CHARACTERS:
            dropped += self.release(next(iter(self.entries)))
        return dropped

    def release(self, key: str) -> list[_FoundEntry]:
        released = self.entries.pop(key, [])
        self._size -= sum(len(found.text) for found in released)
        return released


def _entries(stream: BufferedReader, name: str) -> Iterator[_FoundEntry | Rejected]:
    macros: dict[str, str] = {}
    for line, raw in text_records(stream, lambda line: bool(_START_LINE.match(line))):
        if _NO_ENTRY.match(raw):
            continue
        text = ""
        try:
            check_size(raw)
            text = checked_text(raw)
            while text and not _NO_ENTRY.match(text[:40].encode()):  # several entries may share a line
                entry = parse_entry(text, macros)
                if _STRAY_FIELD.match(text, entry.end):
                    raise UnusableRecordError(f"entry {entry.key} has a closing brace too many")
                if entry.type == "string":
                    macros.update(entry.fields)
                else:
                    yield _FoundEntry(entry, line, _definitions(entry.macros) + text[: entry.end].strip())
                following = _NEXT_ENTRY.match(text, entry.end)
                text = text[following.end() :] if following else ""
        except UnusableRecordError as error:
            used = {word: macros[word] for word in re.findall(r"[\w:.-]+", text.lower()) if word in macros}
            raw = (_definitions(used) + text).encode() or raw
            yield Rejected(name, f"line {line}", str(error), raw, _ENVELOPE)


def _definitions(macros: dict[str, str]) -> str:
    return "".join(f"@string{{{name} = {{{value}}}}}\n" for name, value in macros.items())


def _result(found: _FoundEntry, parent: _FoundEntry | None, name: str) -> ReadResult:
    entry, text = found.entry, found.text + "\n"
    if parent:
        given = parent.entry.fields
        inherited = {field: value for field, value in given.items() if field not in _NOT_INHERITED}
        inherited.setdefault("booktitle", given.get("title", ""))
        entry = entry._replace(fields=inherited | entry.fields)
        # As @xdata, the parent lends its fields to the original without being a second record in it.
        lent = "".join(f",\n  {field} = {{{value}}}" for field, value in inherited.items())
        text += f"@xdata{{{parent.entry.key}{lent}\n}}\n"
    try:
        return Read(record_of(entry), original=text.encode())
    except UnusableRecordError as error:
        return Rejected(name, f"line {found.line}", str(error), text.encode(), _ENVELOPE)


FORMAT = RecordFormat("BibTeX", recognises, read)
