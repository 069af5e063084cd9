"""Merges several thesauri into one by their labels. The mappings that the sources state are not used."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256
from itertools import chain

from msgspec import Struct

from opac_search.thesaurus.merge.clusters import DoubtfulPair, find_clusters
from opac_search.thesaurus.merge.evidence import Member
from opac_search.thesaurus.merge.labels import merged_labels
from opac_search.thesaurus.merge.relations import DroppedLink, lift_relations
from opac_search.thesaurus.model import Combination, Concept, Label, Mapping, Thesaurus

_DIGITS = 16


class Merge(Struct):
    """The merged thesaurus, and the decisions that an editor should review."""

    thesaurus: Thesaurus
    clusters: dict[str, tuple[str, ...]]  # the source concepts of each concept that has several
    doubts: list[DoubtfulPair]
    dropped_links: list[DroppedLink]


def merge_thesauri(sources: Sequence[Thesaurus], base: str, homonyms: Iterable[str] = ()) -> Merge:
    """Earlier sources take precedence. Concepts with the same URI are the same concept."""
    clusters, doubts = find_clusters(sources, list(homonyms))
    uris: dict[Member, str] = {}
    concepts: dict[str, Concept] = {}
    joined: dict[str, tuple[str, ...]] = {}
    for cluster in clusters:
        # The first member alone names a cluster, so that others may come and go.
        uri = base + sha256(cluster[0].uri.encode()).hexdigest()[:_DIGITS]
        uris.update(dict.fromkeys(cluster, uri))
        originals = [sources[member.source].concepts[member.uri] for member in cluster]
        concepts[uri] = _merged_concept(uri, originals)
        if len(cluster) > 1:
            joined[uri] = tuple(member.uri for member in cluster)
    dropped = lift_relations(sources, uris, concepts)
    mappings = sorted({Mapping(uri, member.uri, "exact") for member, uri in uris.items()})
    thesaurus = Thesaurus(concepts, base, combinations=_combinations(sources, uris), mappings=mappings)
    return Merge(thesaurus, joined, doubts, dropped)


def _merged_concept(uri: str, concepts: Sequence[Concept]) -> Concept:
    return Concept(
        uri,
        labels=merged_labels(concepts),
        notations=tuple(dict.fromkeys(chain.from_iterable(concept.notations for concept in concepts))),
        notes=tuple(dict.fromkeys(chain.from_iterable(concept.notes for concept in concepts))),
        is_category=concepts[0].is_category,
        retired=concepts[0].retired,
    )


def _combinations(sources: Sequence[Thesaurus], uris: dict[Member, str]) -> list[Combination]:
    labels: dict[tuple[str, ...], dict[Label, None]] = defaultdict(dict)
    for number, source in enumerate(sources):
        for combination in source.combinations:
            parts = sorted(uris.get(Member(number, part), part) for part in combination.parts)
            labels[tuple(parts)].update(dict.fromkeys(combination.labels))
    return [Combination(parts, tuple(labels[parts])) for parts in sorted(labels)]
