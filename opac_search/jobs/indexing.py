"""Keeps the index in step with the store.

A change marks its records as pending in the same transaction, and the marks go once the engine has them.
So whatever stops a job, the next one completes it.
"""

from opac_search.engines.base import Engine
from opac_search.errors import EngineError
from opac_search.jobs.progress import Progress
from opac_search.jobs.workspace import Workspace
from opac_search.search.documents import DocumentBuilder
from opac_search.thesaurus.reach import Reach


def catch_up(workspace: Workspace, progress: Progress) -> None:
    engine = workspace.engine()
    if engine.size() is None:
        rebuild_index(workspace, engine, progress)
    elif count := workspace.records.pending_count():
        builder = DocumentBuilder(Reach(workspace.lexicon()))
        pending = progress.track(workspace.records.pending(), "Indexing records", count)
        engine.write(entry if isinstance(entry, int) else builder.build(entry) for entry in pending)
        with workspace.database.transaction():
            workspace.records.clear_pending()


def catch_up_after_change(workspace: Workspace, progress: Progress) -> None:
    try:
        catch_up(workspace, progress)
    except EngineError as error:
        raise EngineError(
            f"{error} The change is stored, but not all of it is indexed yet. Run the command again."
        ) from error


def rebuild_index(workspace: Workspace, engine: Engine, progress: Progress) -> int:
    builder = DocumentBuilder(Reach(workspace.lexicon()))
    count = sum(workspace.records.sizes().values())
    records = progress.track(workspace.records.all(), "Indexing records", count) if count else ()
    engine.rebuild(map(builder.build, records))
    if engine is workspace.engine():
        with workspace.database.transaction():
            workspace.records.clear_pending()
    return count
