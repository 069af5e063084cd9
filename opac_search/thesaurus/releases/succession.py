"""Finds the successors of retired concepts, including those that only earlier releases list in full."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from opac_search.thesaurus.model import Concept


def with_forgotten(concepts: Mapping[str, Concept], earlier: Iterable[Concept]) -> dict[str, Concept]:
    """A release's concepts, plus the retired concepts and labels that only earlier releases have.

    Records keep old identifiers for ever, but a publisher may drop them.
    `earlier` holds the concepts of the earlier releases, oldest release first.
    """
    remembered: dict[str, Concept] = {}
    for old in earlier:
        now = concepts.get(old.uri)
        if now is None or (now.retired and not now.labels):
            labels = old.labels or remembered.get(old.uri, old).labels
            remembered[old.uri] = replace(now or old, labels=labels)
    return {
        **concepts,
        **{uri: concept for uri, concept in remembered.items() if concept.retired and concept.successors},
    }


def live_successors(retired: Concept, concepts: Mapping[str, Concept]) -> list[str]:
    """The live concepts at the ends of a retired concept's chains of successors."""
    seen, waiting, live = {retired.uri}, list(retired.successors), []
    while waiting:
        uri = waiting.pop()
        if uri not in seen and (concept := concepts.get(uri)):
            seen.add(uri)
            if concept.retired:
                waiting += concept.successors
            elif concept.is_category == retired.is_category:
                live.append(uri)
    return sorted(live)
