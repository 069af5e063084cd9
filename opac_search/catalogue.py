"""Opens a home and ties the parts together. The commands and the pages call this."""

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from opac_search.database import format_version
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import EngineError, InputError, NotFoundError, ParameterError
from opac_search.home import Home
from opac_search.jobs import backup, importing, learning, mapping, publishing, releasing, setup
from opac_search.jobs.log import Run
from opac_search.jobs.progress import Progress
from opac_search.jobs.refreshing import refresh_source
from opac_search.jobs.status import Status, ThesaurusStatus, list_thesauri, read_status
from opac_search.jobs.suggesting import Suggesters
from opac_search.jobs.workspace import Workspace
from opac_search.jobs.writing import writing
from opac_search.records.changes import Counts
from opac_search.records.json_form import as_json
from opac_search.records.sources import check_source_name
from opac_search.records.store import StoredRecord
from opac_search.search.classification import Classification, Method, name_groups, name_subjects
from opac_search.search.completion import Completions
from opac_search.search.details import RecordDetails
from opac_search.search.names import DEFAULT_LANGUAGE, facet_label
from opac_search.search.portable import Porter
from opac_search.search.request import PARAMETERS, SearchRequest, read_request
from opac_search.search.results import Results
from opac_search.search.searcher import Searcher
from opac_search.settings import ElasticsearchSettings
from opac_search.subjects.suggestions import Sample
from opac_search.thesaurus.download import local_copies
from opac_search.thesaurus.releases import Release

File = str | os.PathLike[str]


class _Generation(NamedTuple):
    """What is cached until the store changes."""

    number: int
    searcher: Searcher
    suggesters: Suggesters


class Catalogue:
    """One library catalogue. It is safe to share between threads, and sees what other processes write."""

    def __init__(self, home: File, *, progress: Progress | None = None) -> None:
        self.home = Home(home)
        self._progress = progress or Progress()
        self._opening = threading.RLock()
        self._workspace: Workspace | None = None
        self._generation: _Generation | None = None

    def search(self, q: str = "", **parameters: str | int | Iterable[str] | None) -> Results:
        """Takes the parameters of `/api/search`. A filter takes one value or several."""
        for name in parameters.keys() - PARAMETERS:
            raise ParameterError(name, f"is none of {', '.join(sorted(PARAMETERS))}")
        given = {
            name: [str(value).lower() if isinstance(value, bool) else str(value)]
            if isinstance(value, str | int)
            else list(map(str, value))
            for name, value in parameters.items()
            if value is not None
        }
        return self.answer(read_request({"q": [q], **given}))

    def answer(self, request: SearchRequest) -> Results:
        return self.searcher().answer(request)

    def details(self, source: str, id: str, lang: str | None) -> RecordDetails:
        return self.searcher().details(source, id, lang)

    def matching_records(self, request: SearchRequest) -> Iterator[StoredRecord]:
        """Every hit, however many there are, in the order of their import."""
        return self.searcher().matching_records(request)

    def complete(self, typed: str, lang: str | None, limit: int) -> Completions:
        return self.searcher().completer.complete(typed, lang, limit)

    def porter(self, request: SearchRequest) -> Porter:
        searcher = self.searcher()
        return Porter(request, searcher.lexicon, searcher.reach)

    def label(self, facet: str, value: str, lang: str | None) -> str:
        return facet_label(facet, value, self.searcher().lexicon, lang)

    def check_health(self) -> None:
        if self.searcher().engine.size() is None:
            raise EngineError(NO_INDEX)

    def status(self) -> Status:
        return read_status(self.workspace())

    def thesauri(self) -> list[ThesaurusStatus]:
        return list_thesauri(self.workspace())

    def export_records(self, source: str | None = None) -> Iterator[dict[str, Any]]:
        records = self.workspace().records
        if source is not None and source not in (sources := records.sizes()):
            raise NotFoundError(f"There is no source {source}. There are: {', '.join(sources) or 'none'}.")
        return (as_json(stored.record, stored.source) for stored in records.all(source))

    def choose_engine(self, settings: ElasticsearchSettings | None) -> None:
        with self._writing() as workspace:
            setup.choose_engine(workspace, settings, self._progress)

    def add_thesaurus(self, id: str, *files: File, **options: Any) -> releasing.Added:
        """A file may be a URL. The options are those of `ReleaseOptions`."""
        chosen = releasing.ReleaseOptions(**options)
        releasing.check_release_options(id, chosen)
        with local_copies(files) as paths, self._job("thesaurus add", id, paths) as workspace:
            return releasing.add_release(workspace, id, paths, chosen, self._progress)

    def activate(self, id: str, version: str, force: bool = False) -> Release:
        self.workspace().releases.find(id, version)
        with self._job("thesaurus activate", f"{id} {version}") as workspace:
            return releasing.activate_release(workspace, id, version, force, self._progress)

    def rollback(self, id: str) -> Release:
        self.workspace()
        with self._job("thesaurus rollback", id) as workspace:
            return releasing.roll_back(workspace, id, self._progress)

    def add_mappings(
        self, file: File, source: str | None = None, target: str | None = None, one_way: bool = False
    ) -> mapping.MappingReport:
        with self._job("mappings add", inputs=[file]) as workspace:
            return mapping.add_mappings(workspace, Path(file), source, target, one_way, self._progress)

    def build_synonyms(self) -> publishing.SynonymReport:
        with self._job("synonyms build") as workspace:
            return publishing.build_synonyms(workspace, self._progress)

    def add_records(self, *files: File, source: str | None = None) -> Counts:
        if source is not None:
            check_source_name(source)
        with self._writing(*files) as workspace:
            return importing.add_records(workspace, list(map(Path, files)), source, self._progress)

    def refresh(
        self, *sources: str, allow_deletions: bool = False, wanted_since: datetime | None = None
    ) -> list[Run]:
        """One source's failure is in its run, and does not stop the others."""
        since, configured = wanted_since or datetime.now(UTC), self.home.configuration().sources
        if not configured:
            raise InputError(
                f"There is nothing to refresh. List the sources in {self.home.configuration_file}."
            )
        for name in set(sources) - configured.keys():
            raise ParameterError("SOURCES", f"{name} is none of {', '.join(configured)}")
        runs = []
        for name in sources or configured:
            with self._writing() as workspace:
                runs.append(
                    refresh_source(workspace, name, configured[name], since, allow_deletions, self._progress)
                )
        return list(filter(None, runs))

    def latest_runs(self, limit: int) -> list[Run]:
        return self.workspace().log.latest(limit)

    def reindex(self) -> int:
        self.workspace()
        with self._job("reindex") as workspace:
            return setup.reindex(workspace, self._progress)

    def back_up(self, folder: File) -> None:
        self.home.require_catalogue()
        backup.back_up(self.home, Path(folder), self._progress)

    def learn(self) -> learning.LearningReport:
        self.workspace()
        with self._job("learn") as workspace:
            return learning.learn(workspace, self._progress)

    def classify(self, sample: Sample, method: Method | None, lang: str | None) -> Classification:
        _, searcher, suggesters = self._latest()
        method, lang = method or suggesters.best, lang or DEFAULT_LANGUAGE
        [found] = suggesters.suggest([sample], method, explain=True)
        subjects = name_subjects(found, searcher.lexicon, searcher.reach, lang)
        return Classification(method, name_groups(found, searcher.lexicon, lang), subjects)

    def searcher(self) -> Searcher:
        return self._latest().searcher

    def _latest(self) -> _Generation:
        workspace = self.workspace()
        number = workspace.database.setting("generation")
        with self._opening:
            if not self._generation or self._generation.number < number:
                format_version(workspace.database)  # A newer version may have taken the home over.
                engine, lexicon = workspace.engine(), workspace.lexicon()
                engine.reload()
                searcher = Searcher(engine, workspace.records, workspace.suggestions, lexicon)
                self._generation = _Generation(number, searcher, Suggesters(workspace, lexicon))
            return self._generation

    def close(self) -> None:
        with self._opening:
            if self._workspace:
                self._workspace.close()
            self._workspace = self._generation = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def workspace(self) -> Workspace:
        """For reading. What writes takes the lock and a workspace of its own."""
        with self._opening:
            if not self._workspace:
                self.home.require_catalogue()
                self._workspace = Workspace(self.home)
            return self._workspace

    @contextmanager
    def _job(self, name: str, subject: str = "", inputs: Iterable[File] = ()) -> Iterator[Workspace]:
        with self._writing(*inputs) as workspace, workspace.log.running(name, subject):
            yield workspace

    def _writing(self, *inputs: File) -> AbstractContextManager[Workspace]:
        for file in inputs:  # A mistyped name is to leave no new home behind.
            if not Path(file).exists():
                raise InputError(f"{file} does not exist. Check the path.")
        return writing(self.home, self._progress)
