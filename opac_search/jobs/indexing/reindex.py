"""Chooses a catalogue's engine, and rebuilds all that the engine holds."""

from contextlib import closing

from opac_search.engines.registry import configured_settings
from opac_search.jobs.indexing.records import rebuild_index, update_index
from opac_search.jobs.indexing.synonym_sets import publish_live_sets
from opac_search.jobs.learning.suggesting import suggest_for_pending
from opac_search.progress import Progress
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.stores import Stores


def choose_engine(stores: Stores, settings: ElasticsearchSettings | None, progress: Progress) -> None:
    """Moves the catalogue to another engine. The former one serves until the new one has all records."""
    if settings == configured_settings(stores.home.configuration()):
        update_index(stores, progress)
        return
    with closing(stores.open_engine(settings)) as engine:
        rebuild_index(stores, engine, progress)
        publish_live_sets(stores, engine, progress)
        engine.compact()
    with stores.database.transaction():
        stores.home.choose_engine(settings)
        stores.records.clear_pending()


def reindex(stores: Stores, progress: Progress) -> int:
    for release in stores.releases.live().values():
        stores.releases.compile(release)
    stores.dictionaries.repair()
    suggest_for_pending(stores, progress)
    count = rebuild_index(stores, stores.engine(), progress)
    publish_live_sets(stores, stores.engine(), progress)
    stores.engine().compact()
    return count
