"""One harvest: fetches everything that has changed on a server since the last complete harvest."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta

from opac_search.records.formats.oai import OaiPage, OaiRecord
from opac_search.records.harvest.formats import offered_formats, richest_format
from opac_search.records.harvest.server import HarvestError, OaiClient

MAX_RESTARTS = 3
MAX_EMPTY_PAGES = 1000  # in a row
# A record may show up on the server later than its datestamp says, or be stamped in local time.
OVERLAP = timedelta(hours=2)
DAY_OVERLAP = timedelta(days=1)


class _ResumptionError(Exception):
    """The resumption tokens do not lead to the end of the list."""


class Harvest:
    """One run against an OAI-PMH server.

    `checkpoint` is the next harvest's `since`. It moves only when `pages` has been read to its end.
    """

    def __init__(self, url: str, format: str | None, sets: Sequence[str], since: str | None) -> None:
        self.checkpoint = since or ""
        self.warnings: list[str] = []
        self._url = url
        self._format = format
        self._sets = sorted(set(sets))

    def pages(self) -> Iterator[list[OaiRecord]]:
        """The records, page by page. If one comes more than once, the later version counts."""
        with closing(OaiClient(self._url)) as server:
            identity = _accepted(server, server.ask("Identify"))
            started = self._clock(identity)
            prefix = self._format or richest_format(offered_formats(server.ask("ListMetadataFormats")))
            scope = _digest((server.name, prefix, self._sets))
            window = self._window(identity, scope, started)
            for selection in [{"set": name} for name in self._sets] or [{}]:
                yield from self._list_records(server, {"metadataPrefix": prefix, **selection, **window})
        self.checkpoint = f"{started.isoformat()} {scope}"

    def _clock(self, identity: OaiPage) -> datetime:
        if moment := _parse_time(identity.text("responseDate")):
            return moment
        self.warnings.append("The server does not tell its time, so this machine's clock is used.")
        return datetime.now(UTC)

    def _window(self, identity: OaiPage, scope: str, now: datetime) -> dict[str, str]:
        """The `from` argument. It is left out if the checkpoint is for another server, format or set."""
        stamp, _, last_scope = self.checkpoint.partition(" ")
        if last_scope != scope or not (last := _parse_time(stamp)):
            if identity.text("deletedRecord") == "no":
                self.warnings.append("The server does not report deletions, so withdrawn records will stay.")
            return {}
        if last > now + OVERLAP:
            self.warnings.append("The server's clock has gone back, so everything is harvested again.")
            return {}
        if "hh" in identity.text("granularity").lower():
            return {"from": f"{last - OVERLAP:%Y-%m-%dT%H:%M:%SZ}"}
        return {"from": f"{last - DAY_OVERLAP:%Y-%m-%d}"}

    def _list_records(self, server: OaiClient, arguments: dict[str, str]) -> Iterator[list[OaiRecord]]:
        for _ in range(1 + MAX_RESTARTS):
            try:
                yield from self._follow_tokens(server, arguments)
                return
            except _ResumptionError as error:
                problem = str(error)
        raise HarvestError(
            f"{server.name} {problem}, also after {MAX_RESTARTS} restarts. "
            "Try again later, or harvest smaller sets."
        )

    def _follow_tokens(self, server: OaiClient, arguments: dict[str, str]) -> Iterator[list[OaiRecord]]:
        page, guard = _first_page(server, arguments), _LoopGuard()
        received = announced = 0
        while page.error != "noRecordsMatch":
            guard.check(_accepted(server, page))
            received += len(page.items)
            announced = page.complete_list_size or announced
            if page.items:
                yield page.items
            if not page.token:
                break
            page = server.ask("ListRecords", resumptionToken=page.token)
            if page.error == "badResumptionToken":
                raise _ResumptionError("refused its own resumption token (badResumptionToken)")
        if received < announced:
            self.warnings.append(f"The server announced {announced} records, but sent {received}.")
        elif not received and "set" in arguments and "from" not in arguments:
            self.warnings.append(f"The set {arguments['set']} has no records. Check its name.")


class _LoopGuard:
    """Detects endless lists by the pages' content: servers may reuse one token, or loop with new ones."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._empty_pages = 0

    def check(self, page: OaiPage) -> None:
        content = _digest(page.items or page.token)
        self._empty_pages = 0 if page.items else self._empty_pages + 1
        if page.token and (content in self._seen or self._empty_pages > MAX_EMPTY_PAGES):
            raise _ResumptionError("sent resumption tokens that go round in a loop")
        self._seen.add(content)


def _first_page(server: OaiClient, arguments: dict[str, str]) -> OaiPage:
    page = server.ask("ListRecords", **arguments)
    day, has_time, _ = arguments.get("from", "").partition("T")
    if page.error == "badArgument" and has_time:  # it promised seconds, but every server must take days
        return server.ask("ListRecords", **{**arguments, "from": day})
    if page.error == "cannotDisseminateFormat":
        offered = ", ".join(offered_formats(server.ask("ListMetadataFormats"))) or "oai_dc"
        raise HarvestError(
            f"{server.name} does not offer the format {arguments['metadataPrefix']}. It offers: {offered}."
        )
    return page


def _accepted(server: OaiClient, page: OaiPage) -> OaiPage:
    if page.error:
        raise HarvestError(f"{server.name} refused the request: {page.problem}. Check the source's settings.")
    return page


def _parse_time(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not 1970 <= moment.year < 9999:
        return None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
