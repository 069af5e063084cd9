"""The statements of a Dublin Core description, whichever namespace and syntax they came in."""

import re
from typing import NamedTuple

from lxml import etree

from opac_search.records.formats.splitting.xml_text import local_name
from opac_search.records.formats.splitting.xml_values import running_text
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_DUBLIN_CORE = re.compile(r"\{https?://purl\.org/dc/(?:elements/1\.[01]|terms)/?\}|dc:|dcterms:")
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_XML_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


class Statement(NamedTuple):
    """One Dublin Core element and its value."""

    term: str  # lower case: title, ispartof
    marked: str  # the text, with any non-filing marks
    language: str | None
    scheme: str  # lower case and without its prefix: ddc for xsi:type="dcterms:DDC"
    uri: str | None

    @property
    def text(self) -> str:
        return clean(self.marked) or self.uri or ""


class Description:
    """The Dublin Core statements about one resource."""

    def __init__(self, element: etree._Element, without: tuple[str, ...] = ()) -> None:
        self.about = element.get(f"{_RDF}about")
        children = [child for child in element if _is_dublin_core(child) and local_name(child) not in without]
        statements = map(_statement, children)
        self._statements = [statement for statement in statements if statement.text]

    def statements(self, *terms: str) -> list[Statement]:
        """The statements with these terms, in the order of the terms."""
        return [statement for term in terms for statement in self._statements if statement.term == term]

    def texts(self, *terms: str) -> list[str]:
        return list(dict.fromkeys(statement.text for statement in self.statements(*terms)))

    def words(self, *terms: str) -> list[str]:
        """The texts of these terms, without URIs and other identifiers."""
        return [text for text in self.texts(*terms) if not re.fullmatch(r"\w+:\S+", text)]


def description_in(root: etree._Element) -> etree._Element | None:
    """The element around the first title or, failing that, around the first statement of any kind."""
    found = [element for element in root.iter() if _is_dublin_core(element) and element is not root]
    titles = [element for element in found if _term(element) == "title"]
    return (titles or found)[0].getparent() if found else None


def _is_dublin_core(element: etree._Element) -> bool:
    return bool(_DUBLIN_CORE.match(str(element.tag)))


def _term(element: etree._Element) -> str:
    return _DUBLIN_CORE.sub("", element.tag).lower()


def _statement(element: etree._Element) -> Statement:
    kinds = (str(value) for key, value in element.items() if re.search(r"(?:\btype|scheme)$", str(key)))
    nodes = (node.get(f"{_RDF}resource") or node.get(f"{_RDF}about") for node in element.iter("*"))
    return Statement(
        _term(element),
        running_text(element),
        language_code(element.get(_XML_LANGUAGE, "").replace("_", "-")),
        next(kinds, "").rpartition(":")[2].lower(),
        clean(next(filter(None, nodes), "")) or None,
    )
