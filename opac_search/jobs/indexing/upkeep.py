"""Keeps the index and the store about as small and quick as new ones, however often records change."""

import sqlite3

from opac_search.errors import OpacError
from opac_search.jobs.indexing.records import rebuild_index
from opac_search.progress import Progress
from opac_search.storage.compaction import compact_if_due
from opac_search.stores import Stores


def keep_up(stores: Stores, progress: Progress) -> list[str]:
    """Returns a warning for each part that failed, since the catalogue is whole without it."""
    warnings = []
    try:
        compact_index(stores, progress, only_if_due=True)
    except (OpacError, OSError, sqlite3.OperationalError) as error:
        warnings.append(f"The index was not compacted. The next refresh tries again. The cause: {error}")
    try:
        compact_if_due(stores.database)
    except sqlite3.OperationalError as error:
        warnings.append(
            f"The store was not compacted: {error}. That needs as much free space as {stores.home.store} "
            "takes, both beside it and in the folder for temporary files. The next refresh tries again."
        )
    for warning in warnings:
        progress.warn(warning)
    return warnings


def compact_index(stores: Stores, progress: Progress, only_if_due: bool = False) -> None:
    """Compacts an index that has no pending records, and first rebuilds it if the engine asks for that."""
    engine = stores.engine()
    upkeep = engine.due_upkeep()
    if only_if_due and not upkeep:
        return
    if upkeep == "rebuild":
        progress.note("Rebuilding the index, to drop what is left of changed records")
        rebuild_index(stores, engine, progress)
    engine.compact()
