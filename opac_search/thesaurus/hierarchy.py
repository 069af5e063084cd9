"""Completes and checks the links between concepts, whatever format they came in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from opac_search.thesaurus.model import Concept

_EXAMPLES = 3
_CYCLES_NAMED = 20

Link = tuple[str, str]


def link_concepts(concepts: dict[str, Concept]) -> list[str]:
    """Puts the links of the concepts into the form that the model promises, and returns warnings.

    A reader need state a link in one direction only, and may put a category into `broader`.
    """
    downward, related, successors = _take_links(concepts)
    loose = {
        link for links in (downward, related, successors) for link in links if not _joins(link, concepts)
    }
    downward -= loose
    upside_down = {(a, b) for a, b in downward if concepts[b].is_category and not concepts[a].is_category}
    downward -= upside_down
    cycles = list(_cycles(_targets(downward)))
    downward = {(parent, child) for parent, child in downward if parent != child}

    _set_hierarchy(concepts, downward)
    related -= loose
    for uri, others in _targets((a, b) for a, b in related | _inverse(related) if a != b).items():
        concepts[uri].related = others
    for uri, others in _targets((a, b) for a, b in successors - loose if a != b).items():
        concepts[uri].successors = others
    _mark_tops(concepts, downward)
    return [
        *summary("Links to concepts that are not in the release were left out", map(_arrow, loose)),
        *summary("Links that put a category below a descriptor were left out", map(_arrow, upside_down)),
        *_cycle_warnings(cycles),
    ]


def summary(problem: str, cases: Iterable[str]) -> list[str]:
    """One warning for all cases of a problem, or none."""
    ordered = sorted(cases)
    if not ordered:
        return []
    more = ", …" if len(ordered) > _EXAMPLES else ""
    return [f"{problem} ({len(ordered)}): {', '.join(ordered[:_EXAMPLES])}{more}"]


def _take_links(concepts: dict[str, Concept]) -> tuple[set[Link], set[Link], set[Link]]:
    downward: set[Link] = set()
    related: set[Link] = set()
    successors: set[Link] = set()
    for uri, concept in concepts.items():
        above, below = concept.broader + concept.categories, concept.narrower + concept.members
        if above or below or concept.related or concept.successors:
            downward.update([(parent, uri) for parent in above], [(uri, child) for child in below])
            related.update([(uri, other) for other in concept.related])
            successors.update([(uri, other) for other in concept.successors])
            concept.broader = concept.narrower = concept.categories = concept.members = ()
            concept.related = concept.successors = ()
    return downward, related, successors


def _set_hierarchy(concepts: dict[str, Concept], downward: set[Link]) -> None:
    across = {(a, b) for a, b in downward if concepts[a].is_category != concepts[b].is_category}
    within = downward - across
    fields = {
        "narrower": within,
        "broader": _inverse(within),
        "members": across,
        "categories": _inverse(across),
    }
    for field, links in fields.items():
        for uri, others in _targets(links).items():
            setattr(concepts[uri], field, others)


def _mark_tops(concepts: dict[str, Concept], downward: set[Link]) -> None:
    live = [(a, b) for a, b in downward if not (concepts[a].retired or concepts[b].retired)]
    children = _targets(live)
    unreached = {child for _, child in live}
    for uri, concept in concepts.items():
        concept.is_top = not concept.retired and uri not in unreached
    _reach([uri for uri in children if concepts[uri].is_top], children, unreached)
    # What is left hangs in or below a cycle that has no way in.
    for cycle in list(_cycles({uri: below for uri, below in children.items() if uri in unreached})):
        if cycle[0] in unreached:
            concepts[cycle[0]].is_top = True
            _reach([cycle[0]], children, unreached)


def _reach(pending: list[str], children: dict[str, tuple[str, ...]], unreached: set[str]) -> None:
    while pending:
        found = unreached.intersection(children.get(pending.pop(), ()))
        unreached -= found
        pending.extend(found)


def _cycles(children: dict[str, tuple[str, ...]]) -> Iterator[list[str]]:
    """At least one cycle of every tangle. Not recursive, since a hierarchy may be very deep."""
    seen: set[str] = set()
    for start in children:
        if start in seen:
            continue
        seen.add(start)
        trail = {start: iter(children[start])}
        while trail:
            child = next(trail[next(reversed(trail))], None)
            if child is None:
                trail.popitem()
            elif child in trail:
                path = list(trail)
                yield path[path.index(child) :]
            elif child in children and child not in seen:
                seen.add(child)
                trail[child] = iter(children[child])


def _cycle_warnings(cycles: list[list[str]]) -> list[str]:
    warnings = [
        f"The hierarchy has a cycle: {_arrow([*cycle, cycle[0]])}" for cycle in cycles[:_CYCLES_NAMED]
    ]
    if len(cycles) > _CYCLES_NAMED:
        warnings.append(f"Further cycles in the hierarchy: {len(cycles) - _CYCLES_NAMED}")
    return warnings


def _targets(links: Iterable[Link]) -> dict[str, tuple[str, ...]]:
    grouped = defaultdict(list)
    for source, target in links:
        grouped[source].append(target)
    return {source: tuple(sorted(grouped[source])) for source in sorted(grouped)}


def _inverse(links: set[Link]) -> set[Link]:
    return {(target, source) for source, target in links}


def _joins(link: Link, concepts: dict[str, Concept]) -> bool:
    return link[0] in concepts and link[1] in concepts


def _arrow(uris: Iterable[str]) -> str:
    return " → ".join(uris)
