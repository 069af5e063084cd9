"""Requests facet counts from the engine, and turns them into labelled lists and trees."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.index.documents import ASSIGNED, STEP
from opac_search.index.facets import FACETS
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
_WHOLE = 1000
# The subject field also holds the concepts above each subject, which are counted but not shown.
_SUBJECT_SURPLUS = 8
_DEEPEST_TREE = 6
_CACHED_LISTS = 32
_CACHED_LABELS = 5_000


class FacetLabelCache:
    """Caches the labels and parents of facet values, since most answers list the same few hundred."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.labels = lru_cache(_CACHED_LISTS)(self._labels)
        self.broader_categories = lru_cache(_CACHED_LABELS)(self._broader_categories)

    def label(self, facet: str, value: str, language: str | None) -> str:
        return self.labels(facet, language)(value)

    def _labels(self, facet: str, language: str | None) -> Callable[[str], str]:
        return lru_cache(_CACHED_LABELS)(lambda value: facet_label(facet, value, self._lexicon, language))

    def _broader_categories(self, uri: str) -> Iterable[str]:
        concept = self._lexicon.concept(uri)
        return () if concept.is_top else concept.broader


class FacetPresenter:
    """The facets of one request."""

    def __init__(self, request: SearchRequest, labels: FacetLabelCache) -> None:
        self._request = request
        self._labels = labels

    def requests(self) -> dict[str, FacetRequest]:
        return {name: self._request_for(name) for name in self._request.facets}

    def _request_for(self, name: str) -> FacetRequest:
        size = self._shown(name) * (_SUBJECT_SURPLUS if name == "subject" else 1) + 1
        # A chosen class may rank below many others, since those above it have at least its count.
        needs_tree = FACETS[name].is_tree and (self._request.trees or name in self._request.filters)
        if needs_tree or name in _LISTED_WHOLE:
            size = _WHOLE
        prefixes = self._open_classes() if name == "notation" else ()
        return FacetRequest(facet_field(name, self._request), size, name, prefixes)

    def _shown(self, name: str) -> int:
        return SHOWN_WITH_MORE if name in self._request.more else SHOWN

    def _open_classes(self) -> tuple[str, ...]:
        """The notation tree is too large to count whole: it opens along the chosen classes."""
        classes: set[str] = set()
        for value in self._request.filters.get("notation", ()):
            scheme, _, notation = value.partition(":")
            classes.update(notation_path(scheme, notation))
        return tuple(parent + STEP for parent in ("", *sorted(classes)))

    def lists(self, counts: Mapping[str, FacetCounts]) -> tuple[dict[str, list[FacetValue]], list[str]]:
        """Each facet's values, and the names of the facets that have more."""
        lists, longer = {}, []
        for name in self._request.facets:
            values = self._listed(name, counts[name])
            shown = self._shown(name)
            if name not in _LISTED_WHOLE and len(values) > shown:
                is_shown_as_tree = FACETS[name].is_tree and self._request.trees
                if name not in self._request.more and not is_shown_as_tree:
                    longer.append(name)
                chosen = self._request.filters.get(name, ())
                rest = values[shown:] if chosen else []
                values = values[:shown] + [(value, count) for value, count in rest if value in chosen]
            if name == "subject":
                with_narrower = dict(counts[name])
                values = [(uri, with_narrower.get(uri, count)) for uri, count in values]
                values.sort(key=lambda entry: -entry[1])
            label = self._labels.labels(name, self._request.lang)
            lists[name] = [FacetValue(value, label(value), count) for value, count in values]
        return lists, longer

    def _listed(self, name: str, values: FacetCounts) -> FacetCounts:
        match name:
            case "group":
                return [(value, count) for value, count in values if GROUPS[value].parent or value.isalpha()]
            case "subject":
                chosen = set(map(canonical_uri, self._request.filters.get(name, ())))
                listed = {value[1:]: count for value, count in values if value.startswith(ASSIGNED)}
                for value, count in values:
                    if value in chosen:
                        listed.setdefault(value, count)
                return list(listed.items())
            case "notation":
                return [(value[1:], count) for value, count in values if value.startswith(STEP)]
            case "year":
                return sorted(values, key=lambda entry: -int(entry[0]))
        return values

    def trees(self, counts: Mapping[str, FacetCounts]) -> dict[str, list[FacetValue]]:
        trees = {}
        if "group" in counts:
            trees["group"] = self._tree("group", counts["group"], lambda group: [GROUPS[group].parent or ""])
        if "category" in counts:
            trees["category"] = self._tree("category", counts["category"], self._labels.broader_categories)
        if "notation" in counts:
            steps = [(step.partition(STEP), count) for step, count in counts["notation"]]
            parents = {child: parent for (parent, _, child), _ in steps}
            classes = [(child, count) for (_, _, child), count in steps]
            trees["notation"] = self._tree("notation", classes, lambda key: [parents[key]])
        return trees

    def _tree(
        self, name: str, values: FacetCounts, parents: Callable[[str], Iterable[str]]
    ) -> list[FacetValue]:
        """A value with several parents stands under the first, so that each is in the tree once."""
        label = self._labels.labels(name, self._request.lang)
        nodes = {value: FacetValue(value, label(value), count) for value, count in values}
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
