"""Chooses a catalogue's engine, and rebuilds all that the engine holds."""

from contextlib import closing
from itertools import filterfalse

from opac_search.engines.registry import configured_settings
from opac_search.jobs.indexing.records import belongs_to_another_home, rebuild_index, update_index
from opac_search.jobs.indexing.synonym_sets import publish_live_sets
from opac_search.jobs.learning.suggesting import suggest_for_pending
from opac_search.jobs.releasing.publishing import upgrade_lexicon
from opac_search.progress import Progress
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.stores import Stores


def is_set_up(home: Home, settings: ElasticsearchSettings | None) -> bool:
    """Whether the home has its own index on this engine already. It takes no lock.

    An outdated index counts, since `serve` rebuilds it in the background.
    """
    if not home.store.exists() or not home.configuration_file.exists():
        return False
    with closing(Stores(home)) as stores:
        if settings != configured_settings(home.configuration()):
            return False
        engine = stores.engine()
        state = engine.state()
        if state and belongs_to_another_home(stores, state):
            return False
        return engine.is_outdated() or engine.size() is not None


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
    for release in filterfalse(stores.releases.is_outdated, stores.releases.live().values()):
        stores.releases.compile(release)
    upgrade_lexicon(stores, progress)
    stores.releases.delete_unused_files()
    stores.dictionaries.repair()
    suggest_for_pending(stores, progress)
    count = rebuild_index(stores, stores.engine(), progress)
    publish_live_sets(stores, stores.engine(), progress)
    stores.engine().compact()
    return count
