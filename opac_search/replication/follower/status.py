"""How far a follower is behind, for `status`, the health check and the metrics."""

from contextlib import closing, suppress
from datetime import UTC, datetime

import msgspec
from msgspec import Struct

from opac_search.errors import NotFoundError, OpacError
from opac_search.jobs.reports.status import Status, list_thesauri
from opac_search.replication.follower.errors import Reason
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.stores import Stores

_FILE = "status.json"
_MINUTES_UNTIL_OVERDUE = 120  # A job on the writing machine can take an hour.


class LastError(Struct):
    """The latest failure to catch up."""

    reason: Reason
    message: str
    at: datetime
    is_over: bool = False


class Following(Struct):
    """What the following process has last noted."""

    url: str = ""
    current_at: datetime | None = None  # when the live state was last known to be the writer's newest
    switched_at: datetime | None = None
    fetched_bytes: int = 0
    last_error: LastError | None = None

    @property
    def seconds_behind(self) -> float | None:
        """The live state has all that the writer had this long ago. None if that is not known."""
        if not self.current_at:
            return None
        return round(max((datetime.now(UTC) - self.current_at).total_seconds(), 0), 1)

    @property
    def error(self) -> LastError | None:
        """The last error, while it lasts."""
        return self.last_error if self.last_error and not self.last_error.is_over else None


class FollowerStatus(Status):
    """The result of `opac-search status` on a follower."""

    following: Following
    seconds_behind: float | None


def read_following(home: Home) -> Following:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode((home.followed / _FILE).read_bytes(), type=Following)
    return Following()


def write_following(home: Home, following: Following) -> None:
    with suppress(OSError):  # On a full disk, the time behind still grows, and the log has the error.
        write_atomically(home.followed / _FILE, msgspec.json.encode(following))


def follower_status(state: Home) -> FollowerStatus:
    following = read_following(state)
    if not state.store.exists():
        progress = (
            following.error.message if following.error else f"{following.fetched_bytes:,} bytes so far."
        )
        raise NotFoundError(f"{state.folder} has not fetched the catalogue yet: {progress}")
    with closing(Stores(state)) as stores:
        return _status(stores, following)


def _status(stores: Stores, following: Following) -> FollowerStatus:
    sources = stores.records.sizes()
    return FollowerStatus(
        home=str(stores.home.followed.parent),
        engine=stores.engine_name(),
        records=sum(sources.values()),
        sources=sources,
        thesauri=list_thesauri(stores),
        mappings=stores.mapping_store.size(),
        dictionaries=stores.dictionaries.all(),
        suggestions=stores.suggestions.size(),
        refreshes=[],
        problems=[*_following_problems(following), *_engine_problems(stores)],
        hints=[],
        pending=[],
        suppressed=0,
        without_original=0,
        following=following,
        seconds_behind=following.seconds_behind,
    )


def _following_problems(following: Following) -> list[str]:
    if following.error:
        return [following.error.message]
    if (following.seconds_behind or 0) > _MINUTES_UNTIL_OVERDUE * 60:
        return ["This follower is hours behind. Check that it runs, and `opac-search status` on the writer."]
    return []


def _engine_problems(stores: Stores) -> list[str]:
    try:
        is_searchable = stores.engine().size() is not None
    except OpacError as error:
        return [str(error)]
    return [] if is_searchable else ["There is no search index that this version can use."]
