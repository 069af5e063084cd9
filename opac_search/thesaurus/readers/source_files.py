"""Unpacks and decodes the files of a thesaurus or a concordance, and parses those that are XML."""

import re
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.formats.marc import iso2709
from opac_search.records.formats.splitting.xml_text import plain_fault
from opac_search.storage.encoding import decode_legacy_text
from opac_search.storage.files import read_whole

_PROLOG = re.compile(r"<\?xml\s[^<>]*>|<!DOCTYPE[^<>\[]*>")
_JSON = re.compile(r"\s*(?:\[\s*)?\{")


class SourceFile(NamedTuple):
    """The name and the decoded text of one file."""

    name: str
    text: str
    marc: bytes = b""  # instead of the text, for ISO 2709, where each record has its own encoding

    def starts_as_json(self) -> bool:
        """Whether the text starts with a JSON object, or an array of them."""
        return bool(_JSON.match(self.text))


def read_source_files(path: Path) -> list[SourceFile]:
    """The file itself, or each file of a zip archive."""
    return [_source_file(name, data) for name, data in read_whole(path)]


def _source_file(name: str, data: bytes) -> SourceFile:
    if iso2709.recognises(data[:20_000]):
        return SourceFile(name, "", data)
    # DOS programs end a file with 0x1A.
    text = decode_legacy_text(data, name).rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Fetch or export it again.")
    return SourceFile(name, text)


def elements_with(source_file: SourceFile, child: str) -> list[etree._Element]:
    """The elements that have a child of that name, in any namespace. The file may have several roots."""
    text = _PROLOG.sub(lambda match: "\n" * match[0].count("\n"), source_file.text)
    root = parse_xml(source_file.name, f"<file>{text}</file>")
    return list(dict.fromkeys(root.iterfind(f".//{{*}}{child}/..")))


def parse_xml(name: str, text: str) -> etree._Element:
    """Parses decoded text, whatever encoding it declares. No entity is resolved, and nothing is fetched."""
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name}, line {error.lineno}: {plain_fault(error.msg)}. Mend the file.") from error
