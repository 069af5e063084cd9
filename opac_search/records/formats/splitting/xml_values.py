"""Looks up values in a record's XML by plain paths, whatever its namespaces."""

import html
import re
from contextlib import suppress

from lxml import etree

from opac_search.records.formats.splitting.xml_text import local_name, text_of
from opac_search.text.cleaning import clean

_BLOCK_TAG = re.compile(
    r"</?(?:p|br|div|li|ul|ol|h[1-6]|tr|td|th|table|tbody|blockquote|pre|hr|jats:\w+)(?:\s+[\w:-]+=[^<>]*+)?\s*/?>",
    re.I,
)
_INLINE_TAG = re.compile(
    r"</?(?:a|b|i|u|em|strong|span|su[bp]|code|font|img)(?:\s+[\w:-]+=[^<>]*+)?\s*/?>", re.I
)
_PARAGRAPH_ELEMENTS = ("p", "br", "div", "li")
_PARAGRAPH_TAG = re.compile(r"</?(?:jats:)?(?:p|br|div|li|h[1-6])\b", re.I)
_ENTITY = re.compile(r"&#?\w+;")


def drop_namespaces(record: etree._Element) -> None:
    for element in record.iter("*"):
        with suppress(ValueError):  # a damaged name
            element.tag = local_name(element)


def texts_at(element: etree._Element, *paths: str) -> list[str]:
    """The clean texts at these paths, without the empty ones."""
    found = [child for path in paths for child in element.iterfind(path)]
    return [text for child in found if (text := clean(text_of(child)))]


def text_at(element: etree._Element, *paths: str) -> str | None:
    return next(iter(texts_at(element, *paths)), None)


def attribute(element: etree._Element, name: str) -> str:
    """The value of the attribute with this name in any namespace."""
    values = (value for key, value in element.items() if re.split("[}:]", str(key))[-1] == name)
    return clean(str(next(values, "")))


def running_text(element: etree._Element) -> str:
    """The text without HTML, whether escaped or as elements. Blank lines divide its paragraphs."""
    parts = [element.text or ""]
    for child in element:
        gap = "\n\n" if local_name(child) in _PARAGRAPH_ELEMENTS else ""
        parts += [gap, running_text(child), gap, child.tail or ""]
    return without_html("".join(parts))


def without_html(text: str) -> str:
    """Repositories paste HTML into their fields, and some escape it twice."""
    for _ in range(2):
        text = _ENTITY.sub(_character, text)
    text = _BLOCK_TAG.sub(lambda tag: "\n\n" if _PARAGRAPH_TAG.match(tag[0]) else " ", text)
    return _INLINE_TAG.sub("", text)


def _character(entity: re.Match[str]) -> str:
    character = html.unescape(entity[0])
    return character if len(character) <= 2 else entity[0]  # "&copyright;" does not start with ©
