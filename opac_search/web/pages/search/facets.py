"""The sidebar facets. What is folded away is counted and given links only if a template asks for it."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from weakref import WeakKeyDictionary
from zlib import crc32

from msgspec.structs import replace

from opac_search.index.facets import FACETS
from opac_search.search.request import SearchRequest
from opac_search.search.results import FacetValue, Results
from opac_search.search.searcher import Searcher
from opac_search.web.pages.search.filters import FilterLinks
from opac_search.web.pages.search.folding import Fold, Folds
from opac_search.web.pages.search.links import SearchLinks

SHORT_LIST = 6
SHORT_TREE = 10

_FOLDED = tuple(name for name, facet in FACETS.items() if facet.is_folded)
_folded_with_values: WeakKeyDictionary[Searcher, set[str]] = WeakKeyDictionary()


class Option:
    """One value in a sidebar facet."""

    def __init__(self, box: "FacetBox", value: FacetValue, above: tuple[str, ...] = ()) -> None:
        self._box = box
        self._value = value
        self._above = above
        key, links = value.value, box.links
        below = box.used_below(value)
        self.label = value.label
        self.count = value.count
        self.chosen = key in links.chosen
        self.excluded = key in links.excluded
        self.in_use = box.is_in_use(value)
        # It chooses the value, or takes the choice or the exclusion back.
        self.url = links.without(key) if self.chosen or self.excluded else links.choosing(key, above, below)
        self.exclude_url = links.excluding(key, below)
        self.branch = box.branch(value) if value.children else None

    @property
    def children(self) -> list["Option"]:
        # A library's template may list these without regard to folds, and is not to get a whole tree.
        if not self.branch or (self._above and self.branch.url):
            return []
        above = (*self._above, self._value.value)
        return [Option(self._box, child, above) for child in self._value.children]


class FacetBox:
    """One sidebar facet. `first` are the options that it shows when open, and `rest` are folded away."""

    def __init__(self, name: str, sidebar: "Sidebar", counted: Callable[[], Results]) -> None:
        asked = sidebar.asked
        self._name = name
        self._sidebar = sidebar
        self._folds = sidebar.folds
        self._counted = counted
        self.links = FilterLinks(name, asked, sidebar.links)
        self._used = {*self.links.chosen, *self.links.excluded}
        self.is_tree = FACETS[name].is_tree
        self.is_long = name in asked.more
        self.is_open = sidebar.is_open(name)
        self.fold = self._folds.fold(_id(name), self.is_open)
        self._parts: tuple[list[FacetValue], list[FacetValue]] | None = None

    @property
    def first(self) -> list[Option]:
        return [Option(self, value) for value in self._first_and_rest()[0]]

    @property
    def rest(self) -> list[Option]:
        return [Option(self, value) for value in self._first_and_rest()[1]]

    @property
    def rest_count(self) -> int:
        return len(self._first_and_rest()[1])

    @property
    def rest_fold(self) -> Fold:
        is_open = self.is_long or any(map(self._holds_opened_branch, self._first_and_rest()[1]))
        return self._folds.fold(f"{self.fold.id}-rest", is_open)

    @property
    def longer_url(self) -> str | None:
        if self.is_long or self.is_tree or self._name not in self._counted().longer_facets:
            return None
        return self._sidebar.links.changed(more=self._name, offset=self._sidebar.asked.offset or None)

    def is_in_use(self, value: FacetValue) -> bool:
        """Whether the value or a class below it is chosen or excluded."""
        return value.value in self._used or bool(self.used_below(value))

    def used_below(self, value: FacetValue) -> list[str]:
        return [key for key in _below(value) if key in self._used] if self._used else []

    def branch(self, value: FacetValue) -> Fold:
        is_open = self.is_in_use(value) or self._holds_opened_branch(value)
        return self._folds.fold(self._branch_id(value.value), is_open)

    def _branch_id(self, key: str) -> str:
        return f"{self.fold.id}-{crc32(key.encode()):08x}"

    def _holds_opened_branch(self, value: FacetValue) -> bool:
        if not self._folds.opened_within(self.fold.id):
            return False
        return self._folds.opened in map(self._branch_id, (value.value, *_below(value)))

    def _first_and_rest(self) -> tuple[list[FacetValue], list[FacetValue]]:
        if self._parts is None:
            values = [] if self._name == "year" else _values(self._name, self._counted())
            in_use = list(filter(self.is_in_use, values)) if self._used else []
            if in_use:
                values = in_use + [value for value in values if not self.is_in_use(value)]
            shown = max(len(in_use), SHORT_TREE if self.is_tree else SHORT_LIST)
            if len(values) == shown + 1:
                shown += 1
            self._parts = values[:shown], values[shown:]
        return self._parts


class Sidebar:
    """Decides which facets the search of a page has to count, and makes their boxes."""

    def __init__(self, asked: SearchRequest, links: SearchLinks, folds: Folds) -> None:
        self.asked = asked
        self.links = links
        self.folds = folds

    def is_open(self, name: str) -> bool:
        is_wanted = name in self.asked.filters or name in self.asked.excluded or name in self.asked.more
        return is_wanted or name not in _FOLDED or self.folds.opened_within(_id(name))

    def open_facets(self) -> tuple[str, ...]:
        return tuple(filter(self.is_open, self.asked.facets))

    def boxes(self, results: Results, searcher: Searcher) -> dict[str, FacetBox]:
        """The facets that are worth showing. That of the year has a histogram in place of options."""
        uncounted = tuple(name for name in self.asked.facets if name not in results.facets)
        counting_request = replace(self.asked, limit=0, offset=0, facets=uncounted)
        count_the_others = cache(partial(searcher.search, counting_request))
        boxes = {}
        for name in self.asked.facets:
            # A facet that the reader has opened stays, to say that it is empty.
            is_offered = name in _FOLDED and results.total and name in _folded_facets_with_values(searcher)
            if name in results.facets and (is_offered or _has_values(name, results)):
                boxes[name] = FacetBox(name, self, lambda: results)
            elif is_offered:
                boxes[name] = FacetBox(name, self, count_the_others)
        return boxes


def _folded_facets_with_values(searcher: Searcher) -> set[str]:
    """Judged by the whole catalogue, since a folded facet is not counted for the hits."""
    if searcher not in _folded_with_values:
        everything = searcher.search(SearchRequest(limit=0, facets=_FOLDED))
        _folded_with_values[searcher] = {name for name in _FOLDED if _has_values(name, everything)}
    return _folded_with_values[searcher]


def _id(name: str) -> str:
    return f"facet-{name}"


def _has_values(name: str, results: Results) -> bool:
    values = results.trees.get(name, results.facets[name])
    return len(values) > (1 if FACETS[name].hides_single_value else 0)


def _values(name: str, results: Results) -> list[FacetValue]:
    values = results.trees.get(name, results.facets[name])
    return _by_notation(values) if name == "notation" else values


def _by_notation(values: list[FacetValue]) -> list[FacetValue]:
    """The schemes keep their order, the most used first. Within each, the classes stand as on the shelf."""
    schemes = list(dict.fromkeys(value.value.partition(":")[0] for value in values))
    ordered = sorted(values, key=lambda value: (schemes.index(value.value.partition(":")[0]), value.value))
    return [replace(value, children=_by_notation(value.children)) for value in ordered]


def _below(value: FacetValue) -> Iterator[str]:
    for child in value.children:
        yield child.value
        yield from _below(child)
