"""One harvest: fetches everything that has changed on a server since the last complete harvest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial

from msgspec import Struct

from opac_search.records.formats.oai import OaiRecord
from opac_search.records.harvest.formats import offered_formats, richest_format
from opac_search.records.harvest.lists import ListReader, NoIdentifierListError, accepted, digest, parse_time
from opac_search.records.harvest.server import OaiClient

# A record may show up on the server later than its datestamp says, or be stamped in local time.
OVERLAP = timedelta(hours=2)
DAY_OVERLAP = timedelta(days=1)


class HarvestProgress(Struct):
    """How far an unfinished harvest has come. It is stored as JSON."""

    harvest: str = ""  # a digest of the server, the selection and the checkpoint that it started from
    reached: dict[str, datetime] = {}  # for each set, the time before which every change has come


class Harvest:
    """One run against an OAI-PMH server.

    `checkpoint` is the next harvest's `since`. It moves only when `pages` has been read to its end and
    every list was complete. No change before `start` is asked for.
    """

    def __init__(
        self,
        url: str,
        format: str | None,
        sets: Sequence[str],
        since: str | None,
        start: datetime | None = None,
    ) -> None:
        self.checkpoint = since or ""
        self.is_complete = False
        self.deleted_record = ""  # what the server says of its deletions: no, transient or persistent
        self.warnings: list[str] = []
        self._url = url
        self._format = format
        self._sets = sorted(set(sets))
        self._start = start

    def pages(
        self,
        progress: HarvestProgress | None = None,
        save: Callable[[HarvestProgress], None] = lambda _: None,
    ) -> Iterator[list[OaiRecord]]:
        """The records, page by page. If one comes more than once, the later version counts.

        `save` is called once the pages of a window have been taken. With that `progress` a later run resumes.
        """
        with closing(OaiClient(self._url)) as server:
            lists, scope = self._connect(server)
            overlap = OVERLAP if lists.has_seconds else DAY_OVERLAP
            since = self._since(scope, lists.now, overlap)
            key = digest((scope, self.checkpoint))
            reached = dict(progress.reached) if progress and progress.harvest == key else {}

            def note_window(set_name: str, end: datetime) -> None:
                reached[set_name] = min(end, lists.now - overlap)
                save(HarvestProgress(key, dict(reached)))

            for set_name in self._sets or [""]:
                start = since
                if set_name in reached and reached[set_name] <= lists.now:
                    start = max(reached[set_name], since or reached[set_name])
                is_empty = True
                for page in lists.pages("ListRecords", set_name, start, partial(note_window, set_name)):
                    is_empty = False
                    yield page
                if is_empty and set_name and not start:
                    self.warnings.append(f"The set {set_name} has no records. Check its name.")
        if lists.shortfalls:
            self.warnings.append(f"{lists.shortfalls[0]} The next harvest asks for these records again.")
        else:
            self.checkpoint, self.is_complete = f"{lists.now.isoformat()} {scope}", True

    def identifiers(self) -> set[str] | None:
        """The identifiers of all records in the sets, whatever their date. None if a list stayed short."""
        with closing(OaiClient(self._url)) as server:
            lists, _ = self._connect(server)
            try:
                identifiers = set(self._live_identifiers(lists, "ListIdentifiers"))
            except NoIdentifierListError:
                identifiers = set(self._live_identifiers(lists, "ListRecords"))
        if lists.shortfalls:
            self.warnings.append(f"The comparison of identifiers deleted nothing. {lists.shortfalls[0]}")
            return None
        return identifiers

    def _live_identifiers(self, lists: ListReader, verb: str) -> Iterator[str]:
        for set_name in self._sets or [""]:
            for page in lists.pages(verb, set_name, None):
                yield from (item.identifier for item in page if not item.deleted)

    def _connect(self, server: OaiClient) -> tuple[ListReader, str]:
        """A reader for the server's lists, and the digest of the settings that a checkpoint holds for."""
        identity = accepted(server, server.ask("Identify"))
        self.deleted_record = identity.text("deletedRecord").lower()
        now = parse_time(identity.text("responseDate"))
        if not now:
            self.warnings.append("The server does not tell its time, so this machine's clock is used.")
        prefix = self._format or richest_format(offered_formats(server.ask("ListMetadataFormats")))
        scope: tuple[object, ...] = (server.name, prefix, self._sets)
        if self._start:
            scope += (self._start.isoformat(),)
        return ListReader(server, identity, prefix, now or datetime.now(UTC)), digest(scope)

    def _since(self, scope: str, now: datetime, overlap: timedelta) -> datetime | None:
        """Where the lists start. A checkpoint for another server, format, set or start does not count."""
        stamp, _, last_scope = self.checkpoint.partition(" ")
        last = parse_time(stamp)
        if last_scope != scope or not last:
            return self._start
        if last > now + OVERLAP:
            self.warnings.append("The server's clock has gone back, so everything is harvested again.")
            return self._start
        return max(last - overlap, self._start) if self._start else last - overlap
