"""Reads the metadata of the concept scheme: what a release says about itself."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Concept, Thesaurus
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.skos.schema import instances
from opac_search.thesaurus.readers.skos.terms import DATES, LICENCES, OWL, SKOS, TITLES, VERSIONS


def describe_release(thesaurus: Thesaurus, graph: Graph, language: str) -> None:
    subjects = _describing_subjects(graph, thesaurus.concepts)
    thesaurus.uri = next((subject for subject in subjects if not subject.startswith(BLANK)), None)
    versions = [text for text, _ in _texts(graph, subjects, VERSIONS)]
    days = [text.partition("T")[0] for text, _ in _texts(graph, subjects, DATES)]
    thesaurus.version = next(iter(versions + days), None)
    for text, tag in _texts(graph, subjects, TITLES):
        thesaurus.titles.setdefault(primary_language(tag) or language, text)
    thesaurus.licence = next(_licences(graph, subjects), None)


def _describing_subjects(graph: Graph, concepts: dict[str, Concept]) -> list[str]:
    """The scheme that holds most concepts, then the file's own ontology header."""
    members: dict[str, set[str]] = {uri: set() for uri in instances(graph, [SKOS + "ConceptScheme"])}
    placed = graph.links[SKOS + "inScheme"] + graph.links[SKOS + "topConceptOf"]
    for uri, scheme in placed + [(top, scheme) for scheme, top in graph.links[SKOS + "hasTopConcept"]]:
        members.setdefault(scheme, set()).add(uri)
    if len(members) > 1:
        _add_narrower(members, concepts.values())
    schemes = sorted(members, key=lambda uri: (-len(members[uri]), uri))
    # A release may include the definitions of SKOS itself.
    headers = [
        uri for uri in instances(graph, [OWL + "Ontology"]) if not uri.startswith("http://www.w3.org/")
    ]
    return schemes[:1] + sorted(headers)


def _add_narrower(members: dict[str, set[str]], concepts: Iterable[Concept]) -> None:
    """A concept that names no scheme belongs to that of the concept above it."""
    below: dict[str, set[str]] = defaultdict(set)
    for concept in concepts:
        below[concept.uri].update(concept.narrower)
        for parent in concept.broader:
            below[parent].add(concept.uri)
    placed = set().union(*members.values())
    for uris in members.values():
        pending = list(uris)
        while pending:
            found = below[pending.pop()] - placed - uris
            uris |= found
            pending += found


def _texts(graph: Graph, subjects: list[str], properties: list[str]) -> Iterator[tuple[str, str]]:
    for wanted in subjects:
        for name in properties:
            found = [(clean(text), tag) for subject, text, tag in graph.texts[name] if subject == wanted]
            yield from sorted(entry for entry in found if entry[0])


def _licences(graph: Graph, subjects: list[str]) -> Iterator[str]:
    for name in LICENCES:
        yield from sorted(
            uri for subject, uri in graph.links[name] if subject in subjects and BLANK not in uri
        )
        yield from (text for text, _ in _texts(graph, subjects, [name]))
