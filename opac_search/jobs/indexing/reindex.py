"""Chooses a catalogue's engine, and rebuilds all that the engine holds."""

from contextlib import closing

from opac_search.jobs.indexing.records import catch_up, rebuild_index
from opac_search.jobs.indexing.synonym_sets import publish_live_sets
from opac_search.jobs.learning.suggesting import suggest_for_pending
from opac_search.jobs.progress import Progress
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.stores import Workspace


def choose_engine(workspace: Workspace, settings: ElasticsearchSettings | None, progress: Progress) -> None:
    """The former engine serves until the new one has all the records."""
    if settings == workspace.home.configuration().elasticsearch:
        catch_up(workspace, progress)
        return
    with closing(workspace.open_engine(settings)) as engine:
        rebuild_index(workspace, engine, progress)
        publish_live_sets(workspace, engine, progress)
        engine.compact()
    with workspace.database.transaction():
        workspace.home.choose_engine(settings)
        workspace.records.clear_pending()


def reindex(workspace: Workspace, progress: Progress) -> int:
    for release in workspace.releases.live().values():
        workspace.releases.compile(release)
    workspace.dictionaries.repair()
    suggest_for_pending(workspace, progress)
    count = rebuild_index(workspace, workspace.engine(), progress)
    publish_live_sets(workspace, workspace.engine(), progress)
    workspace.engine().compact()
    return count
