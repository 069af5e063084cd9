"""What is loaded, and what needs attention."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from msgspec import Struct

from opac_search.dictionary.store import StoredDictionary
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import OpacError
from opac_search.jobs.importing.refresh import JOB
from opac_search.jobs.indexing.records import is_in_step
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_IN_DOUBT
from opac_search.jobs.learning.suggesting import METHOD_SETTING, NO_MODEL, Suggesters
from opac_search.storage.job_log import Run
from opac_search.stores import Workspace
from opac_search.thesaurus.lookup.local_rules import read_local_rules

_NO_DICTIONARY = (
    "A dictionary translates the words that no thesaurus has. With Debian's package trans-de-en, run "
    "`opac-search dictionary add ding /usr/share/trans/de-en`."
)


class ThesaurusStatus(Struct):
    id: str
    version: str | None  # the live one
    concepts: int  # live descriptors
    versions: list[str]


class RefreshStatus(Struct):
    source: str
    last_success: datetime | None
    overdue: bool
    last_run: Run | None


class Status(Struct):
    home: str
    engine: str
    records: int
    sources: dict[str, int]
    thesauri: list[ThesaurusStatus]
    mappings: int
    dictionaries: list[StoredDictionary]
    suggestions: int  # the records that have some
    refreshes: list[RefreshStatus]
    problems: list[str]
    hints: list[str]  # what would improve the search; these need no attention


def list_thesauri(workspace: Workspace) -> list[ThesaurusStatus]:
    thesauri: dict[str, ThesaurusStatus] = {}
    for release in workspace.releases.all():
        entry = thesauri.setdefault(release.thesaurus, ThesaurusStatus(release.thesaurus, None, 0, []))
        entry.versions.append(release.version)
    for id, release in workspace.releases.live().items():
        thesauri[id].version, thesauri[id].concepts = release.version, release.descriptors
    return list(thesauri.values())


def read_status(workspace: Workspace) -> Status:
    sources = workspace.records.sizes()
    records = sum(sources.values())
    refreshes = list(_refreshes(workspace))
    dictionaries = workspace.dictionaries.all()
    return Status(
        home=str(workspace.home.folder),
        engine="elasticsearch" if workspace.home.configuration().elasticsearch else "embedded",
        records=records,
        sources=sources,
        thesauri=list_thesauri(workspace),
        mappings=workspace.concordance.size(),
        dictionaries=dictionaries,
        suggestions=workspace.suggestions.size(),
        refreshes=refreshes,
        problems=[
            *_refresh_problems(refreshes),
            *_index_problems(workspace, records),
            *_synonym_problems(workspace),
            *_model_problems(workspace),
            *_dictionary_problems(workspace),
        ],
        hints=[] if dictionaries else [_NO_DICTIONARY],
    )


def _refreshes(workspace: Workspace) -> Iterator[RefreshStatus]:
    for name, settings in workspace.home.configuration().sources.items():
        success = workspace.log.last(JOB, name, successful=True)
        overdue = not success or datetime.now(UTC) - success.ended > timedelta(
            hours=settings.overdue_after_hours
        )
        yield RefreshStatus(name, success.ended if success else None, overdue, workspace.log.last(JOB, name))


def _refresh_problems(refreshes: list[RefreshStatus]) -> Iterator[str]:
    for refresh in refreshes:
        if refresh.overdue:
            since = f"since {refresh.last_success:%Y-%m-%d %H:%M} UTC" if refresh.last_success else "yet"
            yield f"The source {refresh.source} is overdue: no refresh has succeeded {since}."
        if run := refresh.last_run:
            # A few rejected records are everyday business. The warning about them comes last.
            messages = [*(run.warnings[:-1] if run.counts.get("rejected") else run.warnings), run.error]
            yield from (f"The last refresh of {refresh.source}: {message}" for message in messages if message)


def _index_problems(workspace: Workspace, records: int) -> Iterator[str]:
    try:
        engine = workspace.engine()
        engine.reload()
        indexed, mark = engine.size(), engine.mark()
    except OpacError as error:
        yield str(error)
        return
    if indexed is None:
        yield NO_INDEX
    elif not is_in_step(workspace, mark):
        yield "The index was made from another state of the store. Run `opac-search reindex`."
    elif pending := workspace.records.pending_count():
        yield f"{pending:,} changed records are not indexed yet. The next command that writes indexes them."
    elif indexed != records:
        yield f"The index has {indexed:,} records, the store {records:,}. Run `opac-search reindex`."


def _model_problems(workspace: Workspace) -> Iterator[str]:
    if workspace.database.setting(METHOD_SETTING) in (None, NO_MODEL):
        return
    try:
        Suggesters(workspace, workspace.lexicon()).suggest([], "learned")
    except OpacError as error:
        yield str(error)


def _dictionary_problems(workspace: Workspace) -> Iterator[str]:
    for stored in workspace.dictionaries.all():
        try:
            workspace.dictionaries.require_original(stored)
        except OpacError as error:
            yield str(error)


def _synonym_problems(workspace: Workspace) -> Iterator[str]:
    if workspace.database.setting(SYNONYMS_IN_DOUBT):
        yield "A change of the synonym sets has not ended. If none runs, run `opac-search synonyms build`."
    try:
        if (
            read_local_rules(workspace.home.local_rules, workspace.home.blocked_labels)
            != workspace.local_rules()
        ):
            yield "The local rules or blocked labels were edited. Run `opac-search synonyms build`."
    except OpacError as error:
        yield str(error)
