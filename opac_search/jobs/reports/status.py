"""The status report: what is loaded, what is pending and what needs attention."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from msgspec import Struct

from opac_search.dictionary.store import StoredDictionary
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import OpacError
from opac_search.jobs.importing.refresh import JOB
from opac_search.jobs.importing.refresh_rules import deletion_policy_setting, forgotten_deletions_note
from opac_search.jobs.indexing import upgrade
from opac_search.jobs.indexing.records import matches_store
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_UNCONFIRMED
from opac_search.jobs.learning.suggesting import METHOD_SETTING, NO_MODEL, Suggesters
from opac_search.jobs.releasing.publishing import is_lexicon_outdated
from opac_search.records.changes import reader_name
from opac_search.records.formats.definition import READER_VERSION
from opac_search.storage.job_log import JobRun
from opac_search.stores import Stores
from opac_search.thesaurus.lookup.local_rules import read_local_rules

_NO_DICTIONARY = (
    "A dictionary translates the words that no thesaurus has. With Debian's package trans-de-en, run "
    "`opac-search dictionary add ding /usr/share/trans/de-en`."
)


class ThesaurusStatus(Struct):
    """A thesaurus with its stored versions."""

    id: str
    version: str | None  # the live one
    concepts: int  # live descriptors
    versions: list[str]


class RefreshStatus(Struct):
    """The latest refresh of a configured source."""

    source: str
    last_success: datetime | None
    overdue: bool
    last_run: JobRun | None


class Status(Struct):
    """The result of `opac-search status`. The field names are its JSON keys."""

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
    pending: list[str]  # work that an upgrade has left, and that needs no attention either
    suppressed: int  # records that readers do not see; they are not among `records`
    without_original: int  # records that were stored by version 0.1


def list_thesauri(stores: Stores) -> list[ThesaurusStatus]:
    thesauri: dict[str, ThesaurusStatus] = {}
    for release in stores.releases.all():
        entry = thesauri.setdefault(release.thesaurus, ThesaurusStatus(release.thesaurus, None, 0, []))
        entry.versions.append(release.version)
    for id, release in stores.releases.live().items():
        thesauri[id].version, thesauri[id].concepts = release.version, release.descriptors
    return list(thesauri.values())


def read_status(stores: Stores) -> Status:
    sources = stores.records.sizes()
    records = sum(sources.values())
    refreshes = list(_refreshes(stores))
    dictionaries = stores.dictionaries.all()
    index_problems, pending = _check_index(stores, records)
    suppressed = sum(stores.records.suppressed_sizes().values())
    readers = stores.originals.counts_by_reader()
    without_original = records + suppressed - sum(readers.values())
    deletion_hints = list(_deletion_hints(stores))
    return Status(
        home=str(stores.home.folder),
        engine=stores.engine_name(),
        records=records,
        sources=sources,
        thesauri=list_thesauri(stores),
        mappings=stores.mapping_store.size(),
        dictionaries=dictionaries,
        suggestions=stores.suggestions.size(),
        refreshes=refreshes,
        problems=[
            *_refresh_problems(refreshes, deletion_hints),
            *index_problems,
            *_synonym_problems(stores),
            *_model_problems(stores),
            *_suppression_problems(stores, readers, without_original),
            *_dictionary_problems(stores),
        ],
        hints=[
            *([] if dictionaries else [_NO_DICTIONARY]),
            *_reading_hints(readers, without_original),
            *deletion_hints,
        ],
        pending=[*pending, *_pending_lexicon(stores)],
        suppressed=suppressed,
        without_original=without_original,
    )


def _reading_hints(readers: dict[str, int], without_original: int) -> Iterator[str]:
    if without_original:
        yield (
            f"{without_original:,} records were stored without their original. They lack holdings and roles, "
            "and those that the library suppressed are public. Add their files again, or run "
            "`opac-search refresh --full`."
        )
    if older := sum(
        count for reader, count in readers.items() if not reader.startswith(f"{READER_VERSION}:")
    ):
        yield f"This version reads more from {older:,} stored records. Run `opac-search records reread`."


def _suppression_problems(stores: Stores, readers: dict[str, int], without_original: int) -> Iterator[str]:
    settings = stores.home.configuration().records
    rules = reader_name(settings).partition(":")[2]
    if other := sum(count for reader, count in readers.items() if not reader.endswith(rules)):
        yield (
            f"`suppress` or `hidden_locations` changed after {other:,} records were read. "
            "Run `opac-search records reread`."
        )
    if settings.suppress and without_original:
        yield f"`suppress` does not reach {without_original:,} records that have no original. Add them again."


def _refreshes(stores: Stores) -> Iterator[RefreshStatus]:
    for name, settings in stores.home.configuration().sources.items():
        success = stores.log.last(JOB, name, successful=True)
        allowed = timedelta(hours=settings.overdue_after_hours)
        overdue = not success or datetime.now(UTC) - success.ended > allowed
        yield RefreshStatus(name, success.ended if success else None, overdue, stores.log.last(JOB, name))


def _deletion_hints(stores: Stores) -> Iterator[str]:
    for name, settings in stores.home.configuration().sources.items():
        policy = stores.database.setting(deletion_policy_setting(name))
        if note := forgotten_deletions_note(name, settings, policy):
            yield note


def _refresh_problems(refreshes: list[RefreshStatus], hints: list[str]) -> Iterator[str]:
    for refresh in refreshes:
        if refresh.overdue:
            since = f"since {refresh.last_success:%Y-%m-%d %H:%M} UTC" if refresh.last_success else "yet"
            yield f"The source {refresh.source} is overdue: no refresh has succeeded {since}."
        if run := refresh.last_run:
            # Rejected records are normal, so their warning, which comes last, is left out.
            messages = [*(run.warnings[:-1] if run.counts.get("rejected") else run.warnings), run.error]
            for message in messages:
                if message and message not in hints:
                    yield f"The last refresh of {refresh.source}: {message}"


def _check_index(stores: Stores, records: int) -> tuple[list[str], list[str]]:
    """The index's problems, and the description of a pending upgrade."""
    try:
        engine = stores.engine()
        engine.reload()
        problems = list(_index_problems(stores, records))
        run = stores.log.last(upgrade.JOB, "")
        if not engine.is_outdated():
            if run and run.error and is_lexicon_outdated(stores):
                problems.append(f"The thesauri and mappings were not brought up to date: {run.error}")
            return problems, []
        if run and run.error:
            problems.append(f"The outdated index was not rebuilt: {run.error}")
        return problems, [f"{_describe_outdated_index(stores)} {_describe_rebuild(stores, run)}"]
    except OpacError as error:
        return [str(error)], []


def _pending_lexicon(stores: Stores) -> Iterator[str]:
    if is_lexicon_outdated(stores):
        yield (
            "The thesauri, mappings and synonym sets are as an earlier version left them: the mappings are "
            "unchecked, and acronyms and entry terms may work both ways. Starting `opac-search serve` brings "
            "them up to date in the background; `opac-search synonyms build` does it now."
        )


def _describe_outdated_index(stores: Stores) -> str:
    start = "The index is from another version of opac-search"
    if stores.engine().size() is None:
        return f"{start}, and cannot be searched until it is rebuilt."
    if missing := stores.engine().missing_fields():
        return f"{start}. Until it is rebuilt, searches go without these fields: {', '.join(missing)}."
    return f"{start}. It is searched as it is until it is rebuilt."


def _describe_rebuild(stores: Stores, last_run: JobRun | None) -> str:
    if obstacle := upgrade.obstacle(stores):
        return f"It is not rebuilt from here, since {obstacle}."
    if last_run and last_run.outcome == "running":
        return (
            f"A rebuild started at {last_run.started:%Y-%m-%d %H:%M} UTC. "
            "If it was killed, restart `opac-search serve` or run `opac-search reindex`."
        )
    return "Starting `opac-search serve` rebuilds it in the background; `opac-search reindex` does it now."


def _index_problems(stores: Stores, records: int) -> Iterator[str]:
    indexed, state = stores.engine().size(), stores.engine().state()
    if indexed is None:
        yield NO_INDEX
    elif not matches_store(stores, state):
        yield "The index was made from another state of the store. Run `opac-search reindex`."
    elif pending := stores.records.pending_count():
        yield f"{pending:,} changed records are not indexed yet. The next command that writes indexes them."
    elif indexed != records:
        yield f"The index has {indexed:,} records, the store {records:,}. Run `opac-search reindex`."


def _model_problems(stores: Stores) -> Iterator[str]:
    if stores.database.setting(METHOD_SETTING) in (None, NO_MODEL):
        return
    try:
        Suggesters(stores, stores.lexicon()).suggest([], "learned")
    except OpacError as error:
        yield str(error)


def _dictionary_problems(stores: Stores) -> Iterator[str]:
    for stored in stores.dictionaries.all():
        try:
            stores.dictionaries.require_original(stored)
        except OpacError as error:
            yield str(error)


def _synonym_problems(stores: Stores) -> Iterator[str]:
    if stores.database.setting(SYNONYMS_UNCONFIRMED):
        yield "A change of the synonym sets has not ended. If none runs, run `opac-search synonyms build`."
    try:
        if read_local_rules(stores.home.local_rules, stores.home.blocked_labels) != stores.local_rules():
            yield "The local rules or blocked labels were edited. Run `opac-search synonyms build`."
    except OpacError as error:
        yield str(error)
