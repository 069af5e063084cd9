"""Builds the RDF store for SPARQL from the live releases and mappings. Runs as a child process."""

import hashlib
import shutil
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, filterfalse
from pathlib import Path

from filelock import FileLock
from pyoxigraph import Quad, Store

from opac_search.storage.database import Database
from opac_search.storage.home import Home
from opac_search.thesaurus.linked_data.skos_writer import vocabulary_triples
from opac_search.thesaurus.linked_data.statements import mapping_triples
from opac_search.thesaurus.mappings.findings import Link
from opac_search.thesaurus.mappings.store import MappingStore, seen_from
from opac_search.thesaurus.model import Mapping
from opac_search.thesaurus.releases.store import ReleaseStore

_LAYOUT = 1  # Raise it when the triples change, and the store is built anew.


def sparql_folder(home: Home) -> Path:
    # A follower's states share it, since most of them have the same thesauri.
    return (home.followed if home.is_follower() else home.lexicon) / "sparql"


def store_path(home: Home, database: Database) -> Path:
    """The store's folder. Its name is a hash of the live releases and the mappings."""
    digest = hashlib.sha256(repr((_LAYOUT, ReleaseStore(home, database).live())).encode())
    for link in _checked_links(database):
        digest.update(repr(link).encode())
    return sparql_folder(home) / f"store-{digest.hexdigest()[:16]}"


def build_store(home: Home) -> None:
    with FileLock(sparql_folder(home) / "building.lock"), closing(Database(home.store)) as database:
        database.execute("BEGIN")  # The name and the content come from one state.
        path, releases = store_path(home, database), ReleaseStore(home, database)
        if path.exists():
            return
        vocabularies = [releases.vocabulary(release) for release in releases.live().values()]
        triples = chain(mapping_triples(_mappings(database)), *map(vocabulary_triples, vocabularies))
        unfinished = path.with_name("unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        store = Store(unfinished)
        store.bulk_extend(Quad(*triple) for triple in triples)
        store.flush()
        del store  # Nothing else closes it.
        unfinished.rename(path)
        for stale in set(path.parent.glob("store-*")) - {path}:
            shutil.rmtree(stale, ignore_errors=True)


def _checked_links(database: Database) -> Iterator[Link]:
    store = MappingStore(database)
    corrections = store.findings.corrections()
    return chain(filterfalse(corrections.withdraws, store.links()), sorted(corrections.links))


def _mappings(database: Database) -> Iterator[Mapping]:
    """The stored mappings as checked, two-way ones in both directions, as on a concept's page."""
    for link in _checked_links(database):
        yield link.mapping
        if not link.one_way:
            yield seen_from(link.target, link.mapping)


if __name__ == "__main__":
    build_store(Home(sys.argv[1]))
