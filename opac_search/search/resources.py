"""The data that the stages of a search read."""

from opac_search.dictionary.lookup import Dictionary
from opac_search.engines.base import Engine
from opac_search.records.store import RecordStore
from opac_search.search.frequencies import Frequencies
from opac_search.search.query.translation import QueryTranslator
from opac_search.subjects.suggestion_store import SuggestionStore
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon


class SearchResources:
    """The index, the store, the thesauri and the dictionary of one generation of a catalogue."""

    def __init__(
        self,
        engine: Engine,
        records: RecordStore,
        suggestions: SuggestionStore,
        lexicon: Lexicon,
        dictionary: Dictionary,
    ) -> None:
        self.engine = engine
        self.records = records
        self.suggestions = suggestions
        self.lexicon = lexicon
        self.dictionary = dictionary
        self.graph = ConceptGraph(lexicon)
        self.frequencies = Frequencies(engine)
        self.translator = QueryTranslator(dictionary, self.frequencies, lexicon)
