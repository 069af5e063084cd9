"""The content of the start page."""

from weakref import WeakKeyDictionary

from msgspec import Struct
from msgspec.structs import replace

from opac_search.search.results import FacetValue, Results
from opac_search.search.searcher import Searcher
from opac_search.web.language import LANGUAGES
from opac_search.web.pages.search.links import page_request
from opac_search.web.pages.search.query_text import plain_query

EXAMPLES = 8


class Start(Struct):
    """The new arrivals, the facets of the whole catalogue, and example queries."""

    results: Results
    examples: list[str]


class StartPages:
    """Caches the start page's content for each language until the catalogue changes."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Searcher, dict[str, Start]] = WeakKeyDictionary()

    def in_language(self, searcher: Searcher, language: str) -> Start:
        kept = self._kept.setdefault(searcher, {})
        if language not in kept:
            results = searcher.search(replace(page_request({}, language), trees=True, more=("subject",)))
            kept[language] = Start(results, _examples(results, searcher))
        return kept[language]


def _examples(results: Results, searcher: Searcher) -> list[str]:
    """The most used subjects. Those with a translation come first: they show what the search can do."""

    def number_of_names(subject: FacetValue) -> int:
        return len({searcher.facet_labels.label("subject", subject.value, code) for code in LANGUAGES})

    subjects = sorted(results.facets["subject"], key=number_of_names, reverse=True)
    queries = (plain_query(subject.label) for subject in subjects)
    return list(dict.fromkeys(filter(None, queries)))[:EXAMPLES]
