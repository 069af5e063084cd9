"""Mappings as SKOS statements. RDF keeps no line numbers, so a rejection quotes its statement."""

import re
from collections.abc import Iterator

from opac_search.thesaurus.mappings.readers.entries import RawMapping, Rejection, full_uri
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.rdf.syntax import syntax_of
from opac_search.thesaurus.readers.skos.schema import stated_mappings
from opac_search.thesaurus.readers.skos.terms import MAPPINGS
from opac_search.thesaurus.readers.source_files import SourceFile

# A table of URIs in angle brackets, as SPARQL gives it, starts as N-Triples does.
_TABLE_ROW = re.compile(r"\s*<[^<>]*>(?:\t\S*[^\s.,;]){1,2}(?:\r?\n<|\s*\Z)")


def recognises(source_file: SourceFile) -> bool:
    return syntax_of(source_file) is not None and not _TABLE_ROW.match(source_file.text)


def read(source_file: SourceFile) -> Iterator[RawMapping | Rejection]:
    graph = Graph([source_file])
    stated = {(mapping.source, mapping.target, mapping.kind) for mapping in stated_mappings(graph)}
    for kind, properties in MAPPINGS.items():
        stated.update((uri, text.strip(), kind) for name in properties for uri, text, _ in graph.texts[name])
    for source, target, kind in sorted(stated):
        if full_uri(source) and full_uri(target):
            yield RawMapping(source_file.name, source, target, kind)
        else:
            ends = " to ".join(
                "a blank node" if end.startswith(BLANK) else repr(end) for end in (source, target)
            )
            yield Rejection(source_file.name, f"the {kind} mapping from {ends} needs a URI at both ends")
