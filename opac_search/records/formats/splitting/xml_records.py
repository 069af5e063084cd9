"""Splits an XML file into its records, in any wrapper.

An XML parser gives up at the first fault. So the records are cut out as bytes, and each is parsed alone,
together with the namespaces and entities that were declared before it.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from io import BufferedReader
from typing import NamedTuple

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.formats.splitting.streams import split_before
from opac_search.records.formats.splitting.xml_text import (
    DECLARATION,
    PREFIX,
    parse_repaired,
    parse_strictly,
    xml_chunks,
)
from opac_search.records.model import Piece, ReadResult, Rejected, Unparsed, with_original
from opac_search.records.rejects import xml_envelope
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, WrongFormatError, check_size

MAX_OPENING_BYTES = 200_000

# A comment or CDATA section that would hold the start of another is taken for a stray mark.
_COMMENT_START = rb"<!--(?:(?!<!--).)*?"
_CDATA_START = rb"<!\[CDATA\[(?:(?!<!\[CDATA\[).)*?"
_CDATA_OR_COMMENT = re.compile(rb"(%b\]\]>)|%b-->" % (_CDATA_START, _COMMENT_START), re.DOTALL)
_CLOSED_OR_OPEN = re.compile(
    rb"%b(?:\]\]>|(?P<cdata>\Z))|%b(?:-->|(?P<comment>\Z))" % (_CDATA_START, _COMMENT_START), re.DOTALL
)
_OPENING_MARKS = {"cdata": b"<![CDATA[", "comment": b"<!--"}
_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[<>]*\[.*?(?:(\]\s*>)|\Z)", re.DOTALL)
_NAMESPACE = re.compile(rb"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<]*"|'[^'<]*')""")
_OTHER_RECORDS_FIELD = re.compile(rb"<(?:dc:title|dcterms:title|%bdatafield)[\s>]" % PREFIX)
_START_TAG = re.compile(rb"<([A-Za-z_][\w.:-]*+)([^<>]*/>)?")  # the second group is set if it is empty


class RecordElement(NamedTuple):
    """The element that holds one record of an XML format. Most formats need only its name."""

    name: str  # without a prefix
    # SRU, OAI-PMH and MARC all say <record>. Two ways to tell a record from other elements of its name:
    first_child: str = ""  # for records that hold such elements
    fields: re.Pattern[bytes] | None = None  # for records inside such elements; it finds any one field
    repair: bool = False  # whether stray ampersands, HTML entities and Windows-1252 bytes are put right
    suffix: str = ""  # of the file for its rejected records, such as ".mods.xml"

    def start_pattern(self) -> re.Pattern[bytes]:
        """Finds the start of such an element, with any prefix."""
        tag = rb"<%b%b" % (PREFIX, re.escape(self.name.encode()))
        if not self.first_child:
            return re.compile(tag + rb"[\s>]")
        child = rb"<%b%b[\s>]" % (PREFIX, re.escape(self.first_child.encode()))
        return re.compile(tag + rb"(?:\s[^<>]*)?>\s*(?:<!--[^<>]*-->\s*)*" + child)

    def comes_first_in(self, head: bytes) -> bool:
        """Whether the file has such an element, and not merely inside a MARC or Dublin Core record."""
        start = self.start_pattern().search(head) if head.startswith(b"<") else None
        return start is not None and not _OTHER_RECORDS_FIELD.search(head, 0, start.start())


class XmlSection(NamedTuple):
    """A record as it stands in the file, in UTF-8 and without comments, and the text that follows it."""

    line: int
    raw: bytes  # the record; empty for a section that is only text between records
    after: bytes
    context: bytes  # opens a document in which the record's prefixes and entities are declared
    is_closed: bool  # whether the record has its end tag
    repair: bool

    @property
    def size(self) -> int:
        return len(self.context) + len(self.raw) + len(self.after)

    def parsed(self) -> etree._Element:
        """The record's element. Raises UnusableRecordError."""
        check_size(self.raw)
        if not (self.is_closed or self.repair):
            raise UnusableRecordError("the XML breaks off inside this record")
        parse = parse_repaired if self.repair else parse_strictly
        wrapper, faults = parse(self.context + self.raw + b"</context>")
        if faults or len(wrapper) != 1:
            raise UnusableRecordError(f"not well-formed XML ({faults[0] if faults else 'several records'})")
        return wrapper[0]

    def standalone(self) -> bytes:
        """The record as a file of its own, which can be read again."""
        return self.context + self.raw + b"</context>\n"


def read_xml_records(
    stream: BufferedReader, name: str, element: RecordElement, convert: Callable[[etree._Element], ReadResult]
) -> Iterator[Piece]:
    """Each record, for `convert` to parse. One for which it raises UnusableRecordError is rejected."""
    splitter = XmlSplitter(element, name)
    for number, section in enumerate(splitter.records(xml_chunks(stream, name)), 1):
        yield Unparsed(partial(_result, section, number, name, element, convert), section.size)
    if truncation := splitter.truncation():
        yield truncation


def _result(
    section: XmlSection,
    number: int,
    name: str,
    element: RecordElement,
    convert: Callable[[etree._Element], ReadResult],
) -> ReadResult:
    try:
        return with_original(convert(section.parsed()), section.standalone())
    except UnusableRecordError as error:
        if number == 1 and isinstance(error, WrongFormatError):
            raise InputError(f"{name}: {error}.") from error
        # Rejected MARC and PICA records go into a <collection> of their own, which declares namespaces.
        raw = section.raw if element.fields else section.standalone()
        envelope = xml_envelope(element.suffix) if element.suffix else None
        return Rejected(name, f"record {number} at line {section.line}", str(error), raw, envelope)


class XmlSplitter:
    """Splits one file into sections, and keeps track of what is declared and opened between the records."""

    def __init__(self, element: RecordElement, name: str) -> None:
        self._element = element
        self._name = name
        self._start = element.start_pattern()
        self._end = re.compile(rb"</%b%b\s*>" % (PREFIX, re.escape(element.name.encode())))
        self._line = 1
        self._doctype = b""
        self._namespaces: dict[bytes, bytes] = {}
        self._context = b"<context >"
        self._expects_root = True
        self._root_end = b""  # the start of the root's end tag; empty if the records have no wrapper
        self._lacks_root_end = False

    def records(self, chunks: Iterable[bytes]) -> Iterator[XmlSection]:
        """The sections that hold a record. `chunks` come from `xml_chunks`."""
        return (section for section in self.sections(chunks) if section.raw)

    def sections(self, chunks: Iterable[bytes]) -> Iterator[XmlSection]:
        """All sections, including the text before the first record."""
        opening_bytes, has_records = 0, False
        for piece in _pieces(chunks, self._start):
            for raw, after, is_closed in self._records_in(piece):
                if raw:
                    self._check_opening(opening_bytes)
                    self._expects_root, has_records = False, True
                    # A record without its end is rejected, which reports the truncation already.
                    self._lacks_root_end = is_closed and bool(self._root_end)
                elif self._element.fields and not has_records:
                    opening_bytes += len(after)
                yield XmlSection(self._line, raw, after, self._context, is_closed, self._element.repair)
                self._line += raw.count(b"\n") + after.count(b"\n")
                if b"<" in after:
                    self._read_between_records(after)

    def truncation(self) -> Rejected | None:
        """After the last section: a rejection if the element around the records was left open."""
        if not self._lacks_root_end:
            return None
        return Rejected(
            self._name, f"line {self._line}", "the file breaks off here, and records may be missing"
        )

    def _records_in(self, piece: bytes) -> Iterator[tuple[bytes, bytes, bool]]:
        """A record (or nothing), the text after it, and whether the record has its end tag."""
        if fields := self._element.fields:
            # Fields after the first end tag belong to a record that has lost its start tag.
            start = 0
            for end in self._end.finditer(piece):
                part, start = piece[start : end.end()], end.end()
                yield (part, b"", True) if fields.search(part) else (b"", part, True)
            rest = piece[start:]
            yield (rest, b"", False) if fields.search(rest) else (b"", rest, True)
        elif not self._start.match(piece):
            yield b"", piece, True
        elif length := _element_length(piece):
            yield piece[:length], piece[length:], True
        else:
            yield piece, b"", False

    def _read_between_records(self, text: bytes) -> None:
        self._namespaces.update(_NAMESPACE.findall(text))
        *earlier_documents, text = DECLARATION.split(text)
        if earlier_documents:  # files may have been joined
            self._doctype, self._root_end = b"", b""
            self._expects_root, self._lacks_root_end = True, False
        doctype = _DOCTYPE.search(text)
        if doctype and doctype[1]:
            self._doctype = doctype[0]
        declared = b" ".join(b"%b=%b" % declaration for declaration in self._namespaces.items())
        self._context = b"%b<context %b>" % (self._doctype, declared)
        self._check_opening(len(self._context))

        root = _START_TAG.search(text) if self._expects_root else None
        if root and not root[2]:
            self._root_end = b"</" + root[1]
            self._expects_root, self._lacks_root_end = False, True
        if self._root_end in text:
            self._lacks_root_end = False

    def _check_opening(self, size: int) -> None:
        """Declarations are parsed again with each record, so a long opening would make reading very slow."""
        if size > MAX_OPENING_BYTES:
            raise InputError(
                f"{self._name} has more than {MAX_OPENING_BYTES // 1000} kB of XML before a record, "
                "the limit. Export the records without it."
            )


def _pieces(chunks: Iterable[bytes], start: re.Pattern[bytes]) -> Iterator[bytes]:
    """Cuts before each start tag. Pieces are held back while a comment or CDATA section is open."""
    held, open_mark = bytearray(), b""
    for piece in split_before(start, chunks):
        if not held and b"<!" not in piece:
            yield piece
            continue
        held += piece
        open_mark = _open_mark(open_mark + piece)
        if not open_mark or len(held) > MAX_RECORD_BYTES:
            yield from _pieces_without_comments(bytes(held), start)
            held, open_mark = bytearray(), b""
    yield from _pieces_without_comments(bytes(held), start)


def _open_mark(data: bytes) -> bytes:
    """The mark that opens a comment or CDATA section which is still open at the end of `data`."""
    for match in _CLOSED_OR_OPEN.finditer(data):
        if match.lastgroup:
            return _OPENING_MARKS[match.lastgroup]
    return b""


def _pieces_without_comments(data: bytes, start: re.Pattern[bytes]) -> Iterator[bytes]:
    """Comments leave only their line breaks. A mark that is never closed hides no records."""
    data = _CDATA_OR_COMMENT.sub(lambda match: match[1] or b"\n" * match[0].count(b"\n"), data)
    position = 0
    for match in re.finditer(rb"(?s)(%b\]\]>)|%b" % (_CDATA_START, start.pattern), data):
        if not match[1] and match.start() > position:
            yield data[position : match.start()]
            position = match.start()
    if data:
        yield data[position:]


def _element_length(piece: bytes) -> int:
    """The length of the element that the piece starts with, up to its last end tag; 0 if it has none."""
    if empty := re.match(rb"<[^<>]*/>", piece):
        return empty.end()
    tag = re.split(rb"[\s/>]", piece[1:200])[0]
    return max((end.end() for end in re.finditer(rb"</%b\s*>" % re.escape(tag), piece)), default=0)
