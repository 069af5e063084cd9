"""Admin sessions and the rate limit on logins."""

import hashlib
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
from filelock import FileLock
from msgspec import Struct

from opac_search.jobs.locking import reporting_write_failures
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.web.admin.credentials import Credentials

SESSION_SECONDS = 8 * 60 * 60
WINDOW_SECONDS = 15 * 60
ATTEMPTS_EACH = 5
ATTEMPTS_OVERALL = 50


class _Entries(Struct):
    owner: str  # a hash of the cookie secret, so that a new password ends all sessions
    sessions: dict[str, float] = {}  # when each ends
    attempts: list[tuple[float, str]] = []  # when and by whom


class SessionStore:
    """Keeps the open sessions and recent login attempts in a file that all web workers share."""

    def __init__(self, home: Home, credentials: Credentials) -> None:
        self._home = home
        self._file = home.admin / "logins.json"
        self._owner = hashlib.sha256(credentials.secret.encode()).hexdigest()

    def is_open(self, session: str) -> bool:
        return session in self._read().sessions

    def open(self, session: str, client: str) -> None:
        with self._changing() as entries:
            entries.sessions[session] = time.time() + SESSION_SECONDS
            entries.attempts = [attempt for attempt in entries.attempts if attempt[1] != client]

    def close(self, session: str) -> None:
        with self._changing() as entries:
            entries.sessions.pop(session, None)

    def admit(self, client: str, known: bool) -> int:
        """Returns the seconds to wait, or 0 and counts the attempt.

        It is counted before the password is checked, so that parallel attempts gain nothing. A refused one
        is not counted, so that a block ends. A `known` client has logged in before: others cannot block it.
        """
        with self._changing() as entries:
            own = [when for when, who in entries.attempts if who == client]
            overall = [] if known else [when for when, _ in entries.attempts]
            wait = max(_wait(own, ATTEMPTS_EACH), _wait(overall, ATTEMPTS_OVERALL))
            if not wait:
                entries.attempts.append((time.time(), client))
            return wait

    @contextmanager
    def _changing(self) -> Iterator[_Entries]:
        with reporting_write_failures(self._home), FileLock(self._file.with_suffix(".lock")):
            entries = self._read()
            yield entries
            write_atomically(self._file, msgspec.json.encode(entries))

    def _read(self) -> _Entries:
        try:
            stored = msgspec.json.decode(self._file.read_bytes(), type=_Entries)
        except (FileNotFoundError, msgspec.DecodeError):
            stored = None
        if not stored or stored.owner != self._owner:
            return _Entries(self._owner)
        now = time.time()
        return _Entries(
            self._owner,
            {session: end for session, end in stored.sessions.items() if end > now},
            [attempt for attempt in stored.attempts if attempt[0] > now - WINDOW_SECONDS],
        )


def _wait(times: list[float], limit: int) -> int:
    return 0 if len(times) < limit else max(1, math.ceil(times[-limit] + WINDOW_SECONDS - time.time()))
