"""Which values the engine is to count, and how the counts are shown."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.index.documents import CARRIED, STEP
from opac_search.search.planning.filters import facet_field
from opac_search.search.presenting.facet_labels import facet_label
from opac_search.search.request import SearchRequest
from opac_search.search.results import FacetValue
from opac_search.subjects.groups import GROUPS
from opac_search.subjects.notations import notation_path
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.lookup.lexicon import Lexicon

SHOWN = 20
SHOWN_WITH_MORE = 100
_LISTED_WHOLE = ("group", "year")
_TREES = ("group", "category", "notation")
_WHOLE = 1000
# The subject field also holds the concepts above each subject, which are counted but not shown.
_SUBJECT_SURPLUS = 8
_DEEPEST_TREE = 6
_CACHED_LISTS = 32
_CACHED_LABELS = 5_000


class FacetNames:
    """An answer names hundreds of values, and mostly the same ones, so it keeps what the lexicon says."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.labels = lru_cache(_CACHED_LISTS)(self._labels)
        self.broader_categories = lru_cache(_CACHED_LABELS)(self._broader_categories)

    def _labels(self, facet: str, language: str | None) -> Callable[[str], str]:
        return lru_cache(_CACHED_LABELS)(lambda value: facet_label(facet, value, self._lexicon, language))

    def _broader_categories(self, uri: str) -> Iterable[str]:
        concept = self._lexicon.concept(uri)
        return () if concept.is_top else concept.broader


class Facets:
    def __init__(self, request: SearchRequest, names: FacetNames) -> None:
        self._request = request
        self._names = names

    def counts(self) -> dict[str, FacetRequest]:
        return {name: self._count(name) for name in self._request.facets}

    def _count(self, name: str) -> FacetRequest:
        size = self._shown(name) * (_SUBJECT_SURPLUS if name == "subject" else 1) + 1
        # A chosen class may rank below many others, since those above it have at least its count.
        if name in _LISTED_WHOLE or (
            name in _TREES and (self._request.trees or name in self._request.filters)
        ):
            size = _WHOLE
        return FacetRequest(
            facet_field(name, self._request), size, name, self._open_classes() if name == "notation" else ()
        )

    def _shown(self, name: str) -> int:
        return SHOWN_WITH_MORE if name in self._request.more else SHOWN

    def _open_classes(self) -> tuple[str, ...]:
        """The notation tree is too large to count whole: it opens along the chosen classes."""
        chosen = (value.partition(":") for value in self._request.filters.get("notation", ()))
        classes = {key for scheme, _, notation in chosen for key in notation_path(scheme, notation)}
        return tuple(parent + STEP for parent in ("", *sorted(classes)))

    def lists(self, tallies: Mapping[str, FacetCounts]) -> tuple[dict[str, list[FacetValue]], list[str]]:
        """Each facet's values, and the names of the facets that have more."""
        lists, longer = {}, []
        for name in self._request.facets:
            tally = self._listed(name, tallies[name])
            if name not in _LISTED_WHOLE and len(tally) > (shown := self._shown(name)):
                longer += (
                    [] if name in self._request.more or (name in _TREES and self._request.trees) else [name]
                )
                chosen = self._request.filters.get(name, ())
                rest = tally[shown:] if chosen else []
                tally = tally[:shown] + [entry for entry in rest if entry[0] in chosen]
            if name == "subject":
                with_narrower = dict(tallies[name])
                tally = sorted(((uri, with_narrower.get(uri, n)) for uri, n in tally), key=lambda e: -e[1])
            label = self._names.labels(name, self._request.lang)
            lists[name] = [FacetValue(value, label(value), count) for value, count in tally]
        return lists, longer

    def _listed(self, name: str, tally: FacetCounts) -> FacetCounts:
        match name:
            case "group":
                return [(value, count) for value, count in tally if GROUPS[value].parent or value.isalpha()]
            case "subject":
                chosen = set(map(canonical_uri, self._request.filters.get(name, ())))
                carried = {value[1:]: count for value, count in tally if value.startswith(CARRIED)}
                return list((carried | {v: n for v, n in tally if v in chosen and v not in carried}).items())
            case "notation":
                return [(value[1:], count) for value, count in tally if value.startswith(STEP)]
            case "year":
                return sorted(tally, key=lambda entry: -int(entry[0]))
        return tally

    def trees(self, tallies: Mapping[str, FacetCounts]) -> dict[str, list[FacetValue]]:
        trees = {}
        if "group" in tallies:
            trees["group"] = self._tree("group", tallies["group"], lambda group: [GROUPS[group].parent or ""])
        if "category" in tallies:
            trees["category"] = self._tree("category", tallies["category"], self._names.broader_categories)
        if "notation" in tallies:
            steps = [(step.partition(STEP), count) for step, count in tallies["notation"]]
            parents = {child: parent for (parent, _, child), _ in steps}
            classes = [(child, count) for (_, _, child), count in steps]
            trees["notation"] = self._tree("notation", classes, lambda key: [parents[key]])
        return trees

    def _tree(
        self, name: str, tally: FacetCounts, parents: Callable[[str], Iterable[str]]
    ) -> list[FacetValue]:
        """A value with several parents stands under the first, so the tree grows no faster than the tally."""
        label = self._names.labels(name, self._request.lang)
        nodes = {value: FacetValue(value, label(value), count) for value, count in tally}
        top: list[FacetValue] = []
        for value, node in nodes.items():
            for parent in parents(value):
                if parent in nodes:
                    nodes[parent].children.append(node)
                    break
            else:
                top.append(node)
        if name != "notation":
            _prune(top)
        return top


def _prune(level: list[FacetValue]) -> None:
    for _ in range(_DEEPEST_TREE - 1):
        level = [child for node in level for child in node.children]
    for node in level:
        node.children = []
