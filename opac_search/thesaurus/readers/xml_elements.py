"""Finds the records in an XML document, which may have a root element for each."""

import re

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.readers.xml_text import plain_fault
from opac_search.thesaurus.readers.documents import Document

_PROLOG = re.compile(r"<\?xml\s[^<>]*>|<!DOCTYPE[^<>\[]*>")


def elements_with(document: Document, child: str) -> list[etree._Element]:
    """The elements that have a child of that name, in any namespace."""
    text = _PROLOG.sub(lambda match: "\n" * match[0].count("\n"), document.text)
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(f"<file>{text}</file>".encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{document.name}, line {error.lineno}: {plain_fault(error.msg)}. Mend the file."
        ) from error
    return list(dict.fromkeys(root.iterfind(f".//{{*}}{child}/..")))
