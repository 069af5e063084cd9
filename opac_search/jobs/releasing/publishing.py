"""Makes a change of thesauri, mappings or local rules live, whole or not at all."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain

from msgspec import Struct

from opac_search.errors import OpacError
from opac_search.index.documents import DocumentBuilder
from opac_search.jobs.indexing.records import (
    needs_rebuild,
    require_own_index,
    update_index,
    update_index_after_change,
)
from opac_search.jobs.indexing.synonym_sets import SYNONYMS_UNCONFIRMED, publish, publish_live_sets
from opac_search.jobs.releasing.mapping_findings import warn_of_findings
from opac_search.progress import Progress
from opac_search.stores import Stores
from opac_search.text.uris import subject_key
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.local_rules import read_local_rules
from opac_search.thesaurus.lookup.synonyms import ANY_LANGUAGE, compile_synonyms, labelled_pairs
from opac_search.thesaurus.mappings.check import check_mappings

# Set by a migration: the mappings are not checked, or the synonym files follow older rules.
_LEXICON_OUTDATED = "lexicon_outdated"
# With more changed concepts than this, it is quicker to compare all subjects than to find those below them.
_MOST_CONCEPTS_TO_FOLLOW = 2000

Pairs = set[tuple[str, str]]


class SynonymReport(Struct):
    """The result of `synonyms build`: the number of live rules, and the folder of their files."""

    rules: int = 0
    folder: str = ""


def is_lexicon_outdated(stores: Stores) -> bool:
    """Whether an earlier version left unchecked mappings, or compiled the releases or the synonym sets."""
    releases = stores.releases
    return bool(stores.database.setting(_LEXICON_OUTDATED)) or any(
        map(releases.is_outdated, releases.live().values())
    )


@contextmanager
def changing_lexicon(
    stores: Stores, progress: Progress, pairs: Pairs | None = None
) -> Iterator[SynonymReport]:
    """Wraps a change of the store, then publishes the synonyms. One commit makes it live for all searches.

    A change of mappings alone names their `pairs`, so that only what these affect is done again.
    """
    require_own_index(stores)
    if not stores.engine().is_outdated():  # Its rebuild waits for the change, so that one is enough.
        update_index(stores, progress)
    with _switching(stores, progress, None if is_lexicon_outdated(stores) else pairs) as report:
        yield report
    update_index_after_change(stores, progress)


def upgrade_lexicon(stores: Stores, progress: Progress) -> None:
    """Brings an outdated lexicon up to date. The records that this affects are left pending."""
    if is_lexicon_outdated(stores):
        with _switching(stores, progress, None):
            progress.note("Bringing the thesauri, mappings and synonym sets up to date")


def build_synonyms(stores: Stores, progress: Progress) -> SynonymReport:
    rules = read_local_rules(stores.home.local_rules, stores.home.blocked_labels)
    with changing_lexicon(stores, progress) as report:
        stores.set_local_rules(rules)
    return report


@contextmanager
def _switching(stores: Stores, progress: Progress, pairs: Pairs | None) -> Iterator[SynonymReport]:
    engine, report = stores.engine(), SynonymReport(folder=str(stores.home.synonym_sets))
    sets = None
    was_unconfirmed = bool(stores.database.setting(SYNONYMS_UNCONFIRMED))
    stores.database.set_setting(SYNONYMS_UNCONFIRMED, True)
    try:
        with committed_lexicon(stores) as before, stores.database.transaction():
            yield report
            _compile_outdated_releases(stores, progress)
            after = check_live_mappings(stores, before, progress)
            if pairs is not None:
                pairs = pairs | corrected_pairs(before, after)
            if not needs_rebuild(stores):
                _mark_affected_records(stores, before, after, pairs)
            if pairs is None or was_unconfirmed or any(labelled_pairs(after, pairs)):
                sets = compile_synonyms(after, check_labels=pairs is None)
                publish(stores, engine, sets, progress)
            stores.database.set_setting(SYNONYMS_UNCONFIRMED, False)
            stores.database.set_setting(_LEXICON_OUTDATED, False)
    except BaseException:
        with suppress(OpacError, OSError, sqlite3.OperationalError):
            if sets:
                publish_live_sets(stores, engine, Progress())
            else:
                stores.database.set_setting(SYNONYMS_UNCONFIRMED, was_unconfirmed)
        raise
    if sets:
        report.rules = sum(map(len, sets.rules[ANY_LANGUAGE].values()))
    stores.releases.delete_unused_files()


@contextmanager
def committed_lexicon(stores: Stores) -> Iterator[Lexicon]:
    """The lexicon that readers have. It has its own connection, so it does not see an open transaction."""
    with closing(Stores(stores.home)) as committed:
        yield committed.lexicon()


def _compile_outdated_releases(stores: Stores, progress: Progress) -> None:
    for release in filter(stores.releases.is_outdated, stores.releases.live().values()):
        progress.note(f"Compiling {release.thesaurus} {release.version}")
        stores.releases.compile(release)


def check_live_mappings(stores: Stores, before: Lexicon, progress: Progress) -> Lexicon:
    """Checks the mappings, stores the findings and warns of the new ones. Gives the lexicon that results."""
    vocabularies = list(stores.lexicon().vocabularies.values())
    stores.mapping_store.findings.replace(check_mappings(stores.mapping_store.equivalences(), vocabularies))
    after = stores.lexicon()
    warn_of_findings(before, after, progress)
    return after


def corrected_pairs(before: Lexicon, after: Lexicon) -> Pairs:
    """The pairs that the check treats differently in two lexicons."""
    old, new = before.corrections, after.corrections
    return (old.withdrawn ^ new.withdrawn) | {(link.source, link.target) for link in old.links ^ new.links}


def _mark_affected_records(stores: Stores, before: Lexicon, after: Lexicon, pairs: Pairs | None) -> None:
    """Marks the records as pending whose subjects get other facet values."""
    subjects = set(stores.subject_usage.uris())
    concepts = set(chain.from_iterable(pairs or ()))
    if pairs is not None and len(concepts) <= _MOST_CONCEPTS_TO_FOLLOW:
        subjects &= _covered(concepts, before) | _covered(concepts, after)
    old, new = (DocumentBuilder(lexicon, stores.suggestions) for lexicon in (before, after))
    changed = {uri for uri in subjects if old.facet_values(uri) != new.facet_values(uri)}
    if changed:
        stores.records.mark_pending(
            number
            for number, carried in stores.records.all_subjects()
            if any(subject_key(subject.uri, subject.label) in changed for subject in carried)
        )


def _covered(concepts: Collection[str], lexicon: Lexicon) -> set[str]:
    return set(chain.from_iterable(map(ConceptGraph(lexicon).below, concepts)))
