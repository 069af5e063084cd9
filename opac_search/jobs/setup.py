"""Chooses a catalogue's engine, and rebuilds all that the engine holds."""

from contextlib import closing

from opac_search.jobs.indexing import catch_up, rebuild_index
from opac_search.jobs.progress import Progress
from opac_search.jobs.publishing import publish
from opac_search.jobs.suggesting import suggest_for_pending
from opac_search.jobs.workspace import Workspace
from opac_search.settings import ElasticsearchSettings
from opac_search.thesaurus.synonyms import compile_synonyms


def choose_engine(workspace: Workspace, settings: ElasticsearchSettings | None, progress: Progress) -> None:
    """The former engine serves until the new one has all the records."""
    if settings == workspace.home.configuration().elasticsearch:
        catch_up(workspace, progress)
        return
    with closing(workspace.open_engine(settings)) as engine:
        rebuild_index(workspace, engine, progress)
        publish(workspace, engine, compile_synonyms(workspace.lexicon()), progress)
    with workspace.database.transaction():
        workspace.home.choose_engine(settings)
        workspace.records.clear_pending()


def reindex(workspace: Workspace, progress: Progress) -> int:
    for release in workspace.releases.live().values():
        workspace.releases.compile(release)
    suggest_for_pending(workspace, progress)
    count = rebuild_index(workspace, workspace.engine(), progress)
    publish(workspace, workspace.engine(), compile_synonyms(workspace.lexicon()), progress)
    return count
