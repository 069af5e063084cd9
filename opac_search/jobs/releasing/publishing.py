"""Makes a change of thesauri, mappings or local rules live, whole or not at all."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from msgspec import Struct

from opac_search.errors import OpacError
from opac_search.index.documents import DocumentBuilder, FacetValues
from opac_search.jobs.indexing.records import catch_up, catch_up_after_change
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_IN_DOUBT, publish, publish_live_sets
from opac_search.jobs.progress import Progress
from opac_search.stores import Workspace
from opac_search.text.uris import subject_key
from opac_search.thesaurus.lookup.local_rules import read_local_rules
from opac_search.thesaurus.lookup.synonyms import ANY_LANGUAGE, compile_synonyms


class SynonymReport(Struct):
    rules: int = 0
    folder: str = ""


@contextmanager
def changing_facets(workspace: Workspace, progress: Progress) -> Iterator[None]:
    """For a change that leaves the synonym rules as they are."""
    catch_up(workspace, progress)
    with workspace.database.transaction(), _marking_affected_records(workspace):
        yield
    catch_up_after_change(workspace, progress)


@contextmanager
def changing_lexicon(workspace: Workspace, progress: Progress) -> Iterator[SynonymReport]:
    """The body changes the store. The one commit at the end is the switch for every reader."""
    catch_up(workspace, progress)
    engine, report = workspace.engine(), SynonymReport(folder=str(workspace.home.synonym_sets))
    sets = None
    workspace.database.set_setting(SYNONYMS_IN_DOUBT, True)
    try:
        with workspace.database.transaction():
            with _marking_affected_records(workspace):
                yield report
            sets = compile_synonyms(workspace.lexicon())
            publish(workspace, engine, sets, progress)
            workspace.database.set_setting(SYNONYMS_IN_DOUBT, False)
    except BaseException:
        with suppress(OpacError, OSError, sqlite3.OperationalError):
            if sets:
                publish_live_sets(workspace, engine, Progress())
            workspace.database.set_setting(SYNONYMS_IN_DOUBT, False)
        raise
    report.rules = sum(map(len, sets.rules[ANY_LANGUAGE].values()))
    catch_up_after_change(workspace, progress)


def build_synonyms(workspace: Workspace, progress: Progress) -> SynonymReport:
    rules = read_local_rules(workspace.home.local_rules, workspace.home.blocked_labels)
    with changing_lexicon(workspace, progress) as report:
        workspace.set_local_rules(rules)
    return report


def _facet_values(workspace: Workspace) -> dict[str, FacetValues]:
    builder = DocumentBuilder(workspace.lexicon(), workspace.suggestions)
    return {uri: builder.facet_values(uri) for uri in workspace.carried.uris()}


@contextmanager
def _marking_affected_records(workspace: Workspace) -> Iterator[None]:
    before = _facet_values(workspace)
    yield
    changed = {uri for uri, values in _facet_values(workspace).items() if values != before[uri]}
    if changed:
        workspace.records.mark_pending(
            number
            for number, subjects in workspace.records.all_subjects()
            if any(subject_key(subject.uri, subject.label) in changed for subject in subjects)
        )
