"""Writes the store's changes to the index.

A change lists its records as pending in the same transaction, and the list is cleared once the engine has
them. So whatever stops a job, the next one completes it.
"""

from opac_search.engines.base import Engine, IndexState
from opac_search.errors import EngineError
from opac_search.jobs.indexing.building import building
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_UNCONFIRMED, publish_live_sets
from opac_search.jobs.learning.suggesting import suggest_for_pending
from opac_search.jobs.pool.process import ProcessLostError
from opac_search.progress import Progress
from opac_search.stores import Stores


def update_index(stores: Stores, progress: Progress) -> None:
    """Indexes the pending records, or rebuilds an index that is missing, outdated or of another revision."""
    engine = stores.engine()
    require_own_index(stores)
    if stores.database.setting(SYNONYMS_UNCONFIRMED):
        publish_live_sets(stores, engine, progress)
    suggest_for_pending(stores, progress)
    if needs_rebuild(stores):
        rebuild_index(stores, engine, progress)
    elif count := stores.records.pending_count():
        with building(stores, engine, stores.records.pending_rows(), count) as changes:
            engine.write(progress.track(changes, "Indexing records", count))
        _record_indexed(stores, engine)


def require_own_index(stores: Stores) -> None:
    state = stores.engine().state()
    if state and belongs_to_another_home(stores, state):
        raise EngineError(
            f"The index is kept by the home {state.home}. If this is a copy of it, give it an "
            "index of its own with `opac-search init` and `--index NAME`. If the home has "
            "moved, run `opac-search reindex`."
        )


def needs_rebuild(stores: Stores) -> bool:
    engine = stores.engine()
    return engine.size() is None or engine.is_outdated() or not matches_store(stores, engine.state())


def belongs_to_another_home(stores: Stores, state: IndexState) -> bool:
    """Whether this home is a copy that shares an external index with the home that last wrote to it."""
    return stores.engine().is_external and state.home != _home(stores)


def matches_store(stores: Stores, state: IndexState | None) -> bool:
    """Whether the pending records are all that the index lacks. False after a store was restored."""
    revision = _revision(stores)
    interrupted = revision + 1 if stores.records.pending_count() else revision
    return state is not None and state.revision in (revision, interrupted)


def update_index_after_change(stores: Stores, progress: Progress) -> None:
    try:
        update_index(stores, progress)
    except (EngineError, ProcessLostError) as error:
        raise type(error)(
            f"{error} The change is stored, but not all of it is indexed yet. Run the command again."
        ) from error


def rebuild_index(stores: Stores, engine: Engine, progress: Progress) -> int:
    count = sum(stores.records.sizes().values())
    with building(stores, engine, stores.records.all_rows(), count) as documents:
        engine.rebuild(progress.track(documents, "Indexing records", count) if count else (), count)
    if engine is stores.engine():
        _record_indexed(stores, engine)
    else:
        engine.set_state(IndexState(_home(stores), _revision(stores)))
    return count


def _record_indexed(stores: Stores, engine: Engine) -> None:
    """Saves the next revision, first in the index and then in the store, and clears the pending list."""
    revision = _revision(stores) + 1
    engine.set_state(IndexState(_home(stores), revision))
    with stores.database.transaction():
        stores.records.clear_pending()
        stores.database.set_setting("index_revision", revision)


def _revision(stores: Stores) -> int:
    return stores.database.setting("index_revision") or 0


def _home(stores: Stores) -> str:
    return str(stores.home.folder.resolve())
