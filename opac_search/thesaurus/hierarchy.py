"""Completes the links between concepts, whatever format they came in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from opac_search.thesaurus.model import Concept, LinkFlaws, Thesaurus

_EXAMPLES = 3

Edge = tuple[str, str]


def link_concepts(concepts: dict[str, Concept]) -> LinkFlaws:
    """Puts the links of the concepts into the form that the model promises, and returns their flaws.

    A reader need state a link in one direction only, and may put a category into `broader`.
    """
    downward, related, successors = _remove_links(concepts)
    stated = len(downward) + len(related) + len(successors)
    loose = {
        link for links in (downward, related, successors) for link in links if not _joins(link, concepts)
    }
    downward -= loose
    upside_down = {(a, b) for a, b in downward if concepts[b].is_category and not concepts[a].is_category}
    downward -= upside_down
    cycles = tuple(_cycles(_targets(downward)))
    downward = {(parent, child) for parent, child in downward if parent != child}

    _set_hierarchy(concepts, downward)
    related -= loose
    for uri, others in _targets((a, b) for a, b in related | _inverse(related) if a != b).items():
        concepts[uri].related = others
    for uri, others in _targets((a, b) for a, b in successors - loose if a != b).items():
        concepts[uri].successors = others
    _mark_tops(concepts, downward)
    outward = {(a, b) if a in concepts else (b, a) for a, b in loose}
    return LinkFlaws(stated, tuple(sorted(outward)), tuple(sorted(upside_down)), cycles)


def summary(problem: str, cases: Iterable[str]) -> list[str]:
    """One warning for all cases of a problem, with a few examples. Empty if there is no case."""
    ordered = sorted(cases)
    if not ordered:
        return []
    more = ", …" if len(ordered) > _EXAMPLES else ""
    return [f"{problem} ({len(ordered)}): {', '.join(ordered[:_EXAMPLES])}{more}"]


def _remove_links(concepts: dict[str, Concept]) -> tuple[set[Edge], set[Edge], set[Edge]]:
    """Removes all links from the concepts, and returns them: downward, related and successor links."""
    downward: set[Edge] = set()
    related: set[Edge] = set()
    successors: set[Edge] = set()
    for uri, concept in concepts.items():
        above, below = concept.broader + concept.categories, concept.narrower + concept.members
        if above or below or concept.related or concept.successors:
            downward.update([(parent, uri) for parent in above], [(uri, child) for child in below])
            related.update([(uri, other) for other in concept.related])
            successors.update([(uri, other) for other in concept.successors])
            concept.broader = concept.narrower = concept.categories = concept.members = ()
            concept.related = concept.successors = ()
    return downward, related, successors


def _set_hierarchy(concepts: dict[str, Concept], downward: set[Edge]) -> None:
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


def _mark_tops(concepts: dict[str, Concept], downward: set[Edge]) -> None:
    live = [(a, b) for a, b in downward if not (concepts[a].retired or concepts[b].retired)]
    children = _targets(live)
    unreached = {child for _, child in live}
    for uri, concept in concepts.items():
        concept.is_top = not concept.retired and uri not in unreached
    _mark_reached([uri for uri in children if concepts[uri].is_top], children, unreached)
    # What is left hangs in or below a cycle that has no way in.
    for cycle in list(_cycles({uri: below for uri, below in children.items() if uri in unreached})):
        if cycle[0] in unreached:
            concepts[cycle[0]].is_top = True
            _mark_reached([cycle[0]], children, unreached)


def _mark_reached(pending: list[str], children: dict[str, tuple[str, ...]], unreached: set[str]) -> None:
    """Removes from `unreached` every concept below the pending ones."""
    while pending:
        found = unreached.intersection(children.get(pending.pop(), ()))
        unreached -= found
        pending.extend(found)


def _cycles(children: dict[str, tuple[str, ...]]) -> Iterator[tuple[str, ...]]:
    """Finds cycles that share no concept, at least one in each cyclic part.

    Iterative, for deep hierarchies.
    """
    seen: set[str] = set()
    path: list[str] = []
    depths: dict[str, int] = {}
    yielded: list[int] = []  # the depths on the path whose concepts are in a cycle already
    branches = [iter(children)]
    while branches:
        child = next(branches[-1], None)
        if child is None:
            branches.pop()
            if path and yielded[-1:] == [depths.pop(path.pop())]:
                yielded.pop()
        elif child in depths:
            if not yielded or yielded[-1] < depths[child]:
                yielded += range(depths[child], len(path))
                yield tuple(path[depths[child] :])
        elif child in children and child not in seen:
            seen.add(child)
            depths[child] = len(path)
            path.append(child)
            branches.append(iter(children[child]))


def _targets(links: Iterable[Edge]) -> dict[str, tuple[str, ...]]:
    grouped = defaultdict(list)
    for source, target in links:
        grouped[source].append(target)
    return {source: tuple(sorted(grouped[source])) for source in sorted(grouped)}


def _inverse(links: set[Edge]) -> set[Edge]:
    return {(target, source) for source, target in links}


def _joins(link: Edge, concepts: dict[str, Concept]) -> bool:
    return link[0] in concepts and link[1] in concepts


def drop_incomplete_combinations(thesaurus: Thesaurus) -> None:
    """Drops combinations with a missing part: the remaining parts would match far too much."""
    whole, incomplete = [], []
    for combination in thesaurus.combinations:
        if all(part in thesaurus.concepts for part in combination.parts):
            whole.append(combination)
        else:
            incomplete += [label.text for label in combination.labels[:1]]
    thesaurus.combinations = whole
    thesaurus.warnings += summary("Combinations with a part that the release lacks were left out", incomplete)
