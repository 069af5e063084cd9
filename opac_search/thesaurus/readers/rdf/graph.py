"""The statements of some RDF files, grouped by property."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from pyoxigraph import BlankNode, Literal, NamedNode

from opac_search.errors import InputError
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.readers.rdf.syntax import statements
from opac_search.thesaurus.readers.source_files import SourceFile

BLANK = "_:"


class Graph:
    """RDF statements by property, possibly repeated. URIs are canonical; blank nodes start with `BLANK`."""

    def __init__(self, source_files: Iterable[SourceFile]) -> None:
        self.links: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.texts: dict[str, list[tuple[str, str, str]]] = defaultdict(list)  # subject, text, language tag
        for source_file in source_files:
            self._add(source_file)

    def subjects(self, properties: Iterable[str]) -> set[str]:
        return {row[0] for name in properties for row in (*self.links[name], *self.texts[name])}

    def _add(self, source_file: SourceFile) -> None:
        @cache
        def uri_of(iri: str) -> str:
            if "\n" in iri.strip():
                start = iri.partition("\n")[0]
                line = source_file.text.count("\n", 0, max(source_file.text.find(iri), 0)) + 1
                raise InputError(
                    f"{source_file.name}, line {line}: the URI {start} is not closed. Mend the file."
                )
            return canonical_uri(iri.strip())

        def name_of(node: object) -> str:
            if type(node) is NamedNode:
                return uri_of(node.value)
            return BLANK + node.value if type(node) is BlankNode else BLANK

        for statement in statements(source_file):
            subject, value = name_of(statement.subject), statement.object
            if type(value) is Literal:
                self.texts[statement.predicate.value].append((subject, value.value, value.language or ""))
            else:
                self.links[statement.predicate.value].append((subject, name_of(value)))
