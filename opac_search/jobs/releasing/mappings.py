"""Adds, stages, activates and removes sets of mappings, and overrules the findings on them."""

import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from opac_search.errors import EngineError, NotFoundError, ParameterError
from opac_search.jobs.releasing.mapping_findings import DescribedFinding, describe, find_finding
from opac_search.jobs.releasing.publishing import (
    Pairs,
    changing_lexicon,
    check_live_mappings,
    committed_lexicon,
    corrected_pairs,
)
from opac_search.jobs.reports.release_searches import ChangedSearches, searches_for_concepts
from opac_search.progress import Progress
from opac_search.stores import Stores
from opac_search.text.uris import NAMESPACES, canonical_uri, local_name
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.mappings.findings import Link
from opac_search.thesaurus.mappings.store import MappingSet, MappingStore, as_links

_LONGEST_NAME = 64
_SET_NAME = re.compile(rf"\w[\w.-]{{0,{_LONGEST_NAME - 1}}}")
_FILE_ENDINGS = re.compile(r"(\.[A-Za-z][A-Za-z0-9]*)+$")


class MappingOptions(Struct, frozen=True):
    """The options of `mappings add`."""

    source: str | None = None
    target: str | None = None
    one_way: bool = False
    name: str | None = None  # A set that is named is replaced. One that is named after the file is added to.
    stage: bool = False


class MappingReport(Struct):
    """The result of `mappings add`, as numbers of mappings."""

    added: int
    unchanged: int
    rejected: int
    name: str = ""
    removed: int = 0  # those of the replaced set that the file lacks
    live: bool = True
    searches: ChangedSearches | None = None  # of a staged set


class SetRemoval(Struct):
    """What `mappings remove` takes away."""

    name: str
    mappings: int
    also_in_other_sets: int  # these go on counting
    staged: int


def check_set_name(name: str) -> None:
    if not _SET_NAME.fullmatch(name):
        raise ParameterError(
            "name", f"takes up to {_LONGEST_NAME} letters, digits, ., - and _, such as stw-gnd"
        )


def add_mappings(stores: Stores, path: Path, options: MappingOptions, progress: Progress) -> MappingReport:
    from opac_search.thesaurus.mappings.readers import read_mappings

    lexicon, store = stores.lexicon(), stores.mapping_store
    resolvers = (_resolver(id, lexicon) if id else None for id in (options.source, options.target))
    read = read_mappings(path, *resolvers)
    for rejection in read.rejected:
        progress.warn(f"Rejected {rejection}")
    for warning in read.warnings:
        progress.warn(warning)
    name = options.name or _name_of(path)
    links = as_links(read.mappings, options.one_way)
    added = sum(store.link(link.source, link.target) != link for link in links)
    report = MappingReport(
        added, len(read.mappings) - added, len(read.rejected), name, live=not options.stage
    )
    if not links:  # A file of rejected rows must not empty the set that it was to replace.
        return report
    pairs = _pairs(links)
    lacking = [link for link in store.links_in(name) if (link.source, link.target) not in pairs]
    if options.name:
        report.removed = len(lacking)
    elif lacking:
        progress.warn(
            f"The set {name} keeps {len(lacking):,} mappings that this file lacks. "
            f"To replace the set, add the file with --name {name}."
        )
    if options.stage:
        with stores.database.transaction():
            store.remove(name, live=False)
            store.put(name, path.name, links if options.name else links + lacking, live=False)
        report.searches = staged_searches(stores, name, progress)
        return report
    with changing_lexicon(stores, progress, pairs | _pairs(lacking if options.name else [])):
        if options.name:
            store.remove(name)
        store.put(name, path.name, links)
    return report


def _name_of(path: Path) -> str:
    stem = _FILE_ENDINGS.sub("", path.absolute().name)
    return re.sub(r"[^\w.-]+", "-", stem).strip(".-")[:_LONGEST_NAME] or "mappings"


def _pairs(links: list[Link]) -> Pairs:
    return {(link.source, link.target) for link in links}


def staged_set(store: MappingStore, name: str) -> MappingSet:
    for each in store.find(name):
        if not each.live:
            return each
    raise NotFoundError(f"The set {name} is live, and nothing is staged under that name.")


def staged_searches(stores: Stores, name: str, progress: Progress) -> ChangedSearches:
    """The searches that would change most. The set is made live for that in a transaction that is undone."""
    staged = staged_set(stores.mapping_store, name)
    with committed_lexicon(stores) as before:
        stores.database.execute("BEGIN IMMEDIATE")
        try:
            pairs = _pairs_to_change(stores.mapping_store, name)
            _make_live(stores.mapping_store, staged)
            after = check_live_mappings(stores, before, progress)
            concepts = set(chain.from_iterable(pairs | corrected_pairs(before, after)))
            changed = [uri for uri in sorted(concepts) if before.mappings(uri) != after.mappings(uri)]
            engine = stores.engine()
            engine.reload()
            return searches_for_concepts(engine, changed, before, after)
        except EngineError as error:
            return ChangedSearches([], 0, 0, str(error))
        finally:
            stores.database.connection.rollback()


def activate_set(stores: Stores, name: str, progress: Progress) -> MappingSet:
    store = stores.mapping_store
    staged = staged_set(store, name)
    with changing_lexicon(stores, progress, _pairs_to_change(store, name)):
        _make_live(store, staged)
    return store.find(name)[0]


def _pairs_to_change(store: MappingStore, name: str) -> Pairs:
    return _pairs(store.links_in(name) + store.links_in(name, live=False))


def _make_live(store: MappingStore, staged: MappingSet) -> None:
    store.remove(staged.name)
    store.put(staged.name, staged.file, store.links_in(staged.name, live=False))
    store.remove(staged.name, live=False)


def discard_set(stores: Stores, name: str) -> MappingSet:
    staged = staged_set(stores.mapping_store, name)
    with stores.database.transaction():
        stores.mapping_store.remove(name, live=False)
    return staged


def plan_set_removal(stores: Stores, name: str) -> SetRemoval:
    store = stores.mapping_store
    sizes = {each.live: each.mappings for each in store.find(name)}
    return SetRemoval(name, sizes.get(True, 0), store.shared_with_others(name), sizes.get(False, 0))


def remove_set(stores: Stores, name: str, progress: Progress) -> SetRemoval:
    store, removal = stores.mapping_store, plan_set_removal(stores, name)
    with changing_lexicon(stores, progress, _pairs(store.links_in(name))):
        store.remove(name)
        store.remove(name, live=False)
    return removal


def overrule_finding(
    stores: Stores, one: str, other: str, undo: bool, progress: Progress
) -> DescribedFinding:
    """Lets a mapping count as stated or, with `undo`, as the check says."""
    finding = find_finding(stores.lexicon(), one, other)
    with changing_lexicon(stores, progress, {(finding.source, finding.target)}):
        stores.mapping_store.findings.set_overruled(finding, not undo)
    return describe(replace(finding, overruled=not undo), stores.lexicon())


def _resolver(id: str, lexicon: Lexicon) -> Callable[[str], str | None]:
    """A function that turns a bare identifier (the end of a URI, or a notation) into a concept's URI."""
    vocabulary, namespace = lexicon.vocabularies.get(id), NAMESPACES.get(id)
    if not vocabulary and not namespace:
        known = ", ".join(sorted({*lexicon.vocabularies, *NAMESPACES}))
        raise NotFoundError(f"There is no thesaurus {id}. Add it first, or name one of {known}.")
    concepts = list(vocabulary.concepts()) if vocabulary else []
    uris = {notation: concept.uri for concept in concepts for notation in concept.notations}
    uris |= {local_name(concept.uri): concept.uri for concept in concepts}
    # A mapping may name a concept that another release of a well-known vocabulary has.
    if concepts and not any(uri.startswith(namespace or "\0") for uri in uris.values()):
        namespace = next((n for n in NAMESPACES.values() if concepts[0].uri.startswith(n)), None)
    return lambda identifier: uris.get(identifier) or (namespace and canonical_uri(namespace + identifier))
