"""Parses the XML of a vocabulary, which may have a root element for each record."""

import re

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.formats.splitting.xml_text import plain_fault
from opac_search.thesaurus.readers.documents import SourceFile

_PROLOG = re.compile(r"<\?xml\s[^<>]*>|<!DOCTYPE[^<>\[]*>")


def elements_with(document: SourceFile, child: str) -> list[etree._Element]:
    """The elements that have a child of that name, in any namespace."""
    text = _PROLOG.sub(lambda match: "\n" * match[0].count("\n"), document.text)
    root = parse_xml(document.name, f"<file>{text}</file>")
    return list(dict.fromkeys(root.iterfind(f".//{{*}}{child}/..")))


def parse_xml(name: str, text: str) -> etree._Element:
    """The text is decoded already, whatever it declares. No entity is resolved, and nothing is fetched."""
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name}, line {error.lineno}: {plain_fault(error.msg)}. Mend the file.") from error
