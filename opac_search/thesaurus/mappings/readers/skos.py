"""Mappings as SKOS statements. RDF keeps no line numbers, so a rejection quotes its statement."""

import re
from collections.abc import Iterator

from opac_search.thesaurus.mappings.readers.entries import RawMapping, Rejection, full_uri
from opac_search.thesaurus.readers.documents import SourceFile
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.rdf.syntax import syntax_of
from opac_search.thesaurus.readers.skos.schema import stated_mappings
from opac_search.thesaurus.readers.skos.terms import MAPPINGS

# A table of URIs in angle brackets, as SPARQL gives it, starts as N-Triples does.
_TABLE_ROW = re.compile(r"\s*<[^<>]*>(?:\t\S*[^\s.,;]){1,2}(?:\r?\n<|\s*\Z)")


def recognises(document: SourceFile) -> bool:
    return syntax_of(document) is not None and not _TABLE_ROW.match(document.text)


def read(document: SourceFile) -> Iterator[RawMapping | Rejection]:
    graph = Graph([document])
    stated = {(mapping.source, mapping.target, mapping.kind) for mapping in stated_mappings(graph)}
    for kind, properties in MAPPINGS.items():
        stated.update((uri, text.strip(), kind) for name in properties for uri, text, _ in graph.texts[name])
    for source, target, kind in sorted(stated):
        if full_uri(source) and full_uri(target):
            yield RawMapping(document.name, source, target, kind)
        else:
            ends = " to ".join(
                "a blank node" if end.startswith(BLANK) else repr(end) for end in (source, target)
            )
            yield Rejection(document.name, f"the {kind} mapping from {ends} needs a URI at both ends")
