"""Mappings as SKOS or OWL statements. RDF keeps no line numbers, so a rejection quotes its statement."""

import re
from collections.abc import Iterator

from opac_search.thesaurus.mappings.readers.entries import (
    Caveat,
    Entry,
    RawMapping,
    Rejection,
    full_uri,
    mapping_kind,
)
from opac_search.thesaurus.mappings.readers.sssom import NEGATED, NO_TERM, SSSOM
from opac_search.thesaurus.model import MappingKind
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.rdf.syntax import syntax_of
from opac_search.thesaurus.readers.skos.schema import links, stated_mappings
from opac_search.thesaurus.readers.skos.terms import MAPPINGS, OWL
from opac_search.thesaurus.readers.source_files import SourceFile

# A table of URIs in angle brackets, as SPARQL gives it, starts as N-Triples does.
_TABLE_ROW = re.compile(r"\s*<[^<>]*>(?:\t\S*[^\s.,;]){1,2}(?:\r?\n<|\s*\Z)")
_EQUIVALENCES = [OWL + "equivalentClass", OWL + "equivalentProperty", OWL + "sameAs"]


def recognises(source_file: SourceFile) -> bool:
    return syntax_of(source_file) is not None and not _TABLE_ROW.match(source_file.text)


def read(source_file: SourceFile) -> Iterator[Entry]:
    graph = Graph([source_file])
    stated = {(mapping.source, mapping.target, mapping.kind) for mapping in stated_mappings(graph)}
    for kind, properties in MAPPINGS.items():
        stated.update((uri, text.strip(), kind) for name in properties for uri, text, _ in graph.texts[name])
    for source, target in links(graph, _EQUIVALENCES):
        # A blank node here is the definition of a class, and no other vocabulary's concept.
        if source != target and not (source.startswith(BLANK) or target.startswith(BLANK)):
            stated.add((source, target, "exact"))
    negated = set()
    for mapping, is_negated in _annotated(graph):
        stated.add(mapping)
        if is_negated:
            negated.add(mapping)
    for source, target, kind in sorted(stated):
        if (source, target, kind) in negated:
            yield Caveat(source_file.name, NEGATED)
        elif SSSOM + "NoTermFound" in (source, target):
            yield Caveat(source_file.name, NO_TERM)
        elif full_uri(source) and full_uri(target):
            yield RawMapping(source_file.name, source, target, kind)
        else:
            ends = " to ".join(
                "a blank node" if end.startswith(BLANK) else repr(end) for end in (source, target)
            )
            yield Rejection(source_file.name, f"the {kind} mapping from {ends} needs a URI at both ends")


def _annotated(graph: Graph) -> Iterator[tuple[tuple[str, str, MappingKind], bool]]:
    """The mappings that SSSOM writes as OWL axioms, each with whether it is negated."""
    predicates, targets = (dict(graph.links[f"{OWL}annotated{part}"]) for part in ("Property", "Target"))
    negated = graph.subjects([SSSOM + "predicate_modifier"])
    described = negated | graph.subjects([SSSOM + "mapping_justification"])
    for axiom, source in graph.links[OWL + "annotatedSource"]:
        kind = mapping_kind(predicates.get(axiom, ""))
        if kind and axiom in described and axiom in targets:
            yield (source, targets[axiom], kind), axiom in negated
