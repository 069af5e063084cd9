"""Writes a thesaurus as SKOS. The same thesaurus gives the same bytes."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

from pyoxigraph import NamedNode, RdfFormat, Triple, serialize

from opac_search.text.uris import combined_uris
from opac_search.thesaurus.linked_data.statements import (
    TYPE,
    RdfNode,
    about,
    blank,
    combination_triples,
    concept_facts,
    mapping_triples,
    release_facts,
    resource,
)
from opac_search.thesaurus.model import Combination, Concept, Mapping, Thesaurus
from opac_search.thesaurus.readers.skos.terms import DCT, ISO, OWL, SKOS, XL, ZBW
from opac_search.thesaurus.releases.vocabulary import Vocabulary

SYNTAXES = {
    "turtle": RdfFormat.TURTLE,
    "rdfxml": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
    "ntriples": RdfFormat.N_TRIPLES,
}
VOID = "http://rdfs.org/ns/void#"
_PREFIXES = {"dct": DCT, "iso-thes": ISO, "owl": OWL, "skos": SKOS, "skosxl": XL, "void": VOID, "zbwext": ZBW}


def write_skos(thesaurus: Thesaurus, stream: BinaryIO, syntax: str = "turtle") -> None:
    write_triples(_thesaurus_triples(thesaurus), stream, syntax)


def write_triples(triples: Iterable[Triple], stream: BinaryIO, syntax: str) -> None:
    serialize(triples, stream, SYNTAXES[syntax], prefixes=_PREFIXES)


def vocabulary_triples(vocabulary: Vocabulary) -> Iterator[Triple]:
    """Streams the triples of a compiled release, without loading it whole."""
    yield from _scheme_triples(vocabulary_scheme(vocabulary), heading(vocabulary), vocabulary.concepts())
    uris = [uri for (uri,) in vocabulary.file.rows("SELECT uri FROM combinations ORDER BY uri")]
    named = filter(None, map(vocabulary.combination, uris))
    combinations = (Combination(tuple(combined_uris(one.uri)), one.labels) for one in named)
    yield from combination_triples(combinations, vocabulary.concept)
    yield from mapping_triples(Mapping(*row) for row in vocabulary.file.execute("SELECT * FROM mappings"))


def vocabulary_scheme(vocabulary: Vocabulary) -> RdfNode:
    return resource(vocabulary.about.uri or f"urn:opac-search:{vocabulary.id}")


def heading(vocabulary: Vocabulary) -> Thesaurus:
    """A compiled release's URI, version, titles and licence, as a thesaurus without concepts."""
    stated = vocabulary.about
    return Thesaurus({}, stated.uri, vocabulary.version, stated.titles, stated.licence)


def _thesaurus_triples(thesaurus: Thesaurus) -> Iterator[Triple]:
    scheme = resource(thesaurus.uri) if thesaurus.uri else blank("scheme")
    yield from _scheme_triples(
        scheme, thesaurus, map(thesaurus.concepts.__getitem__, sorted(thesaurus.concepts))
    )
    combinations = sorted(thesaurus.combinations, key=repr)
    yield from combination_triples(combinations, thesaurus.concepts.get)
    yield from mapping_triples(sorted(thesaurus.mappings))


def _scheme_triples(scheme: RdfNode, release: Thesaurus, concepts: Iterable[Concept]) -> Iterator[Triple]:
    yield from about(scheme, [(TYPE, NamedNode(SKOS + "ConceptScheme")), *release_facts(release)])
    tops = []
    for concept in concepts:
        yield from about(resource(concept.uri), concept_facts(concept, scheme))
        if concept.is_top:
            tops.append(concept.uri)
    yield from about(scheme, ((SKOS + "hasTopConcept", resource(uri)) for uri in tops))
