"""Makes a change of thesauri, mappings or local rules live, whole or not at all."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from msgspec import Struct

from opac_search.errors import OpacError
from opac_search.index.documents import DocumentBuilder, FacetValues
from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_UNCONFIRMED, publish, publish_live_sets
from opac_search.progress import Progress
from opac_search.stores import Stores
from opac_search.text.uris import subject_key
from opac_search.thesaurus.lookup.local_rules import read_local_rules
from opac_search.thesaurus.lookup.synonyms import ANY_LANGUAGE, compile_synonyms


class SynonymReport(Struct):
    """The result of `synonyms build`: the number of live rules, and the folder of their files."""

    rules: int = 0
    folder: str = ""


@contextmanager
def changing_facets(stores: Stores, progress: Progress) -> Iterator[None]:
    """Wraps a change that leaves the synonyms alone, and reindexes the records that it affects."""
    update_index(stores, progress)
    with stores.database.transaction(), _marking_affected_records(stores):
        yield
    update_index_after_change(stores, progress)


@contextmanager
def changing_lexicon(stores: Stores, progress: Progress) -> Iterator[SynonymReport]:
    """Wraps a change of the store, then publishes the synonyms. One commit makes it live for all searches."""
    update_index(stores, progress)
    engine, report = stores.engine(), SynonymReport(folder=str(stores.home.synonym_sets))
    sets = None
    stores.database.set_setting(SYNONYMS_UNCONFIRMED, True)
    try:
        with stores.database.transaction():
            with _marking_affected_records(stores):
                yield report
            sets = compile_synonyms(stores.lexicon())
            publish(stores, engine, sets, progress)
            stores.database.set_setting(SYNONYMS_UNCONFIRMED, False)
    except BaseException:
        with suppress(OpacError, OSError, sqlite3.OperationalError):
            if sets:
                publish_live_sets(stores, engine, Progress())
            stores.database.set_setting(SYNONYMS_UNCONFIRMED, False)
        raise
    report.rules = sum(map(len, sets.rules[ANY_LANGUAGE].values()))
    update_index_after_change(stores, progress)


def build_synonyms(stores: Stores, progress: Progress) -> SynonymReport:
    rules = read_local_rules(stores.home.local_rules, stores.home.blocked_labels)
    with changing_lexicon(stores, progress) as report:
        stores.set_local_rules(rules)
    return report


def _facet_values(stores: Stores) -> dict[str, FacetValues]:
    builder = DocumentBuilder(stores.lexicon(), stores.suggestions)
    return {uri: builder.facet_values(uri) for uri in stores.subject_usage.uris()}


@contextmanager
def _marking_affected_records(stores: Stores) -> Iterator[None]:
    before = _facet_values(stores)
    yield
    changed = {uri for uri, values in _facet_values(stores).items() if values != before[uri]}
    if changed:
        stores.records.mark_pending(
            number
            for number, subjects in stores.records.all_subjects()
            if any(subject_key(subject.uri, subject.label) in changed for subject in subjects)
        )
