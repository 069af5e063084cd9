"""Keeps the index in step with the store.

A change marks its records as pending in the same transaction, and the marks go once the engine has them.
So whatever stops a job, the next one completes it.
"""

from opac_search.engines.base import Engine, Mark
from opac_search.errors import EngineError
from opac_search.index.documents import DocumentBuilder
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_IN_DOUBT, publish_live_sets
from opac_search.jobs.learning.suggesting import suggest_for_pending
from opac_search.jobs.progress import Progress
from opac_search.stores import Workspace


def catch_up(workspace: Workspace, progress: Progress) -> None:
    engine = workspace.engine()
    mark = engine.mark()
    if mark and workspace.home.configuration().elasticsearch and mark.home != _home(workspace):
        raise EngineError(
            f"The Elasticsearch index is kept by the home {mark.home}. If this is a copy of it, give it an "
            "index of its own with `opac-search init --elasticsearch URL --index NAME`. If the home has "
            "moved, run `opac-search reindex`."
        )
    if workspace.database.setting(SYNONYMS_IN_DOUBT):
        publish_live_sets(workspace, engine, progress)
    suggest_for_pending(workspace, progress)
    if engine.size() is None or engine.is_outdated() or not is_in_step(workspace, mark):
        rebuild_index(workspace, engine, progress)
    elif count := workspace.records.pending_count():
        builder = DocumentBuilder(workspace.lexicon(), workspace.suggestions)
        pending = progress.track(workspace.records.pending(), "Indexing records", count)
        engine.write(entry if isinstance(entry, int) else builder.build(entry) for entry in pending)
        _settle(workspace, engine)


def is_in_step(workspace: Workspace, mark: Mark | None) -> bool:
    """Whether the pending records are all that the index lacks. Not so after a store was restored."""
    revision = _revision(workspace)
    interrupted = revision + 1 if workspace.records.pending_count() else revision
    return mark is not None and mark.revision in (revision, interrupted)


def catch_up_after_change(workspace: Workspace, progress: Progress) -> None:
    try:
        catch_up(workspace, progress)
    except EngineError as error:
        raise EngineError(
            f"{error} The change is stored, but not all of it is indexed yet. Run the command again."
        ) from error


def rebuild_index(workspace: Workspace, engine: Engine, progress: Progress) -> int:
    builder = DocumentBuilder(workspace.lexicon(), workspace.suggestions)
    count = sum(workspace.records.sizes().values())
    records = progress.track(workspace.records.all(), "Indexing records", count) if count else ()
    engine.rebuild(map(builder.build, records))
    if engine is workspace.engine():
        _settle(workspace, engine)
    else:
        engine.set_mark(Mark(_home(workspace), _revision(workspace)))
    return count


def _settle(workspace: Workspace, engine: Engine) -> None:
    revision = _revision(workspace) + 1
    engine.set_mark(Mark(_home(workspace), revision))
    with workspace.database.transaction():
        workspace.records.clear_pending()
        workspace.database.set_setting("index_revision", revision)


def _revision(workspace: Workspace) -> int:
    return workspace.database.setting("index_revision") or 0


def _home(workspace: Workspace) -> str:
    return str(workspace.home.folder.resolve())
