"""Gives concepts their labels, notations and notes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec.structs import astuple

from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Concept, Label, Note
from opac_search.thesaurus.readers.labels import distinct_labels, preferred_labels
from opac_search.thesaurus.readers.rdf.graph import Graph
from opac_search.thesaurus.readers.skos.schema import refined
from opac_search.thesaurus.readers.skos.terms import (
    ENTRY_TERMS,
    GNDO,
    LABELS,
    NOTES,
    RDF,
    RDFS,
    SKOS,
    XL,
    ZBW,
)

_LEADING_NOTATION = re.compile(r"[A-Z]{1,2}(?:\.\d+)+(?= )")


def add_wording(concepts: dict[str, Concept], graph: Graph, language: str) -> None:
    texts = _Texts(graph, concepts, language)
    notations = defaultdict(list)
    for concept, text, _ in texts.of([SKOS + "notation"]):
        notations[concept.uri].append(text)
    for uri, stated in notations.items():
        concepts[uri].notations = tuple(sorted({*concepts[uri].notations, *stated}))
    preferred = defaultdict(list)
    for concept, text, tag in texts.tagged(refined(graph, LABELS["preferred"])):
        preferred[concept.uri].append((text, tag))
    for uri, found in preferred.items():
        concepts[uri].labels = tuple(preferred_labels(found))
    others = defaultdict(list)
    for kind in ("alternative", "hidden"):
        for concept, text, code in texts.of(refined(graph, LABELS[kind])):
            others[concept.uri].append(Label(text, code, kind))
    for relation, name in ENTRY_TERMS.items():
        for concept, text, code in texts.of(refined(graph, [name])):
            others[concept.uri].append(Label(text, code, "alternative", relation))
    for uri, labels in others.items():
        concepts[uri].labels += tuple(labels)
    _add_plain_labels(texts)
    for concept in concepts.values():
        if concept.is_category:
            _drop_leading_notation(concept)
        concept.labels = distinct_labels(concept.labels)
    _add_notes(concepts, graph, texts)


class _Texts:
    """Reads a text that is stated outright, or on a node of its own as in SKOS-XL."""

    def __init__(self, graph: Graph, concepts: dict[str, Concept], language: str) -> None:
        self._graph = graph
        self._concepts = concepts
        self._language = language
        self._by_node = defaultdict(list)
        for node, text, tag in graph.texts[XL + "literalForm"] + graph.texts[RDF + "value"]:
            self._by_node[node].append((text, tag))

    def of(self, properties: Iterable[str]) -> Iterator[tuple[Concept, str, str]]:
        return ((concept, text, primary_language(tag)) for concept, text, tag in self.tagged(properties))

    def tagged(self, properties: Iterable[str]) -> Iterator[tuple[Concept, str, str]]:
        for name in properties:
            # The GND is German, and tags none of its names.
            untagged = self._language or ("de" if name.startswith(GNDO) else "")
            indirect = [(uri, *text) for uri, node in self._graph.links[name] for text in self.on(node)]
            for uri, raw, tag in self._graph.texts[name] + indirect:
                concept = self._concepts.get(uri)
                if concept and (text := clean(raw)):
                    yield concept, text, tag if primary_language(tag) else untagged

    def on(self, node: str) -> list[tuple[str, str]]:
        return self._by_node.get(node, [])


def _add_plain_labels(texts: _Texts) -> None:
    """`rdfs:label` names the concepts that have no preferred label, as STW's retired ones."""
    missing = []
    for concept, text, code in texts.of([RDFS + "label"]):
        if not any(label.kind == "preferred" or label.text == text for label in concept.labels):
            missing.append((concept, Label(text, code)))
    for concept, label in missing:
        concept.labels += (label,)


def _drop_leading_notation(category: Concept) -> None:
    if not category.notations:
        found = (_LEADING_NOTATION.match(label.text) for label in category.labels)
        category.notations = tuple(sorted({match[0] for match in found if match}))
    for notation in category.notations:
        category.labels = tuple(
            Label(label.text.removeprefix(f"{notation} "), label.language, label.kind)
            for label in category.labels
        )


def _add_notes(concepts: dict[str, Concept], graph: Graph, texts: _Texts) -> None:
    notes = defaultdict(set)
    for kind, properties in NOTES.items():
        for concept, text, code in texts.of(refined(graph, properties) - {ZBW + "useInsteadNote"}):
            notes[concept.uri].add(Note(text, code, kind))
    # STW's "for this aspect, use that descriptor" makes sense only with the descriptor's name.
    pointers = {node: uri for node, uri in sorted(graph.links[RDFS + "seeAlso"]) if uri in concepts}
    for uri, node in graph.links[ZBW + "useInsteadNote"]:
        for text, tag in texts.on(node) if uri in concepts and node in pointers else ():
            code = primary_language(tag)
            notes[uri].add(Note(f"{clean(text)} → {concepts[pointers[node]].label(code)}", code, "scope"))
    for uri, found in notes.items():
        concepts[uri].notes = tuple(sorted(found, key=astuple))
