"""Transfers the relations between the sources' concepts to the merged concepts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.merge.evidence import Member
from opac_search.thesaurus.model import Concept, Thesaurus


class DroppedLink(Struct, frozen=True):
    """A relation that was left out because it contradicts the merged hierarchy."""

    relation: Literal["broader", "related"]
    uris: tuple[str, str]
    labels: tuple[str, str]


def lift_relations(
    sources: Sequence[Thesaurus], uris: dict[Member, str], concepts: dict[str, Concept]
) -> list[DroppedLink]:
    """Links the merged concepts. Where the sources disagree, the earlier one wins."""

    def lifted(*fields: str) -> Iterator[tuple[str, str]]:
        for member, uri in sorted(uris.items()):
            concept = sources[member.source].concepts[member.uri]
            for field in fields:
                targets = (uris[Member(member.source, other)] for other in getattr(concept, field))
                yield from ((uri, target) for target in targets if target != uri)

    def drop(relation: Literal["broader", "related"], one: str, other: str) -> None:
        labels = concepts[one].label(None), concepts[other].label(None)
        dropped.append(DroppedLink(relation, (one, other), labels))

    dropped: list[DroppedLink] = []
    parents: dict[str, list[str]] = defaultdict(list)
    for child, parent in dict.fromkeys(lifted("broader", "categories")):
        if _is_at_or_above(child, parent, parents):
            drop("broader", child, parent)
        else:
            parents[child].append(parent)
            concepts[child].broader += (parent,)
    for one, other in dict.fromkeys((min(link), max(link)) for link in lifted("related")):
        if _is_at_or_above(one, other, parents) or _is_at_or_above(other, one, parents):
            drop("related", one, other)
        else:
            concepts[one].related += (other,)
    for uri, successor in lifted("successors"):
        if concepts[uri].retired:
            concepts[uri].successors += (successor,)
    link_concepts(concepts)
    return dropped


def _is_at_or_above(upper: str, lower: str, parents: dict[str, list[str]]) -> bool:
    seen, pending = {lower}, [lower]
    while pending and upper not in seen:
        above = set(parents.get(pending.pop(), ())) - seen
        seen |= above
        pending += above
    return upper in seen
