"""Finds the concepts in a graph, with their links as they are stated."""

from collections import defaultdict
from collections.abc import Iterator

from opac_search.thesaurus.hierarchy import summary
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.skos import terms
from opac_search.thesaurus.readers.skos.schema import instances, links, refined
from opac_search.thesaurus.readers.skos.terms import DCT, OWL, RDF, SKOS
from opac_search.thesaurus.readers.skos.texts import add_wording


def read_concepts(graph: Graph, language: str) -> tuple[dict[str, Concept], list[str]]:
    """The concepts in the order of their URIs, and warnings."""
    categories = instances(graph, terms.CATEGORY_CLASSES) | graph.subjects(
        [SKOS + "member", SKOS + "memberList"]
    )
    retired = {
        uri for uri, text, _ in graph.texts[OWL + "deprecated"] if text.strip().lower() in ("true", "1")
    }
    nodes = categories | instances(graph, terms.DESCRIPTOR_CLASSES) | _implied_concepts(graph, retired)
    concepts = {
        uri: Concept(uri, is_category=uri in categories, retired=uri in retired)
        for uri in sorted(nodes)
        if not uri.startswith(BLANK)
    }
    blank = len(nodes) - len(concepts)
    add_wording(concepts, graph, language)
    linked = _add_links(concepts, graph)
    # Files often state the type of the foreign concepts that they map to, and nothing else about them.
    empty = [
        c.uri for c in concepts.values() if not (c.labels or c.notations or c.retired or c.uri in linked)
    ]
    for uri in empty:
        del concepts[uri]
    warnings = summary("Concepts with no label, notation or link were left out", empty)
    return concepts, warnings + ([f"Concepts with no URI were left out ({blank})"] if blank else [])


def _implied_concepts(graph: Graph, retired: set[str]) -> set[str]:
    """What is used as a concept, though its class is not stated or not known."""
    labelled = graph.subjects(refined(graph, terms.LABELS["preferred"]))
    untyped = labelled - graph.subjects([RDF + "type"])
    placed = graph.subjects([SKOS + "inScheme", SKOS + "topConceptOf", SKOS + "broader", SKOS + "narrower"])
    replaced = retired & graph.subjects(terms.LINKS["successors"]) & graph.subjects([terms.RDFS + "label"])
    schemes = instances(graph, [SKOS + "ConceptScheme"]) | {uri for _, uri in graph.links[SKOS + "inScheme"]}
    found = (
        untyped | (labelled & placed) | (retired & placed) | replaced | graph.subjects(terms.GND_PREFERRED)
    )
    return found - schemes - instances(graph, [terms.XL + "Label"])


def _add_links(concepts: dict[str, Concept], graph: Graph) -> set[str]:
    """Adds the links to the concepts, and returns the URIs at either end of one."""
    stated = {field: links(graph, properties) for field, properties in terms.LINKS.items()}
    stated["members"] += _listed_members(graph)
    stated["successors"] += [(old, new) for new, old in graph.links[DCT + "replaces"]]
    linked: set[str] = set()
    for field, pairs in stated.items():
        targets = defaultdict(list)
        for source, target in pairs:
            if source in concepts and not target.startswith(BLANK):
                targets[source].append(target)
        for source, others in targets.items():
            setattr(concepts[source], field, tuple(others))
            linked.update(others, [source])
    return linked


def _listed_members(graph: Graph) -> Iterator[tuple[str, str]]:
    first, rest = dict(graph.links[RDF + "first"]), dict(graph.links[RDF + "rest"])
    for collection, cell in graph.links[SKOS + "memberList"]:
        seen = set()
        while cell in first and cell not in seen:
            seen.add(cell)
            yield collection, first[cell]
            cell = rest.get(cell, "")
