"""A suggested group may be a thesaurus's own category, even one with the notation of a DNB group."""

from opac_search.search.classification import SuggestedGroup
from opac_search.subjects.groups import GROUPS


def is_dnb_group(group: SuggestedGroup, language: str) -> bool:
    return group.notation in GROUPS and GROUPS[group.notation].label(language) == group.label
