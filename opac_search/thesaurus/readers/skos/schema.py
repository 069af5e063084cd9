"""Follows the subclasses and sub-properties that a release declares."""

from collections.abc import Iterable

from opac_search.thesaurus.model import Mapping
from opac_search.thesaurus.readers.rdf.graph import Graph
from opac_search.thesaurus.readers.skos.terms import KNOWN, MAPPINGS, RDF, RDFS


def refined(graph: Graph, names: Iterable[str]) -> set[str]:
    """The classes or properties with their refinements.

    A known term keeps its own meaning: SKOS puts `broadMatch` below `broader`, yet it is no hierarchy.
    """
    declared = graph.links[RDFS + "subClassOf"] + graph.links[RDFS + "subPropertyOf"]
    found = set(names)
    while more := {lower for lower, upper in declared if upper in found} - found - KNOWN:
        found |= more
    return found


def instances(graph: Graph, classes: Iterable[str]) -> set[str]:
    wanted = refined(graph, classes)
    return {subject for subject, name in graph.links[RDF + "type"] if name in wanted}


def links(graph: Graph, properties: Iterable[str]) -> list[tuple[str, str]]:
    return [link for name in refined(graph, properties) for link in graph.links[name]]


def stated_mappings(graph: Graph) -> set[Mapping]:
    return {
        Mapping(*link, kind) for kind, properties in MAPPINGS.items() for link in links(graph, properties)
    }
