"""Groups the descriptors that mean the same into clusters, each of which becomes one merged concept.

Two clusters join only if no source is in both, which keeps chains of similar labels from growing.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, product

from msgspec import Struct

from opac_search.thesaurus.merge.evidence import Member, Pair, weigh_pairs
from opac_search.thesaurus.model import Thesaurus

Cluster = tuple[Member, ...]  # in the order of the sources

_SURE = 1.0
_MOST_OF_ONE_SOURCE = 3


class DoubtfulPair(Struct, frozen=True):
    """Two concepts that share a label, for an editor to look at."""

    merged: bool
    reason: str
    score: float
    shared: tuple[str, ...]
    uris: tuple[str, ...]
    labels: tuple[str, ...]


def find_clusters(
    sources: Sequence[Thesaurus], homonyms: Iterable[str]
) -> tuple[list[Cluster], list[DoubtfulPair]]:
    """Every concept is in one cluster, most of them alone."""
    pairs = sorted(weigh_pairs(sources, homonyms), key=lambda pair: -pair.score)
    clusters = _Clusters(sources, pairs)
    refusals = {pair: clusters.join(pair) for pair in pairs}
    folded = {pair for pair in pairs if clusters.fold_in(pair)}
    doubts = []
    for pair, refusal in refusals.items():
        merged = clusters.of[pair.one] == clusters.of[pair.other]
        if pair in folded:
            doubts.append(_doubt(pair, True, "the first has the second's name among its labels", sources))
        elif merged and pair.score < _SURE:
            doubts.append(_doubt(pair, True, pair.homonym or "little evidence", sources))
        elif not merged and (pair.homonym or pair.score >= _SURE or clusters.have_room(pair)):
            doubts.append(_doubt(pair, False, refusal, sources))
    doubts.sort(key=lambda doubt: (not doubt.merged, doubt.score if doubt.merged else -doubt.score))
    return sorted(set(clusters.of.values())), doubts


class _Clusters:
    """The clusters while they are built. `of` gives each member's cluster."""

    def __init__(self, sources: Sequence[Thesaurus], pairs: Sequence[Pair]) -> None:
        self.of: dict[Member, Cluster] = {}
        by_uri = []
        for number, source in enumerate(sources):
            by_uri += [(uri, number) for uri in source.concepts]
        for _, same in groupby(sorted(by_uri), lambda entry: entry[0]):
            self._gather(Member(number, uri) for uri, number in same)
        self._homonyms = {(pair.one, pair.other) for pair in pairs if not pair.suffices}
        self._scores: dict[tuple[Member, int], list[float]] = defaultdict(list)
        for pair in pairs:
            self._scores[pair.one, pair.other.source].append(pair.score)
            self._scores[pair.other, pair.one.source].append(pair.score)

    def join(self, pair: Pair) -> str:
        """Joins the pair's clusters if it may. Returns why they stay apart, or an empty text."""
        if not pair.suffices:
            return pair.homonym
        for side in ((pair.one, pair.other.source), (pair.other, pair.one.source)):
            if sum(score >= pair.score for score in self._scores[side]) > 1:
                return "another descriptor fits as well or better"
        if not self.have_room(pair):
            return "the cluster has a descriptor of that source already"
        if self._joins_homonyms(pair):
            return "it would join homonyms by way of a third source"
        self._gather(self.of[pair.one] + self.of[pair.other])
        return ""

    def fold_in(self, pair: Pair) -> bool:
        """Adds a descriptor that found no partner to the cluster whose first member uses its name."""
        cluster = self.of[pair.one]
        if not pair.covered or pair.homonym or cluster[0] != pair.one or self.of[pair.other][1:]:
            return False
        of_same_source = sum(member.source == pair.other.source for member in cluster)
        if (
            of_same_source >= _MOST_OF_ONE_SOURCE
            or (of_same_source and not pair.alike)
            or self._joins_homonyms(pair)
        ):
            return False
        self._gather((*cluster, pair.other))
        return True

    def have_room(self, pair: Pair) -> bool:
        return all(a.source != b.source for a, b in product(self.of[pair.one], self.of[pair.other]))

    def _joins_homonyms(self, pair: Pair) -> bool:
        across = product(self.of[pair.one], self.of[pair.other])
        return any((min(both), max(both)) in self._homonyms for both in across)

    def _gather(self, members: Iterable[Member]) -> None:
        cluster = tuple(sorted(members, key=lambda member: member.source))
        self.of.update(dict.fromkeys(cluster, cluster))


def _doubt(pair: Pair, merged: bool, reason: str, sources: Sequence[Thesaurus]) -> DoubtfulPair:
    concepts = [sources[member.source].concepts[member.uri] for member in (pair.one, pair.other)]
    uris, labels = tuple(c.uri for c in concepts), tuple(c.label(None) for c in concepts)
    return DoubtfulPair(merged, reason, pair.score, pair.shared, uris, labels)
