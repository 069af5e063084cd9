"""Where retired concepts lead, also those that a release no longer lists in full."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from opac_search.thesaurus.model import Concept


def with_forgotten(concepts: Mapping[str, Concept], earlier: Iterable[Concept]) -> dict[str, Concept]:
    """Records keep old identifiers for ever, but a publisher may drop a retired concept or its labels.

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
    """The ends of the chains that start at a retired concept."""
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
