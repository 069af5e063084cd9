"""Reads the metadata of the concept scheme: what a release says about itself."""

from collections import Counter
from collections.abc import Iterator

from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.skos.schema import instances
from opac_search.thesaurus.readers.skos.terms import DATES, LICENCES, OWL, SKOS, TITLES, VERSIONS


def describe_release(thesaurus: Thesaurus, graph: Graph, language: str) -> None:
    subjects = _describing_subjects(graph)
    thesaurus.uri = next((subject for subject in subjects if not subject.startswith(BLANK)), None)
    versions = [text for text, _ in _texts(graph, subjects, VERSIONS)]
    days = [text.partition("T")[0] for text, _ in _texts(graph, subjects, DATES)]
    thesaurus.version = next(iter(versions + days), None)
    for text, tag in _texts(graph, subjects, TITLES):
        thesaurus.titles.setdefault(primary_language(tag) or language, text)
    thesaurus.licence = next(_licences(graph, subjects), None)


def _describing_subjects(graph: Graph) -> list[str]:
    """The scheme that holds most concepts, then the file's own ontology header."""
    sizes = Counter(scheme for _, scheme in set(graph.links[SKOS + "inScheme"]))
    schemes = sorted(
        instances(graph, [SKOS + "ConceptScheme"]) | set(sizes), key=lambda uri: (-sizes[uri], uri)
    )
    # A release may include the definitions of SKOS itself.
    headers = [
        uri for uri in instances(graph, [OWL + "Ontology"]) if not uri.startswith("http://www.w3.org/")
    ]
    return schemes[:1] + sorted(headers)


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
