"""Counts the descriptors that each top category gained and lost between two releases."""

from collections import defaultdict

from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.review.changes import SubThesaurus, naming


def gains_and_losses(old: dict[str, Concept], new: dict[str, Concept]) -> list[SubThesaurus]:
    was_live, is_live = _descriptors(old), _descriptors(new)
    old_members, new_members = _members(old, was_live), _members(new, is_live)
    found = []
    for top in old_members | new_members:
        before, after = old_members.get(top, set()), new_members.get(top, set())
        gained, lost = after - before, before - after
        found.append(
            SubThesaurus(
                *naming((new if top in new_members else old)[top]),
                before=len(before),
                after=len(after),
                added=len(gained - was_live),
                retired=len(lost - is_live),
                moved_in=len(gained & was_live),
                moved_out=len(lost & is_live),
            )
        )
    return sorted(found, key=lambda part: (part.notation, part.uri))


def _descriptors(concepts: dict[str, Concept]) -> set[str]:
    return {uri for uri, concept in concepts.items() if not (concept.retired or concept.is_category)}


def _members(concepts: dict[str, Concept], descriptors: set[str]) -> dict[str, set[str]]:
    # Retired ones too: STW 9.06 keeps live categories below one.
    categories = {uri: c for uri, c in concepts.items() if c.is_category}
    tops = {uri: _tops(uri, categories) for uri in categories}
    members = defaultdict(set)
    for uri in descriptors:
        for category in concepts[uri].categories:
            for top in tops.get(category, ()):
                members[top].add(uri)
    return members


def _tops(category: str, categories: dict[str, Concept]) -> list[str]:
    above = [category]
    for uri in above:
        above += [
            parent for parent in categories[uri].broader if parent in categories and parent not in above
        ]
    roots = [uri for uri in above if categories.keys().isdisjoint(categories[uri].broader)]
    return roots or [uri for uri in above if categories[uri].is_top]
