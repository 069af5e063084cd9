"""Turns concepts, combinations, mappings and thesauri into RDF triples."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from urllib.parse import quote

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from opac_search.text.uris import COMBINATION, DDC
from opac_search.thesaurus.model import Combination, Concept, Mapping, Thesaurus
from opac_search.thesaurus.readers.skos.terms import (
    DCT,
    ENTRY_TERMS,
    ISO,
    LABELS,
    NOTES,
    OWL,
    RDF,
    SKOS,
    XL,
    ZBW,
)

RdfNode = NamedNode | BlankNode
PredicateObject = tuple[str, RdfNode | Literal]
TYPE = RDF + "type"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]|%(?![0-9A-Fa-f]{2})')


def resource(uri: str) -> NamedNode:
    """The RDF node of a URI. Characters that RDF forbids, such as spaces, are percent-encoded."""
    if uri.startswith(DDC):
        return NamedNode(f"http://dewey.info/class/{quote(uri.removeprefix(DDC), safe='')}/")
    for spelling in (_NOT_IN_IRI.sub(lambda found: quote(found[0]), uri), quote(uri, safe=":/")):
        with suppress(ValueError):
            return NamedNode(spelling)
    return NamedNode(f"urn:opac-search:{quote(uri, safe='')}")


def literal(text: str, language: str = "") -> Literal:
    text = _NOT_IN_XML.sub(" ", text)
    try:
        return Literal(text, language=language or None)
    except ValueError:
        return Literal(text)


def blank(*identity: object) -> BlankNode:
    """A blank node whose id is a hash of `identity`, so that output is reproducible."""
    return BlankNode("n" + hashlib.sha256(repr(identity).encode()).hexdigest()[:20])


def about(subject: RdfNode, facts: Iterable[PredicateObject]) -> Iterator[Triple]:
    return (Triple(subject, NamedNode(name), value) for name, value in facts)


def release_facts(thesaurus: Thesaurus) -> Iterator[PredicateObject]:
    for language, title in sorted(thesaurus.titles.items()):
        yield DCT + "title", literal(title, language)
    if thesaurus.version:
        yield OWL + "versionInfo", literal(thesaurus.version)
    if licence := thesaurus.licence:
        yield (
            DCT + "license",
            resource(licence) if re.fullmatch(r"https?://\S+", licence) else literal(licence),
        )


def concept_facts(concept: Concept, scheme: RdfNode | None) -> Iterator[PredicateObject]:
    """A concept's properties. A category is a skos:Concept as in STW, since a collection has no mappings."""
    yield TYPE, NamedNode(SKOS + "Concept")
    if concept.is_category:
        yield TYPE, NamedNode(ZBW + "Thsys")
    if scheme:
        yield SKOS + "inScheme", scheme
        if concept.is_top:
            yield SKOS + "topConceptOf", scheme
    if concept.retired:
        yield OWL + "deprecated", Literal(True)
    for label in concept.labels:
        yield LABELS[label.kind][0], literal(label.text, label.language)
        if label.entry_for:
            yield ENTRY_TERMS[label.entry_for], literal(label.text, label.language)
    yield from ((SKOS + "notation", literal(notation)) for notation in concept.notations)
    yield from ((NOTES[note.kind][0], literal(note.text, note.language)) for note in concept.notes)
    for name, uris in (
        (SKOS + "broader", concept.broader + concept.categories),
        (SKOS + "narrower", concept.narrower + concept.members),
        (SKOS + "related", concept.related),
        (DCT + "isReplacedBy", concept.successors),
    ):
        yield from ((name, resource(uri)) for uri in uris)


def mapping_triples(mappings: Iterable[Mapping]) -> Iterator[Triple]:
    """The triples of mappings, except those of combinations, which SKOS cannot express."""
    for mapping in mappings:
        if not involves_combination(mapping):
            kind = NamedNode(f"{SKOS}{mapping.kind}Match")
            yield Triple(resource(mapping.source), kind, resource(mapping.target))


def involves_combination(mapping: Mapping) -> bool:
    return mapping.source.startswith(COMBINATION) or mapping.target.startswith(COMBINATION)


def combination_triples(
    combinations: Iterable[Combination], find: Callable[[str], Concept | None]
) -> Iterator[Triple]:
    """Combinations as ISO 25964 compound equivalences, one for each non-descriptor, between terms."""
    terms: dict[str, BlankNode] = {}
    for combination in combinations:
        parts = sorted(set(combination.parts))
        used: list[PredicateObject] = [
            (ISO + "plusUse", terms.setdefault(uri, blank("term", uri))) for uri in parts
        ]
        for label in combination.labels:
            term, form = blank("split", parts, label), literal(label.text, label.language)
            yield from about(
                blank("equivalence", parts, label),
                [(TYPE, NamedNode(ISO + "CompoundEquivalence")), (ISO + "plusUF", term), *used],
            )
            yield from about(term, _term_facts("SplitNonPreferredTerm", [form]))
    for uri, term in sorted(terms.items()):
        labels = (find(uri) or Concept(uri)).labels
        forms = [literal(label.text, label.language) for label in labels if label.kind == "preferred"]
        yield Triple(resource(uri), NamedNode(XL + "prefLabel"), term)
        yield from about(term, _term_facts("PreferredTerm", forms[:1]))


def _term_facts(sort: str, forms: list[Literal]) -> Iterator[PredicateObject]:
    yield TYPE, NamedNode(XL + "Label")
    yield TYPE, NamedNode(ISO + sort)
    yield from ((XL + "literalForm", form) for form in forms)
