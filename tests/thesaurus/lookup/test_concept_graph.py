from hypothesis import given, settings
from hypothesis import strategies as st

from opac_search.records.subject_usage import SubjectUsage
from opac_search.storage.database import Database
from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.local_rules import LocalRules
from opac_search.thesaurus.lookup.thesauri import Thesauri
from opac_search.thesaurus.mappings.store import MappingStore
from opac_search.thesaurus.model import Concept, Label, Mapping, Thesaurus
from opac_search.thesaurus.releases.vocabulary import Vocabulary, compile_vocabulary

URIS = [f"urn:c:{number}" for number in range(8)]
uris = st.sampled_from(URIS)
links = st.lists(uris, max_size=2, unique=True).map(tuple)
kinds = st.sampled_from(["exact", "close", "broad", "narrow", "related"])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(links, st.booleans()), min_size=6, max_size=6),
    st.lists(st.builds(Mapping, uris, uris, kinds)),
)
def test_above_is_the_inverse_of_below(tmp_path_factory, shapes, mappings):
    """Otherwise a facet's count would differ from the hits of its filter."""
    folder = tmp_path_factory.mktemp("reach")
    concepts = {
        uri: Concept(
            uri, (Label(uri, "de"),), retired=retired, **{"successors" if retired else "broader": to}
        )
        for uri, (to, retired) in zip(URIS, shapes, strict=False)
    }
    link_concepts(concepts)
    compile_vocabulary(Thesaurus(concepts, mappings=mappings), folder / "lexicon")
    database = Database(folder / "store")
    vocabularies = [Vocabulary("t", "1", folder / "lexicon")]
    thesauri = Thesauri(vocabularies, MappingStore(database))
    graph = ConceptGraph(Lexicon(thesauri, SubjectUsage(database), LocalRules()))
    assert {(a, b) for a in URIS for b in graph.below(a)} == {(a, b) for b in URIS for a in graph.above(b)}
