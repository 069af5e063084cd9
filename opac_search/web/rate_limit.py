"""Limits how many requests each client may send in a minute."""

import hashlib
import math
import mmap
import secrets
import struct
import time
from ipaddress import IPv6Address

from flask import Response, current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import TooManyRequests

from opac_search.storage.home import Home
from opac_search.web import problems
from opac_search.web.mount import Mount
from opac_search.web.proxies import Address, TrustedProxies

_MINUTE = 60_000_000  # in microseconds
_SLOT = struct.Struct("=Qq")  # a client's fingerprint, and when its allowance is whole again
_SLOTS_IN_A_ROW = 4
_ROW_BYTES = _SLOTS_IN_A_ROW * _SLOT.size
# Files cost no more than a refusal does, and the page that reports the refusal needs them.
# The followers' feed asks for a key.
_EXEMPT_VIEWS = frozenset({"api_health", "static", "site_logo", "site_stylesheet", "follower_feed"})


class TokenBuckets:
    """Each client's remaining allowance, in a hash table of fixed size that forked workers share.

    It is in memory only, so no address reaches a disk. It has no lock that a killed worker could leave
    taken: of two requests by one client in the same instant, one may go uncounted.
    """

    def __init__(self, rows: int = 16_384) -> None:
        self._rows = rows
        self._memory = mmap.mmap(-1, rows * _ROW_BYTES)
        self._secret = secrets.token_bytes(16)

    def take(self, client: bytes, per_minute: int) -> int:
        """Counts a request and returns 0, or returns the seconds to wait. A refused one is not counted."""
        fingerprint = int.from_bytes(hashlib.blake2b(client, key=self._secret, digest_size=8).digest())
        offset, whole_at = self._slot(fingerprint)
        now = time.monotonic_ns() // 1000
        whole_at = max(whole_at, now) + _MINUTE // per_minute
        if whole_at - now > _MINUTE:
            return math.ceil((whole_at - now - _MINUTE) / 1_000_000)
        self._memory[offset : offset + _SLOT.size] = _SLOT.pack(fingerprint, whole_at)
        return 0

    def _slot(self, fingerprint: int) -> tuple[int, int]:
        """The offset and time of a client's slot. A new client takes over the least busy one of its row."""
        start = fingerprint % self._rows * _ROW_BYTES
        others = []
        for offset in range(start, start + _ROW_BYTES, _SLOT.size):
            owner, whole_at = _SLOT.unpack_from(self._memory, offset)
            if owner == fingerprint:
                return offset, whole_at
            others.append((whole_at, offset))
        return min(others)[1], 0


class RateLimit:
    """Answers 429 to a client that has used up its `requests_per_minute`."""

    def __init__(self, home: Home, buckets: TokenBuckets) -> None:
        self._per_minute = home.configuration().server.requests_per_minute
        self._proxies = TrustedProxies(home)
        self._buckets = buckets

    def mount(self, state: BlueprintSetupState) -> None:
        """Hooks into the app, since a blueprint sees no request with a wrong method or path."""
        if not self._per_minute:
            return
        mount = Mount(state)

        @state.app.before_request
        def refuse_if_over_limit() -> Response | None:
            route = mount.route() if request.url_rule else None
            is_counted = route.view not in _EXEMPT_VIEWS if route else mount.is_standalone
            # A refused preflight would hide the 429 of the request itself from the script that sends it.
            if not is_counted or request.method == "OPTIONS":
                return None
            seconds = self._seconds_to_wait()
            if not seconds:
                return None
            detail = f"Your address has sent too many requests. Try again in {seconds} s."
            return problems.answer(TooManyRequests(detail, retry_after=seconds))

    def _seconds_to_wait(self) -> int:
        try:
            client = self._proxies.client(request.environ)
            if client and client.is_loopback:
                return 0
            return self._buckets.take(_key(client), self._per_minute)
        except Exception:
            current_app.logger.exception("The rate limit failed, and let the request through.")
            return 0


def _key(client: Address | None) -> bytes:
    """What requests are counted under: the address, or for IPv6 the /64, which one customer holds."""
    if client is None:
        return b""
    return client.packed[:8] if isinstance(client, IPv6Address) else client.packed
