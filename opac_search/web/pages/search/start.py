"""The content of the start page."""

from weakref import WeakKeyDictionary

from msgspec import Struct
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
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

    def __init__(self, service: SearchService) -> None:
        self._service = service
        self._kept: WeakKeyDictionary[Searcher, dict[str, Start]] = WeakKeyDictionary()

    def in_language(self, language: str) -> Start:
        kept = self._kept.setdefault(self._service.searcher(), {})
        if language not in kept:
            results = self._service.search(replace(page_request({}, language), trees=True, more=("subject",)))
            kept[language] = Start(results, self._examples(results))
        return kept[language]

    def _examples(self, results: Results) -> list[str]:
        """The most used subjects. Those with a translation come first: they show what the search can do."""
        subjects = sorted(results.facets["subject"], key=self._number_of_names, reverse=True)
        queries = (plain_query(subject.label) for subject in subjects)
        return list(dict.fromkeys(filter(None, queries)))[:EXAMPLES]

    def _number_of_names(self, subject: FacetValue) -> int:
        return len({self._service.label("subject", subject.value, language) for language in LANGUAGES})
