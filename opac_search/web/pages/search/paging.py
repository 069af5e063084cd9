"""The links between the pages of a result list."""

from msgspec import Struct

from opac_search.engines.base import MAX_WINDOW
from opac_search.search.request import SearchRequest
from opac_search.web.pages.search.links import SearchLinks


class Paging(Struct):
    current: int
    pages: list[tuple[int, str]]  # the first, the last and those around the current one, with their URLs
    previous: str | None = None
    next: str | None = None
    window_ends: bool = False  # there are more hits, but paging cannot reach them


def paging(asked: SearchRequest, total: int, links: SearchLinks) -> Paging:
    size, offset = asked.limit, asked.offset
    if not size or not total:
        return Paging(1, [])

    def starting_at(start: int) -> str:
        return links.changed(offset=min(start, MAX_WINDOW - size) if start > 0 else None)

    reachable = min(total, MAX_WINDOW)
    last = -(-reachable // size)
    current = -(-offset // size) + 1
    numbers = sorted(n for n in {1, current - 1, current, current + 1, last} if 1 <= n <= last)
    has_next = offset + size < reachable
    return Paging(
        current,
        pages=[(number, starting_at((number - 1) * size)) for number in numbers],
        previous=starting_at(min(offset - size, (last - 1) * size)) if offset else None,
        next=starting_at(offset + size) if has_next else None,
        window_ends=not has_next and total > reachable,
    )
