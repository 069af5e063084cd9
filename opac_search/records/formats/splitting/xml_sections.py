"""Cuts XML at the start of each record, and mends the faults that repositories are known for.

OAI-PMH records and Dublin Core have no end mark of their own: the one holds other <record> elements,
and the other goes by any name. Each is parsed alone, so that damage cannot spread.
"""

import re
from collections.abc import Iterable, Iterator
from html.entities import html5
from typing import Any, NamedTuple

from lxml import etree

from opac_search.records.formats.splitting.delimited import split_after
from opac_search.records.formats.splitting.xml_text import (
    ELEMENT_NAME,
    FETCH_NOTHING,
    checked_opening,
    plain_fault,
    without_forbidden,
)
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, check_size

_COMMENT_OR_CDATA = re.compile(rb"(<!\[CDATA\[.*?\]\]>)|<!--.*?-->|(<!--|<!\[CDATA\[).*", re.DOTALL)
_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[<>]*\[.*?(?:(\]\s*>)|\Z)", re.DOTALL)
_DECLARED_ENTITY = re.compile(r"<!ENTITY\s+([\w.-]+)\s")
_NAMESPACE = re.compile(rb"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<]*"|'[^'<]*')""")
_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#\d+;|#x[0-9a-fA-F]+;|(?:amp|lt|gt|quot|apos);)([\w.-]+;)?", re.DOTALL
)
_UNDECODED = re.compile("((?:[\udcc2\udcc3]|\udce2\udc80)(?=<|\\.\\.\\.))|[\udc80-\udcff]")


class XmlSection(NamedTuple):
    line: int
    raw: bytes  # the record; empty for what comes before the first one
    after: bytes  # all up to the next record
    context: bytes  # opens a document in which the record's prefixes and entities are declared

    def parsed(self) -> etree._Element:
        check_size(self.raw)
        wrapper, faults = parse_mended(self.context + self.raw + b"</context>")
        if faults or len(wrapper) != 1:
            raise UnusableRecordError(f"not well-formed XML ({faults[0] if faults else 'several records'})")
        return wrapper[0]

    def standalone(self) -> bytes:
        """As a file of its own, for a record that is to be mended and added again."""
        return self.context + self.raw + b"</context>\n"


def sections(chunks: Iterable[bytes], start: bytes, name: str) -> Iterator[XmlSection]:
    """`start` is a pattern for the start of a record."""
    line, doctype, begins = 1, b"", re.compile(start)
    namespaces: dict[bytes, bytes] = {}
    for piece in _pieces(chunks, start):
        raw = _record_in(piece) if begins.match(piece) else b""
        declared = b" ".join(b"%b=%b" % declaration for declaration in namespaces.items())
        context = checked_opening(b"%b<context %b>" % (doctype, declared), name)
        section = XmlSection(line, raw, piece[len(raw) :], context)
        yield section
        line += piece.count(b"\n")
        namespaces.update(_NAMESPACE.findall(section.after))
        if (match := _DOCTYPE.search(section.after)) and match[1]:
            doctype = match[0]


def breaks_off(first: XmlSection, last: XmlSection) -> bool:
    """Whether the element around the records is left open, where no broken record says so already."""
    root = ELEMENT_NAME.search(first.after) if not first.raw else None
    is_reported = last.raw and not last.raw.rstrip().endswith(_end_tag(last.raw))
    return root is not None and not is_reported and b"</" + root[1] not in last.after


def parse_mended(data: bytes) -> tuple[etree._Element, list[str]]:
    """As much as can be read, and the faults that remain. An undeclared prefix is none."""
    text = _decoded(without_forbidden(data))
    declared = set(_DECLARED_ENTITY.findall(text))
    text = _AMPERSAND.sub(lambda match: match[1] or _entity(match[2] or "", declared), text)
    parser: Any = etree.XMLParser(recover=True, remove_pis=True, **FETCH_NOTHING)
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError:
        root = None
    errors = parser.error_log.filter_from_errors()
    faults = [plain_fault(error.message) for error in errors if error.domain_name != "NAMESPACE"]
    return (etree.Element("context") if root is None else root), faults


def local_name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2].rpartition(":")[2]


def _pieces(chunks: Iterable[bytes], start: bytes) -> Iterator[bytes]:
    """Only the line breaks are left of comments. No record starts inside one, or inside CDATA."""
    piece, left_open = bytearray(), b""
    for _, more in split_after(re.compile(b"(?=%b)" % start), chunks):
        piece += more
        left_open = b"".join(match[2] or b"" for match in _COMMENT_OR_CDATA.finditer(left_open + more))
        if piece and (not left_open or len(piece) > MAX_RECORD_BYTES):
            yield _COMMENT_OR_CDATA.sub(_without_comment, bytes(piece))
            piece, left_open = bytearray(), b""
    if piece:
        yield bytes(piece)


def _without_comment(match: re.Match[bytes]) -> bytes:
    return match[0] if match[1] or match[2] else b"\n" * match[0].count(b"\n")


def _end_tag(record: bytes) -> bytes:
    return b"</%b>" % re.split(rb"[\s/>]", record[1:200])[0]


def _record_in(piece: bytes) -> bytes:
    if empty := re.match(rb"<[^<>]*/>", piece):
        return empty[0]
    ends = list(re.finditer(re.escape(_end_tag(piece)[:-1]) + rb"\s*>", piece))
    return piece[: ends[-1].end()] if ends else piece


def _decoded(data: bytes) -> str:
    """A byte that is no UTF-8 is Windows-1252, unless it is half a character at the end of a cut text."""
    return _UNDECODED.sub(
        lambda match: (
            "" if match[1] else match[0].encode(errors="surrogateescape").decode("cp1252", "ignore")
        ),
        data.decode(errors="surrogateescape"),
    )


def _entity(name: str, declared: set[str]) -> str:
    """A stray ampersand is text, and an HTML entity means what it does in HTML."""
    if name[:-1] in declared:
        return f"&{name}"
    return "".join(f"&#{ord(character)};" for character in html5[name]) if name in html5 else f"&amp;{name}"
