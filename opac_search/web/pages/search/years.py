"""The histogram of the years of publication."""

from bisect import bisect_left

from msgspec import Struct

from opac_search.search.request import MAX_YEAR, SearchRequest
from opac_search.search.results import FacetValue
from opac_search.web.pages.search.links import SearchLinks

MAX_BARS = 30
_YEARS_PER_BAR = (1, 2, 5, 10, 20, 50, 100, 500)
# A few very old records share the first bar, or they would squeeze all others into the last.
_OLDEST_SHARE = 0.01
_LOWEST_BAR = 4


class Bar(Struct):
    """One bar of the histogram: a span of years, its hits, and the URL that filters by it."""

    first: int
    last: int
    count: int
    height: int  # per cent of the highest
    chosen: bool
    url: str

    @property
    def years(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"


def histogram(years: list[FacetValue], search_request: SearchRequest, links: SearchLinks) -> list[Bar]:
    counts = dict(sorted((int(year.value), year.count) for year in years if year.count))
    if not counts:
        return []
    spans = _spans(counts)
    ends = [last for _, last in spans]
    sums = dict.fromkeys(spans, 0)
    for year, count in counts.items():
        sums[spans[bisect_left(ends, year)]] += count
    highest = max(sums.values())
    low, high = (
        search_request.year_from or 0,
        MAX_YEAR if search_request.year_to is None else search_request.year_to,
    )
    return [
        Bar(
            first,
            last,
            count,
            height=max(_LOWEST_BAR, round(100 * count / highest)) if count else 0,
            chosen=first <= high and last >= low,
            url=links.changed(year_from=first, year_to=last),
        )
        for (first, last), count in sums.items()
    ]


def _spans(counts: dict[int, int]) -> list[tuple[int, int]]:
    start, newest = _first_year_of_bulk(counts), max(counts)
    step = next(step for step in _YEARS_PER_BAR if newest // step - start // step < MAX_BARS)
    spans = [(year, min(year + step - 1, newest)) for year in range(start - start % step, newest + 1, step)]
    return [(min(counts), spans[0][1]), *spans[1:]]


def _first_year_of_bulk(counts: dict[int, int]) -> int:
    spare = sum(counts.values()) * _OLDEST_SHARE
    newest = max(counts)
    for year, count in counts.items():
        spare -= count
        if spare < 0 or year > newest - MAX_BARS:
            break
    return year
