"""Keeps a term's URI from one release to the next, where a file gives it neither URI nor id."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import count

from opac_search.text.uris import local_name
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.readers.labels import MINTED
from opac_search.thesaurus.readers.term_list import mint

_Keys = Callable[[Concept], Iterable[Hashable]]


def stable_uris(concepts: Iterable[Concept], earlier: Iterable[Concept], base: str) -> dict[str, str]:
    """For each URI that a reader made of a notation or a label, the one that the concept is to have.

    A term of an earlier release keeps its URI, and a new term gets one that no other ever had.
    `earlier` holds the concepts of the earlier releases, oldest release first.
    """
    derived, taken = [], set()
    for concept in concepts:
        if concept.uri in map(mint, (*concept.notations, *_names(concept))):
            derived.append(concept)
        else:
            taken.add(concept.uri.replace(MINTED, base))
    if not derived:
        return {}
    known: dict[str, Concept] = {}
    for old in earlier:
        if old.uri.startswith(base) and old.uri not in taken:
            known.pop(old.uri, None)  # the URI that was used last comes last
            known[old.uri] = old
    uris: dict[str, str] = {}
    for keys in (_names_with_notation, _names_with_uri, _names, _notations, _notation_with_uri):
        for concept, old in _only_holders(derived, known.values(), keys):
            is_free = concept.uri not in uris and old.uri not in taken
            if is_free and not _is_other_term(concept, old):
                uris[concept.uri] = old.uri
                taken.add(old.uri)
    taken.update(known)
    for concept in derived:
        if concept.uri not in uris:
            uris[concept.uri] = next(uri for uri in _choices(concept, base) if uri not in taken)
            taken.add(uris[concept.uri])
    return uris


def _choices(concept: Concept, base: str) -> Iterator[str]:
    own = concept.uri.replace(MINTED, base)
    yield own
    yield from (mint(name).replace(MINTED, base) for name in _names(concept))
    yield from (f"{own}~{number}" for number in count(2))


def _names(concept: Concept) -> list[str]:
    return sorted({label.text for label in concept.labels if label.kind == "preferred"})


def _notations(concept: Concept) -> tuple[str, ...]:
    return concept.notations[:1]


def _names_with_notation(concept: Concept) -> list[tuple[str, ...]]:
    return [(*_notations(concept), *_names(concept))]


def _names_with_uri(concept: Concept) -> list[tuple[str, str]]:
    return [(local_name(concept.uri), name) for name in _names(concept)]


def _notation_with_uri(concept: Concept) -> list[tuple[str, str]]:
    return [(local_name(concept.uri), notation) for notation in _notations(concept)]


def _only_holders(
    new: Iterable[Concept], old: Iterable[Concept], keys: _Keys
) -> Iterator[tuple[Concept, Concept]]:
    """The pairs of a new and an old concept that have a key which no other concept has."""
    holders: dict[Hashable, tuple[list[Concept], list[Concept]]] = defaultdict(lambda: ([], []))
    for side, concepts in enumerate((new, old)):
        for concept in concepts:
            for key in keys(concept):
                holders[key][side].append(concept)
    for now, before in holders.values():
        # Of several earlier URIs for the very same term, the latest counts.
        if len(now) == 1 and before and (len(before) == 1 or keys is _names_with_notation):
            yield now[0], before[-1]


def _is_other_term(new: Concept, old: Concept) -> bool:
    """Whether both have synonyms, yet no label in common. Else a new name under a notation is a renaming."""
    have_synonyms = all(any(label.kind != "preferred" for label in c.labels) for c in (new, old))
    return have_synonyms and {label.text for label in new.labels}.isdisjoint(x.text for x in old.labels)
