"""SKOS, with SKOS-XL, ISO 25964 and the extensions of STW, TheSoz and GND."""

from collections.abc import Sequence

from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.readers.rdf.graph import BLANK, Graph
from opac_search.thesaurus.readers.rdf.syntax import syntax_of
from opac_search.thesaurus.readers.skos.concepts import read_concepts
from opac_search.thesaurus.readers.skos.equivalences import resolve_equivalences
from opac_search.thesaurus.readers.skos.schema import stated_mappings
from opac_search.thesaurus.readers.skos.scheme import describe_release
from opac_search.thesaurus.readers.source_files import SourceFile


def recognises(source_file: SourceFile) -> bool:
    return syntax_of(source_file) is not None


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    graph = Graph(source_files)
    combinations = resolve_equivalences(graph, language)
    concepts, warnings = read_concepts(graph, language)
    mappings = sorted(
        mapping
        for mapping in stated_mappings(graph)
        if (mapping.source in concepts or mapping.target in concepts)
        and mapping.source != mapping.target
        and not (mapping.source.startswith(BLANK) or mapping.target.startswith(BLANK))
    )
    thesaurus = Thesaurus(concepts, combinations=combinations, mappings=mappings, warnings=warnings)
    describe_release(thesaurus, graph, language)
    return thesaurus
