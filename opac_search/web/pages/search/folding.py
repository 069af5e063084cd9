"""The parts of a result page that are folded away, and are sent only when the reader opens them.

In place of its content, such a part holds a link to the same page with `open=ID`. folding.js fetches that
link. No other link passes the parameter on, so a page has only as many variants as it has parts.
"""

from msgspec import Struct

from opac_search.web.pages.search.links import SearchLinks

PARAMETER = "open"


class Fold(Struct):
    """One part that can be folded away."""

    id: str  # of its element
    url: str | None  # the page on which it is open; None if it is open on this one


class Folds:
    """Makes the folds of one page. `opened` is the id that the address names, or empty."""

    def __init__(self, opened: str, links: SearchLinks, offset: int) -> None:
        self.opened = opened
        page_url = links.changed(offset=offset or None)
        self._url_start = f"{page_url}{'&' if '?' in page_url else '?'}{PARAMETER}="

    def fold(self, id: str, is_open: bool = False) -> Fold:
        """The id must be one that needs no encoding in a URL."""
        if is_open or id == self.opened:
            return Fold(id, None)
        return Fold(id, f"{self._url_start}{id}#{id}")

    def opened_within(self, id: str) -> bool:
        """Whether this part is opened, or one inside it. The ids of those start with its own and a hyphen."""
        return self.opened == id or self.opened.startswith(f"{id}-")
