"""Finds the heading that the catalogue uses for a concept, and the subject groups that it belongs to."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import chain

from msgspec import Struct

from opac_search.subjects.groups import group_of_ddc
from opac_search.text.uris import DDC, KEYWORD, local_name
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.model import MappingKind

# The degrees of determinacy 4, 3 and 2 in the GND's mappings to DDC (CrissCross).
# Degree 1, "related", says too little about the class.
_DETERMINATE: tuple[MappingKind, ...] = ("exact", "close", "broad")
_CACHED = 50_000


class Heading(Struct, frozen=True):
    """A concept as a subject heading: how much it is used, and its subject groups or categories."""

    uri: str
    records: int  # how many of the catalogue's records carry it
    groups: dict[str, float]  # the shares add up to 1
    categories: dict[str, float]  # likewise


class Headings:
    """Cached lookup of headings: `described` for the concept itself, `in_catalogue` for the one in use."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.described = lru_cache(_CACHED)(self._described)
        self.in_catalogue = lru_cache(_CACHED)(self._in_catalogue)

    def _in_catalogue(self, uri: str) -> Heading:
        """The concept itself, or its equivalent in the vocabulary that the records use."""
        own = self.described(uri)
        if own.records or uri.startswith(self._namespace):
            return own
        equivalents = [
            self.described(same) for same in self._equivalents(uri) if same.startswith(self._namespace)
        ]
        return max(equivalents, key=lambda heading: heading.records, default=own)

    @cached_property
    def _namespace(self) -> str:
        """How the URIs of the catalogue's most used vocabulary begin. Empty if records have no concepts."""
        uris = (uri for uri in self._lexicon.subject_usage.most_used(100) if not uri.startswith(KEYWORD))
        return next((uri.removesuffix(local_name(uri)) for uri in uris), "")

    def _described(self, uri: str) -> Heading:
        same = [*self._lexicon.successors(uri), *self._equivalents(uri)]
        groups = self._groups([uri]) or self._groups(same)
        categories = () if groups else self._categories([uri]) or self._categories(same)
        records = self._lexicon.records_with(uri)
        return Heading(uri, records, shares(Counter(groups)), shares(Counter(categories)))

    def _equivalents(self, uri: str) -> list[str]:
        return [same for same in self._lexicon.mapped(uri, EQUIVALENT) if not same.startswith(DDC)]

    def _groups(self, uris: Iterable[str]) -> list[str]:
        targets = chain.from_iterable(self._lexicon.mapped(uri, _DETERMINATE) for uri in uris)
        return list(filter(None, map(_group, targets)))

    def _categories(self, uris: Iterable[str]) -> list[str]:
        return list(chain.from_iterable(self._lexicon.concept(uri).categories for uri in uris))


def shares(weights: Mapping[str, float]) -> dict[str, float]:
    total = sum(weights.values())
    return {name: weight / total for name, weight in weights.items()}


def _group(uri: str) -> str | None:
    """The subject group of a DDC URI. A number from the auxiliary tables, such as 2--43, has none."""
    return group_of_ddc(uri.removeprefix(DDC)) if uri.startswith(DDC) and "--" not in uri else None
