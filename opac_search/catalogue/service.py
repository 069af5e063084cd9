"""The read side of a catalogue, on which the pages and the API are built."""

import gc
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from opac_search.engines.rules import NO_INDEX
from opac_search.errors import EngineError
from opac_search.jobs.learning.suggesting import Suggesters
from opac_search.records.privacy import public_record
from opac_search.records.store import StoredRecord
from opac_search.search.classification import Classification, Method, name_groups, name_subjects
from opac_search.search.completion.completer import Completions
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE, facet_label
from opac_search.search.presenting.record_details import RecordDetails
from opac_search.search.query_export.exporter import QueryExporter
from opac_search.search.request import Parameters, SearchRequest, read_request
from opac_search.search.resources import SearchResources
from opac_search.search.results import Hit, Results
from opac_search.search.searcher import Searcher
from opac_search.storage.database import format_version
from opac_search.storage.home import Home
from opac_search.stores import Stores
from opac_search.subjects.suggestions import Sample
from opac_search.thesaurus.browsing.history import HistoryEntry, concept_history
from opac_search.thesaurus.lookup.lexicon import Lexicon

_SECONDS_BETWEEN_COLLECTIONS = 3


class _Generation(NamedTuple):
    """The searcher and suggesters that are cached until the store changes."""

    number: int
    searcher: Searcher
    suggesters: Suggesters
    thesauri_state: object


class SearchService:
    """Answers readers' requests. It is read-only and thread-safe, and sees what other processes write."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self._opening = threading.RLock()
        self._stores: Stores | None = None
        self._generation: _Generation | None = None
        self._last_freed = time.monotonic()

    def read_request(self, parameters: Parameters) -> SearchRequest:
        """Parses an API request. `match` defaults to the setting in config.toml."""
        return read_request(parameters, self.home.configuration().search.match)

    def search(self, request: SearchRequest) -> Results:
        return self.searcher().search(request)

    def details(self, source: str, id: str, lang: str | None) -> RecordDetails:
        details = self.searcher().details(source, id, lang)
        details.record = public_record(details.record, self.home.configuration().records)
        return details

    def other_editions(self, source: str, id: str) -> list[Hit]:
        """The other editions and forms of a record's work, newest first."""
        return self.searcher().other_editions(source, id)

    def matching_records(self, request: SearchRequest) -> Iterator[StoredRecord]:
        """Every hit, however many there are, in the order of their import."""
        settings = self.home.configuration().records
        hits = self.searcher().matching_records(request)
        return (replace(stored, record=public_record(stored.record, settings)) for stored in hits)

    def complete(self, typed: str, lang: str | None, limit: int) -> Completions:
        return self.searcher().completer.complete(typed, lang, limit)

    def query_exporter(self, request: SearchRequest, with_dictionary: bool = False) -> QueryExporter:
        searcher = self.searcher()
        translator = searcher.resources.translator if with_dictionary else None
        return QueryExporter(request, searcher.lexicon, searcher.graph, translator)

    def label(self, facet: str, value: str, lang: str | None) -> str:
        return facet_label(facet, value, self.lexicon(), lang)

    def check_health(self) -> None:
        if self.searcher().engine.size() is None:
            raise EngineError(NO_INDEX)

    def classify(self, sample: Sample, method: Method | None, lang: str | None) -> Classification:
        generation = self._latest()
        searcher, suggesters = generation.searcher, generation.suggesters
        method, lang = method or suggesters.best, lang or DEFAULT_LANGUAGE
        [found] = suggesters.suggest([sample], method, explain=True)
        subjects = name_subjects(found, searcher.lexicon, searcher.graph, lang)
        return Classification(method, name_groups(found, searcher.lexicon, lang), subjects)

    def history(self, uri: str) -> list[HistoryEntry]:
        return concept_history(self.stores().releases, uri)

    def lexicon(self) -> Lexicon:
        return self.searcher().lexicon

    def searcher(self) -> Searcher:
        """The searcher for the store's current generation."""
        return self._latest().searcher

    def stores(self) -> Stores:
        """The stores, for reading. A writer takes the lock and opens its own."""
        with self._opening:
            if not self._stores:
                self.home.require_catalogue()
                self._stores = Stores(self.home)
            return self._stores

    def close(self) -> None:
        with self._opening:
            if self._stores:
                self._stores.close()
            self._stores = self._generation = None

    def _latest(self) -> _Generation:
        stores = self.stores()
        with self._opening:
            number = stores.database.setting("generation")
            if not self._generation or self._generation.number != number:
                self._generation = _open_generation(stores, number, self._generation)
                self._free_old_caches()
            return self._generation

    def _free_old_caches(self) -> None:
        """Collects the last generation's caches, which are reference cycles. It pauses all threads."""
        if time.monotonic() - self._last_freed >= _SECONDS_BETWEEN_COLLECTIONS:
            gc.collect()
            self._last_freed = time.monotonic()


def _open_generation(stores: Stores, number: int, earlier: _Generation | None) -> _Generation:
    """Takes over the earlier generation's thesauri and dictionary with their caches, if they are the same."""
    format_version(stores.database)  # A newer version may have taken the home over.
    engine, thesauri, dictionary = stores.engine(), stores.thesauri(), stores.dictionary()
    engine.reload()
    state = thesauri.state()
    if earlier and earlier.number < number:  # A lower number is that of a restored store.
        if earlier.thesauri_state == state:
            thesauri = earlier.searcher.lexicon.thesauri
        if earlier.searcher.resources.dictionary.can_replace(dictionary):
            dictionary = earlier.searcher.resources.dictionary
    lexicon = Lexicon(thesauri, stores.subject_usage, stores.local_rules())
    resources = SearchResources(engine, stores.records, stores.suggestions, lexicon, dictionary)
    return _Generation(number, Searcher(resources), Suggesters(stores, lexicon), state)
