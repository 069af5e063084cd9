"""Loads a file of mappings between vocabularies into the store."""

from collections.abc import Callable
from pathlib import Path

from msgspec import Struct

from opac_search.errors import NotFoundError
from opac_search.jobs.releasing.publishing import changing_facets, changing_lexicon
from opac_search.progress import Progress
from opac_search.stores import Stores
from opac_search.text.uris import NAMESPACES, canonical_uri, local_name
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.synonyms import labelled_pairs
from opac_search.thesaurus.mappings.store import as_links


class MappingReport(Struct):
    """The result of `mappings add`, as numbers of mappings."""

    added: int
    unchanged: int
    rejected: int


def add_mappings(
    stores: Stores,
    path: Path,
    source: str | None,
    target: str | None,
    one_way: bool,
    progress: Progress,
) -> MappingReport:
    from opac_search.thesaurus.mappings.readers import read_mappings

    lexicon = stores.lexicon()
    read = read_mappings(path, *(_resolver(id, lexicon) if id else None for id in (source, target)))
    for rejection in read.rejected:
        progress.warn(f"Rejected {rejection}")
    changes_rules = any(labelled_pairs(lexicon, ((m.source, m.target) for m in read.mappings)))
    with (changing_lexicon if changes_rules else changing_facets)(stores, progress):
        links = as_links(read.mappings, one_way)
        added = sum(stores.mapping_store.link(link.source, link.target) != link for link in links)
        stores.mapping_store.put(path.name.partition(".")[0], path.name, links)
    return MappingReport(added, len(read.mappings) - added, len(read.rejected))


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
