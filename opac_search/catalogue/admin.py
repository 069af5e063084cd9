"""A catalogue with the admin's jobs and reports, for the commands and the worker. It is internal."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

from opac_search.catalogue import Catalogue
from opac_search.dictionary.store import StoredDictionary
from opac_search.errors import InputError, NotFoundError, ParameterError
from opac_search.jobs import backup
from opac_search.jobs.importing import importer, source_removal
from opac_search.jobs.importing.refresh import refresh_source
from opac_search.jobs.importing.refresh_rules import RefreshOptions
from opac_search.jobs.indexing import reindex
from opac_search.jobs.learning import training
from opac_search.jobs.locking import writing
from opac_search.jobs.releasing import mappings, publishing, releases
from opac_search.jobs.releasing.dictionaries import AddedDictionary, DictionaryLoader
from opac_search.jobs.releasing.mapping_findings import DescribedFinding, list_findings
from opac_search.jobs.reports.status import Status, ThesaurusStatus, list_thesauri, read_status
from opac_search.progress import Progress
from opac_search.records.changes import ImportCounts
from opac_search.records.json_form import as_json
from opac_search.records.values import check_source_name
from opac_search.replication.follower.status import follower_status
from opac_search.search.classification import Method
from opac_search.storage.download import RDF_MEDIA_TYPES, local_copies
from opac_search.storage.job_log import JobRun
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.stores import Stores
from opac_search.thesaurus.mappings.store import MappingSet
from opac_search.thesaurus.releases.store import Release, ReleaseStore

File = str | os.PathLike[str]


class AdminCatalogue(Catalogue):
    """A catalogue with the admin's jobs. Each job takes the writer's lock and opens its own `Stores`."""

    def __init__(self, home: File, *, progress: Progress | None = None) -> None:
        super().__init__(home)
        self.service = self._service
        self.home = self.service.home
        self._progress = progress or Progress()

    def status(self) -> Status:
        if self.home.is_follower():
            return follower_status(self.home)
        return read_status(self.service.stores())

    def thesauri(self) -> list[ThesaurusStatus]:
        return list_thesauri(self.service.stores())

    def export_records(self, source: str | None = None) -> Iterator[dict[str, Any]]:
        """Every record with its original, the suppressed ones last. It includes private data."""
        self.home.refuse_if_follower()  # It has neither.
        self._require_source(source)
        stores = self.service.stores()
        public = ((stored.source, stored.record) for stored in stores.records.all(source))
        return (
            as_json(record, name, stores.originals.find(name, record.id))
            for name, record in chain(public, stores.records.suppressed(source))
        )

    def _require_source(self, source: str | None) -> None:
        records = self.service.stores().records
        sources = records.sizes() | records.suppressed_sizes()
        if source is not None and source not in sources:
            raise NotFoundError(f"There is no source {source}. There are: {', '.join(sources) or 'none'}.")

    def choose_engine(self, settings: ElasticsearchSettings | None) -> None:
        """Returns at once if nothing changes, so that `init && serve` does not wait for a running job."""
        self.home.refuse_if_follower()
        if reindex.is_set_up(self.home, settings):
            return
        with self._writing() as stores:
            reindex.choose_engine(stores, settings, self._progress)

    def add_thesaurus(self, id: str, *files: File, **options: Any) -> releases.AddedRelease:
        """A file may be a URL. The options are those of `ReleaseOptions`."""
        chosen = releases.ReleaseOptions(**options)
        releases.check_release_options(id, chosen)
        with (
            local_copies(files, RDF_MEDIA_TYPES) as paths,
            self._job("thesaurus add", id, paths) as stores,
        ):
            return releases.add_release(stores, id, paths, chosen, self._progress)

    def activate(self, id: str, version: str, force: bool = False) -> Release:
        self.service.stores().releases.find(id, version)
        with self._job("thesaurus activate", f"{id} {version}") as stores:
            return releases.activate_release(stores, id, version, force, self._progress)

    def rollback(self, id: str, still_meant: Callable[[ReleaseStore], bool] | None = None) -> Release:
        """`still_meant` is asked under the lock, since a job ahead of this one may switch releases."""
        self.home.require_catalogue()
        with self._job("thesaurus rollback", id) as stores:
            if still_meant and not still_meant(stores.releases):
                raise InputError(f"{id} was switched in the meantime, so it was not rolled back.")
            return releases.roll_back(stores, id, self._progress)

    def plan_thesaurus_removal(self, id: str) -> releases.ThesaurusRemoval:
        return releases.plan_thesaurus_removal(self.service.stores(), id)

    def remove_thesaurus(self, id: str) -> releases.ThesaurusRemoval:
        self.home.require_catalogue()
        with self._job("thesaurus remove", id) as stores:
            return releases.remove_thesaurus(stores, id, self._progress)

    def add_mappings(
        self,
        file: File,
        source: str | None = None,
        target: str | None = None,
        one_way: bool = False,
        name: str | None = None,
        stage: bool = False,
    ) -> mappings.MappingReport:
        if name is not None:
            mappings.check_set_name(name)
        options = mappings.MappingOptions(source, target, one_way, name, stage)
        with self._job("mappings add", inputs=[file]) as stores:
            return mappings.add_mappings(stores, Path(file), options, self._progress)

    def mapping_sets(self) -> list[MappingSet]:
        return self.service.stores().mapping_store.sets()

    def activate_mappings(self, name: str) -> MappingSet:
        mappings.staged_set(self.service.stores().mapping_store, name)
        with self._job("mappings activate", name) as stores:
            return mappings.activate_set(stores, name, self._progress)

    def discard_mappings(self, name: str) -> MappingSet:
        mappings.staged_set(self.service.stores().mapping_store, name)
        with self._job("mappings discard", name) as stores:
            return mappings.discard_set(stores, name)

    def plan_mappings_removal(self, name: str) -> mappings.SetRemoval:
        return mappings.plan_set_removal(self.service.stores(), name)

    def remove_mappings(self, name: str) -> mappings.SetRemoval:
        self.home.require_catalogue()
        with self._job("mappings remove", name) as stores:
            return mappings.remove_set(stores, name, self._progress)

    def mapping_findings(self, name: str | None = None) -> list[DescribedFinding]:
        stores = self.service.stores()
        if name is not None and name not in stores.releases.live():
            stores.mapping_store.find(name)
        if publishing.is_lexicon_outdated(stores):
            self._progress.warn(
                "The mappings may be unchecked yet. `opac-search synonyms build` checks them."
            )
        return list_findings(stores.lexicon(), name)

    def overrule_finding(self, source: str, target: str, undo: bool = False) -> DescribedFinding:
        self.home.require_catalogue()
        with self._job("mappings overrule", f"{source} {target}") as stores:
            return mappings.overrule_finding(stores, source, target, undo, self._progress)

    def dictionaries(self) -> list[StoredDictionary]:
        return self.service.stores().dictionaries.all()

    def add_dictionary(self, id: str, file: File) -> AddedDictionary:
        """The file may be a URL. A dictionary with the same ID is replaced."""
        releases.check_id(id, example="ding")
        with local_copies([file]) as [path]:
            # A file that is no dictionary is refused here, before a home is created.
            loader = DictionaryLoader(path, self._progress)
            with self._job("dictionary add", id) as stores:
                return loader.load(stores, id)

    def remove_dictionary(self, id: str) -> StoredDictionary:
        self.service.stores().dictionaries.find(id)
        with self._job("dictionary remove", id) as stores:
            return stores.dictionaries.remove(id)

    def build_synonyms(self) -> publishing.SynonymReport:
        with self._job("synonyms build") as stores:
            return publishing.build_synonyms(stores, self._progress)

    def add_records(self, *files: File, source: str | None = None) -> ImportCounts:
        if source is not None:
            check_source_name(source)
        with self._writing(*files) as stores:
            return importer.add_records(stores, list(map(Path, files)), source, self._progress)

    def reread_records(self, source: str | None = None) -> ImportCounts:
        self._require_source(source)
        with self._writing() as stores:
            return importer.reread_records(stores, source, self._progress)

    def plan_source_removal(self, source: str) -> source_removal.SourceRemoval:
        return source_removal.plan_source_removal(self.service.stores(), source)

    def remove_source(self, source: str) -> source_removal.SourceRemoval:
        self.home.require_catalogue()
        with self._job("records remove", source) as stores:
            return source_removal.remove_source(stores, source, self._progress)

    def refresh(
        self,
        *sources: str,
        allow_deletions: bool = False,
        wanted_since: datetime | None = None,
        full: bool = False,
        compare: bool = False,
    ) -> list[JobRun]:
        """One source's failure is in its run, and does not stop the others."""
        self.home.refuse_if_follower()
        since, configured = wanted_since or datetime.now(UTC), self.home.configuration().sources
        if not configured:
            raise InputError(
                f"There is nothing to refresh. List the sources in {self.home.configuration_file}."
            )
        for name in set(sources) - configured.keys():
            raise ParameterError("SOURCES", f"{name} is none of {', '.join(configured)}")
        options = RefreshOptions(allow_deletions, full, compare)
        runs = []
        for name in sources or configured:
            with self._writing() as stores:
                runs.append(refresh_source(stores, name, configured[name], since, options, self._progress))
        return list(filter(None, runs))

    def latest_runs(self, limit: int) -> list[JobRun]:
        return self.service.stores().log.latest(limit)

    def reindex(self) -> int:
        self.home.require_catalogue()
        with self._job("reindex") as stores:
            return reindex.reindex(stores, self._progress)

    def back_up(self, folder: File) -> None:
        self.home.require_catalogue()
        backup.back_up(self.home, Path(folder), self._progress)

    def learn(self, method: Method = "learned") -> training.LearningReport:
        self.home.require_catalogue()
        with self._job("learn") as stores:
            return training.learn(stores, self._progress, method)

    @contextmanager
    def _job(self, name: str, subject: str = "", inputs: Iterable[File] = ()) -> Iterator[Stores]:
        with self._writing(*inputs) as stores, stores.log.running(name, subject):
            yield stores

    def _writing(self, *inputs: File) -> AbstractContextManager[Stores]:
        for file in inputs:  # Checked first, so that a mistyped name creates no home.
            if not Path(file).exists():
                raise InputError(f"{file} does not exist. Check the path.")
        return writing(self.home, self._progress)
