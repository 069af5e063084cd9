"""Fetches OAI-PMH lists: follows resumption tokens, restarts broken lists and halves too large ones."""

import hashlib
from collections.abc import Callable, Generator, Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from opac_search.records.formats.oai import OaiPage, OaiRecord
from opac_search.records.harvest.formats import offered_formats
from opac_search.records.harvest.server import HarvestError, ListTooLargeError, OaiClient

MAX_RESTARTS = 3
MAX_EMPTY_PAGES = 1000  # in a row

_SECOND, _DAY = timedelta(seconds=1), timedelta(days=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _ResumptionError(Exception):
    """The resumption tokens do not lead to the end of the list."""


class _ShortListError(Exception):
    """A list ended before all of its records had come."""


class Window(NamedTuple):
    """The datestamps from `start` up to, but without, `end`. None leaves that side open."""

    start: datetime | None
    end: datetime | None


class ListReader:
    """Reads the lists of one server in one format. `shortfalls` describes those that stayed incomplete."""

    def __init__(self, server: OaiClient, identity: OaiPage, prefix: str, now: datetime) -> None:
        self.now = now
        self.has_seconds = "hh" in identity.text("granularity").lower()
        self.shortfalls: list[str] = []
        self._server = server
        self._prefix = prefix
        self._earliest = parse_time(identity.text("earliestDatestamp")) or _EPOCH

    def pages(
        self,
        verb: str,
        set_name: str,
        start: datetime | None,
        on_window: Callable[[datetime], None] = lambda _: None,
    ) -> Iterator[list[OaiRecord]]:
        """A set's items from `start` on. `on_window` is told up to which time they have come without a gap.

        The last window has no end, so an item that changes meanwhile cannot slip between two windows.
        """
        windows, has_gap = [Window(start, None)], False
        while windows:
            window = windows.pop()
            try:
                is_complete = yield from self._restarting(verb, set_name, window)
            except ListTooLargeError:
                windows += reversed(self._halves(window))
                continue
            has_gap = has_gap or not is_complete
            if not has_gap:
                on_window(window.end or self.now)

    def _halves(self, window: Window) -> tuple[Window, Window]:
        step = _SECOND if self.has_seconds else _DAY
        last = window.end - _SECOND if window.end else self.now
        # A server's earliest datestamp may be wrong, so it guides the halving but bounds no window.
        first = window.start or (self._earliest if self._earliest + step <= last else _EPOCH)
        first_step, last_step = (first - _EPOCH) // step, (last - _EPOCH) // step
        if first_step >= last_step:
            raise HarvestError(
                f"{self._server.name} finds the list too large even for the one "
                f"{'second' if self.has_seconds else 'day'} {self._datestamp(first)}. "
                "Harvest smaller sets, or load a newer dump and set `from` to its date."
            )
        middle = _EPOCH + (first_step + last_step + 1) // 2 * step
        return Window(window.start, middle), Window(middle, window.end)

    def _restarting(self, verb: str, set_name: str, window: Window) -> Generator[list[OaiRecord], None, bool]:
        """Yields the pages of one list, and returns whether it was complete."""
        problem: Exception | None = None
        for _ in range(1 + MAX_RESTARTS):
            page = self._first_page(verb, set_name, window)
            if problem and page.error == "noRecordsMatch":
                continue  # The list had records a moment ago.
            try:
                yield from self._follow_tokens(verb, page)
                return True
            except (_ResumptionError, _ShortListError) as error:
                problem = error
        if isinstance(problem, _ShortListError):
            self.shortfalls.append(f"The server {problem}, also after {MAX_RESTARTS} restarts.")
            return False
        raise HarvestError(
            f"{self._server.name} {problem}, also after {MAX_RESTARTS} restarts. "
            "Try again later, or harvest smaller sets."
        )

    def _first_page(self, verb: str, set_name: str, window: Window) -> OaiPage:
        arguments = {"metadataPrefix": self._prefix}
        if set_name:
            arguments["set"] = set_name
        if window.start:
            arguments["from"] = self._datestamp(window.start)
        if window.end:
            arguments["until"] = self._datestamp(window.end - _SECOND)  # `until` is inclusive
        page = self._server.ask(verb, **arguments)
        if page.error == "badArgument" and self.has_seconds and any(window):
            self.has_seconds = False  # It promised seconds, but every server must take days.
            return self._first_page(verb, set_name, window)
        if page.error == "badVerb" and verb == "ListIdentifiers":
            raise NoIdentifierListError(f"{self._server.name} does not know ListIdentifiers.")
        if page.error == "cannotDisseminateFormat":
            offered = ", ".join(offered_formats(self._server.ask("ListMetadataFormats"))) or "oai_dc"
            raise HarvestError(
                f"{self._server.name} does not offer the format {self._prefix}. It offers: {offered}."
            )
        return page

    def _follow_tokens(self, verb: str, page: OaiPage) -> Iterator[list[OaiRecord]]:
        if page.error == "noRecordsMatch":
            return
        guard = _LoopGuard()
        received = announced = 0
        while page.error != "noRecordsMatch":
            accepted(self._server, page)
            items = page.items if verb == "ListRecords" else _headers(page)
            guard.check(items, page.token)
            received += len(items)
            announced = page.complete_list_size or announced
            if items:
                yield items
            if not page.token:
                break
            page = self._server.ask(verb, resumptionToken=page.token)
            if page.error == "badResumptionToken":
                raise _ResumptionError("refused its own resumption token (badResumptionToken)")
        if received < announced:
            raise _ShortListError(f"announced {announced} records, but sent {received}")
        if page.error and not announced:
            raise _ShortListError(f"broke off its list after {received} records (noRecordsMatch)")

    def _datestamp(self, moment: datetime) -> str:
        return f"{moment:%Y-%m-%dT%H:%M:%SZ}" if self.has_seconds else f"{moment:%Y-%m-%d}"


class NoIdentifierListError(HarvestError):
    """A server lacks the verb ListIdentifiers, although the protocol requires it."""


class _LoopGuard:
    """Detects endless lists by the pages' content: servers may reuse one token, or loop with new ones."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._empty_pages = 0

    def check(self, items: list[OaiRecord], token: str) -> None:
        content = digest(items or token)
        self._empty_pages = 0 if items else self._empty_pages + 1
        if token and (content in self._seen or self._empty_pages > MAX_EMPTY_PAGES):
            raise _ResumptionError("sent resumption tokens that go round in a loop")
        self._seen.add(content)


def _headers(page: OaiPage) -> list[OaiRecord]:
    """The items of an answer to ListIdentifiers. Some servers wrap each header in a record."""
    items = list(page.items)
    for header in page.envelope.iter("{*}header"):
        is_deleted = header.get("status", "").strip().lower() == "deleted"
        items.append(OaiRecord(header.findtext("{*}identifier", "").strip(), is_deleted, []))
    if not all(item.identifier for item in items):
        raise _ShortListError("sent a header without an identifier")
    return items


def accepted(server: OaiClient, page: OaiPage) -> OaiPage:
    if page.error:
        raise HarvestError(f"{server.name} refused the request: {page.problem}. Check the source's settings.")
    return page


def parse_time(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not 1970 <= moment.year < 9999:
        return None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
