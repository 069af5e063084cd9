"""The hierarchy of a release as a tree and as breadcrumb trails.

Both are limited in size and survive cycles.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from msgspec import Struct

from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.browse_tables import filing_key
from opac_search.thesaurus.releases.vocabulary import Vocabulary

MAX_TRAILS = 8
MAX_DEPTH = 12
MAX_TREE_SIZE = 800


class Branch(Struct):
    """A concept in the tree, with the narrower ones that are shown below it."""

    concept: Concept
    branches: list["Branch"]


def in_order(concepts: Iterable[Concept], language: str) -> list[Concept]:
    """Sorts categories by notation, and descriptors by label."""
    return sorted(
        concepts, key=lambda c: (c.notations if c.is_category else (), filing_key(c.label(language)))
    )


def tree(vocabulary: Vocabulary, language: str) -> list[Branch]:
    """The top levels of the hierarchy, as many as fit on a page. A concept is expanded only once."""

    def branches(uris: Iterable[str]) -> list[Branch]:
        return [Branch(concept, []) for concept in in_order(_live(vocabulary, uris), language)]

    tops = branches(uri for (uri,) in vocabulary.file.rows("SELECT uri FROM entry_points"))
    waiting, opened, size = deque((top, 1) for top in tops), set(), len(tops)
    while waiting:
        branch, depth = waiting.popleft()
        uri, narrower = branch.concept.uri, branch.concept.narrower
        if uri not in opened and depth < MAX_DEPTH and size + len(narrower) <= MAX_TREE_SIZE:
            opened.add(uri)
            size += len(narrower)
            branch.branches = branches(narrower)
            waiting += ((child, depth + 1) for child in branch.branches)
    return tops


def trails(vocabulary: Vocabulary, concept: Concept) -> list[list[Concept]]:
    """The breadcrumb trails from the top to a concept's parents: categories first, then broader concepts."""
    parents = _live(vocabulary, (*concept.categories, *concept.broader)[:MAX_TRAILS])
    each = max(1, MAX_TRAILS // max(1, len(parents)))
    ways = (islice(_ways_up(vocabulary, [parent, concept]), each) for parent in parents)
    return [trail[:-1] for way in ways for trail in way if trail[0].uri != concept.uri]


def _ways_up(vocabulary: Vocabulary, trail: list[Concept]) -> Iterator[list[Concept]]:
    passed = {concept.uri for concept in trail}
    parents = _live(vocabulary, [uri for uri in trail[0].broader if uri not in passed][:MAX_TRAILS])
    if not parents or len(trail) > MAX_DEPTH:
        yield trail
        return
    for parent in parents:
        yield from _ways_up(vocabulary, [parent, *trail])


def _live(vocabulary: Vocabulary, uris: Iterable[str]) -> list[Concept]:
    return [concept for concept in map(vocabulary.concept, uris) if concept and not concept.retired]
