"""The elements of one Thema file by their ids, their texts, and what had to be left out."""

from collections import defaultdict
from collections.abc import Iterator

from lxml import etree

from opac_search.errors import InputError
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Label, LabelKind
from opac_search.thesaurus.readers.source_files import SourceFile, parse_xml
from opac_search.thesaurus.readers.term_list import tidy

Element = etree._Element

TITLES = ("title", "abbrev", "long", "role")


class ThemaFile:
    """One parsed Thema file."""

    def __init__(self, source_file: SourceFile, language: str) -> None:
        self._name, self._language = source_file.name, language
        self.root = _parse(source_file)
        self.lost: dict[str, list[Element]] = defaultdict(list)
        self.elements: dict[str, Element] = {}
        for element in self.root.iterdescendants("concept", "thema"):
            key = element.get("id")
            if not key or self.elements.setdefault(key, element) is not element:
                raise InputError(f"{self.place(element)}: give this {element.tag} an id of its own.")

    def warnings(self) -> list[str]:
        return [
            f"{self.place(elements[0])}: left out {what} ({len(set(elements))} in all)."
            for what, elements in self.lost.items()
        ]

    def titles(self, element: Element) -> list[Label]:
        kind: LabelKind = "hidden" if element.get("hidden") == "yes" else "preferred"
        labels = []
        for title in element.iterchildren(*TITLES):
            text = self.text(title) or self._name_of(title.get("ref", ""))
            qualifier = tidy(title.get("qualifier", "")) or self._name_of(title.get("qref", ""))
            if text:
                labels.append(Label(f"{text} ({qualifier})" if qualifier else text, self.lang(title), kind))
        return labels

    def targets(self, element: Element) -> tuple[str, ...]:
        keys = tuple(element.get("ref", "").split())
        if all(key in self.elements for key in keys):
            return keys
        self.lost[f'the reference to "{" ".join(keys)}", which the file lacks'].append(element)
        return ()

    def _name_of(self, key: str) -> str:
        titles = self.elements[key].iterchildren(*TITLES) if key in self.elements else ()
        return next((text for title in titles if (text := tidy(title.text or ""))), tidy(key))

    def text(self, element: Element) -> str:
        return tidy("".join(self._pieces(element)))

    def _pieces(self, element: Element) -> Iterator[str]:
        yield element.text or (self._name_of(element.get("ref", "")) if element.tag == "term" else "")
        for child in element:
            yield from self._pieces(child)
            yield (" " if child.tag == "p" else "") + (child.tail or "")

    def lang(self, element: Element) -> str:
        tags = (each.get("lang") for each in (element, *element.iterancestors()))
        return primary_language(next(filter(None, tags), self._language))

    def place(self, element: Element) -> str:
        return f"{self._name}, line {element.sourceline}"


def _parse(source_file: SourceFile) -> Element:
    root = parse_xml(source_file.name, source_file.text.lstrip())
    for element in root.iter():
        if not isinstance(element.tag, str):
            raise InputError(
                f"{source_file.name}, line {element.sourceline}: "
                f"entities such as {element.text} are not read. "
                "Write their characters instead."
            )
        element.tag = element.tag.rpartition("}")[2]
    return root
