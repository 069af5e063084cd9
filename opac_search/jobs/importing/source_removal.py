"""Removes a source: its records, and all that the store remembers of it."""

import sqlite3
from contextlib import suppress

from msgspec import Struct

from opac_search.errors import NotFoundError, OpacError
from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.progress import Progress
from opac_search.records.subject_usage import SubjectUsageDelta
from opac_search.records.values import is_source_name
from opac_search.stores import Stores

_TABLES = ("records", "suppressed_records", "originals", "former_ids", "harvested")
# Its checkpoints and lists of files are named "… of NAME". LIKE would ignore case, and take _ for any letter.
_SETTINGS = "FROM settings WHERE substr(name, -length(' of ' || ?1)) = ' of ' || ?1"


class SourceRemoval(Struct):
    """What `records remove` takes away."""

    source: str
    records: int
    suppressed: int
    still_configured: bool  # config.toml lists it, so a refresh would load it again


def plan_source_removal(stores: Stores, source: str) -> SourceRemoval:
    public, suppressed = stores.records.sizes(), stores.records.suppressed_sizes()
    sources = public | suppressed
    if source not in sources and not (
        is_source_name(source) and stores.database.value(f"SELECT 1 {_SETTINGS}", source)
    ):
        raise NotFoundError(f"There is no source {source}. There are: {', '.join(sources) or 'none'}.")
    is_configured = source in stores.home.configuration().sources
    return SourceRemoval(source, public.get(source, 0), suppressed.get(source, 0), is_configured)


def remove_source(stores: Stores, source: str, progress: Progress) -> SourceRemoval:
    """The index loses the records just before the store does, so no search counts a hit that it cannot show.

    They are marked as pending first. If the job then dies, the next one indexes them again.
    """
    removal = plan_source_removal(stores, source)
    update_index(stores, progress)
    numbers = [
        number for (number,) in stores.database.rows("SELECT number FROM records WHERE source = ?", source)
    ]
    with stores.database.transaction():
        stores.records.mark_pending(numbers)
    try:
        with stores.database.transaction():
            _delete(stores, source, numbers)
            stores.engine().write(progress.track(numbers, "Removing records", len(numbers)))
    except Exception:
        with suppress(OpacError, OSError, sqlite3.OperationalError):
            update_index(stores, Progress())
        raise
    update_index_after_change(stores, progress)
    return removal


def _delete(stores: Stores, source: str, numbers: list[int]) -> None:
    usage = SubjectUsageDelta()
    for number in numbers:
        usage.remove(stores.records.subjects(number))
    stores.subject_usage.apply(usage)
    stores.database.execute_many(
        "DELETE FROM suggestions WHERE number = ?", ((number,) for number in numbers)
    )
    for table in _TABLES:
        stores.database.execute(f"DELETE FROM {table} WHERE source = ?", source)
    stores.database.execute(f"DELETE {_SETTINGS}", source)
