"""Keeps a follower's home up to date: fetches the changes into a draft, checks it and makes it live."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from filelock import FileLock

from opac_search.errors import InputError, OpacError
from opac_search.progress import logger
from opac_search.replication.follower import draft as drafting
from opac_search.replication.follower.client import FeedClient
from opac_search.replication.follower.draft import Contents, contents_to_build_on, read_contents
from opac_search.replication.follower.errors import FollowingError
from opac_search.replication.follower.settings import own_settings, write_settings
from opac_search.replication.follower.states import States
from opac_search.replication.follower.status import LastError, read_following, write_following
from opac_search.replication.protocol import Cursor, Manifest, Page, own_version
from opac_search.storage.home import Home

_SECONDS_BETWEEN_POLLS = 1
_SECONDS_AFTER_FAILURE = 3
_SECONDS_BEFORE_COSTLY_TRY = 60
_COSTLY_REASONS = ("disk", "other_catalogue")  # Each try fetches a whole page, and may copy the store.
_STARTING_OVER = (
    "no longer knows this follower's state: it was restored or replaced, or this machine was away for "
    "weeks. Everything is fetched anew, and the last state is served meanwhile."
)


def prepare_home(home: Home) -> None:
    """Makes the home a follower's if it is new, and applies its own settings to the live state."""
    if home.store.exists():
        raise InputError(f"{home.folder} holds a catalogue of its own. A follower needs a new folder.")
    own = own_settings(home)  # A writer's config.toml is refused before its home becomes read-only.
    states = States(home)
    states.create()
    live = states.live()
    if live and (contents := read_contents(live)):
        with suppress(OSError):  # A full disk leaves the former settings.
            write_settings(live, contents.manifest.settings, own)


class Follower:
    """Follows one writing machine. `check` raises if a state cannot be served."""

    def __init__(self, home: Home, client: FeedClient, check: Callable[[Home], None]) -> None:
        self._home = home
        self._client = client
        self._check = check
        self._states = States(home)
        self._own_settings = own_settings(home)
        self._status = read_following(home)
        self._status.url = client.url
        self._distrusts_live = False
        self._logged = ""

    def run(self) -> None:
        with FileLock(self._states.folder / "follower.lock"):
            while True:
                error = self.catch_up()
                if not error:
                    time.sleep(_SECONDS_BETWEEN_POLLS)
                elif error.reason in _COSTLY_REASONS or self._distrusts_live:
                    time.sleep(_SECONDS_BEFORE_COSTLY_TRY)
                else:
                    time.sleep(_SECONDS_AFTER_FAILURE)

    def catch_up(self) -> FollowingError | None:
        """Fetches until the writer's newest state is live. A failure is noted, and leaves the live one."""
        failure = None
        try:
            self._states.remove_unused()
            self._fetch()
        except FollowingError as error:
            failure = error
        except (OSError, sqlite3.OperationalError) as error:
            advice = "Check the free disk space and the permissions."
            failure = FollowingError("disk", f"Cannot write to {self._home.folder}: {error}. {advice}")
        except Exception as error:  # The next state may be sound.
            logger.exception("The writer's state cannot be followed.")
            failure = FollowingError("unusable", f"The writer's state cannot be followed: {error!r}")
        self._note(failure)
        return failure

    def _fetch(self) -> None:
        draft, contents = self._starting_point()
        while True:
            asked_at = datetime.now(UTC)
            page = self._client.page(contents.cursor if contents else Cursor())
            if page.manifest:
                draft, contents = self._apply(page, page.manifest, draft, contents)
            if page.is_last:
                break
            self._save_status()
        if draft and contents:
            self._switch_to(draft, contents)
        if page.problem:
            raise FollowingError("writer", f"{self._client.url} publishes no changes: {page.problem}")
        current_at = asked_at - timedelta(seconds=page.seconds_behind)
        self._status.current_at = max(current_at, self._status.current_at or current_at)

    def _starting_point(self) -> tuple[Home | None, Contents | None]:
        """An unfinished draft with its contents, or else the contents of the live state alone."""
        draft = self._states.draft()
        if contents := contents_to_build_on(draft):
            return draft, contents
        return None, None if self._distrusts_live else contents_to_build_on(self._states.live())

    def _apply(
        self, page: Page, manifest: Manifest, draft: Home | None, former: Contents | None
    ) -> tuple[Home, Contents]:
        live = self._states.live()
        self._refuse_other_catalogue(manifest, read_contents(live))
        if page.starts_over or not former:
            if live and former:
                self._note(FollowingError("restored", f"{self._client.url} {_STARTING_OVER}"))
            draft, former = self._states.begin_draft(), None
            drafting.start_empty(draft)
        elif not draft:
            draft = self._states.begin_draft()
            if live:
                with self._starting_over_if_damaged():
                    drafting.start_from(draft, live, former)
        contents = Contents(own_version(), page.cursor, manifest)
        with self._starting_over_if_damaged():
            drafting.apply(draft, page.changes, contents, former)
        return draft, contents

    def _refuse_other_catalogue(self, manifest: Manifest, served: Contents | None) -> None:
        if served and served.manifest.catalogue_id != manifest.catalogue_id:
            raise FollowingError(
                "other_catalogue",
                f"{self._client.url} serves another catalogue than the one in {self._home.folder}. "
                "Check the address. To follow that catalogue, name a new folder.",
            )

    def _switch_to(self, draft: Home, contents: Contents) -> None:
        with self._starting_over_if_damaged():
            drafting.verify(draft, contents)
        try:
            write_settings(draft, contents.manifest.settings, self._own_settings)
            self._check(draft)
        except OpacError as error:
            raise FollowingError("unusable", f"The writer's state cannot be served here: {error}") from error
        self._states.switch_to(draft)
        self._status.switched_at = datetime.now(UTC)
        self._distrusts_live = False

    @contextmanager
    def _starting_over_if_damaged(self) -> Iterator[None]:
        """The damage may come from the live state, which the draft began as a copy of."""
        try:
            yield
        except sqlite3.OperationalError:  # such as a full disk
            raise
        except (FollowingError, InputError, sqlite3.Error) as error:
            if isinstance(error, FollowingError) and error.reason != "damaged":
                raise
            self._states.drop_draft()
            self._distrusts_live = True
            raise FollowingError("damaged", f"Everything is fetched anew. {error}") from error

    def _note(self, failure: FollowingError | None) -> None:
        lasting = self._status.error
        if failure:
            if str(failure) != self._logged:
                logger.error("%s", failure)
            self._status.last_error = LastError(failure.reason, str(failure), datetime.now(UTC))
        elif lasting:
            logger.warning("Following %s again.", self._client.url)
            lasting.is_over = True
        self._logged = str(failure or "")
        self._save_status()

    def _save_status(self) -> None:
        self._status.fetched_bytes += self._client.fetched_bytes
        self._client.fetched_bytes = 0
        write_following(self._home, self._status)
