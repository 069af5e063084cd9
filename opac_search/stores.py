"""Opens the database, the stores and the search engine of a home."""

import msgspec

from opac_search.dictionary.lookup import Dictionary
from opac_search.dictionary.store import DictionaryStore
from opac_search.engines import registry
from opac_search.engines.base import Engine
from opac_search.engines.read_only import ReadOnlyEngine
from opac_search.records.originals import OriginalStore
from opac_search.records.store import RecordStore
from opac_search.records.subject_usage import SubjectUsage
from opac_search.storage.database import Database, refuse_newer_store
from opac_search.storage.home import Home
from opac_search.storage.job_log import JobLog
from opac_search.subjects.suggestion_store import SuggestionStore
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.local_rules import LocalRules
from opac_search.thesaurus.lookup.thesauri import Thesauri
from opac_search.thesaurus.mappings.store import MappingStore
from opac_search.thesaurus.releases.store import ReleaseStore


def refuse_newer_home(home: Home) -> None:
    """Raises if a newer version wrote the home. The store is checked first: its error explains more."""
    refuse_newer_store(home.store)
    home.configuration()


class Stores:
    """A home's open stores and engine, which both searches and jobs work on."""

    def __init__(self, home: Home) -> None:
        refuse_newer_home(home)
        self.home = home
        self.database = Database(home.store)
        self.records = RecordStore(self.database)
        self.originals = OriginalStore(self.database)
        self.subject_usage = SubjectUsage(self.database)
        self.suggestions = SuggestionStore(self.database)
        self.log = JobLog(self.database)
        self.releases = ReleaseStore(home, self.database)
        self.dictionaries = DictionaryStore(home, self.database)
        self.mapping_store = MappingStore(self.database)
        self._engine: Engine | None = None
        self._engine_settings: registry.EngineSettings = None

    def engine(self) -> Engine:
        """The engine that the configuration names now."""
        settings = registry.configured_settings(self.home.configuration())
        if not self._engine or self._engine_settings != settings:
            self._engine = self.open_engine(settings)
            self._engine_settings = settings
        return self._engine

    def engine_name(self) -> str:
        return registry.engine_name(registry.configured_settings(self.home.configuration()))

    def open_engine(self, settings: registry.EngineSettings) -> Engine:
        engine = registry.open_engine(settings, self.home, self.database.setting("catalogue_id"))
        if engine.is_external and self.home.is_follower():
            return ReadOnlyEngine(engine, self.records.last_number())
        return engine

    def thesauri(self) -> Thesauri:
        """The live releases and the mappings."""
        return Thesauri(map(self.releases.vocabulary, self.releases.live().values()), self.mapping_store)

    def lexicon(self) -> Lexicon:
        return Lexicon(self.thesauri(), self.subject_usage, self.local_rules())

    def dictionary(self) -> Dictionary:
        """The dictionaries that are loaded now, as one."""
        return self.dictionaries.open()

    def local_rules(self) -> LocalRules:
        """The local rules as of the last synonym build, whatever the files say now."""
        stored = self.database.setting("local_rules")
        return msgspec.json.decode(stored, type=LocalRules) if stored else LocalRules()

    def set_local_rules(self, rules: LocalRules) -> None:
        self.database.set_setting("local_rules", msgspec.json.encode(rules, order="deterministic"))

    def close(self) -> None:
        if self._engine:
            self._engine.close()
        self.database.close()
