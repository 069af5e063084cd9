"""Asks the writing machine for pages of its feed."""

import os
import re
from http import HTTPStatus
from pathlib import Path

import httpx
import msgspec

from opac_search.errors import InputError, ParameterError
from opac_search.replication import protocol
from opac_search.replication.follower.errors import FollowingError
from opac_search.replication.protocol import Cursor, Page

KEY_VARIABLE = "OPAC_FOLLOW_KEY"
_KEY = re.compile(r"[A-Za-z0-9_-]{43}")
_TIMEOUT = httpx.Timeout(60, connect=10)


def checked_address(url: str) -> httpx.URL:
    """The address of the writer's start page."""
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    is_plain = not (address.userinfo or address.query or address.fragment)
    if not (address.scheme in ("http", "https") and address.host and is_plain):
        raise ParameterError(
            "--follow", "must be an address such as https://catalogue.example.org, with no login or query"
        )
    return address


def read_key(file: Path | None) -> str:
    """The key in the file, or else in the environment."""
    try:
        key = (file.read_text("utf-8-sig", "replace") if file else os.getenv(KEY_VARIABLE, "")).strip()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from error
    if not _KEY.fullmatch(key):
        raise InputError(
            f"{file or KEY_VARIABLE} holds no follower's key. Make one on the writing machine with "
            f"`opac-search followers add NAME`, and give it here with --key-file or in {KEY_VARIABLE}."
        )
    return key


class FeedClient:
    """A connection to the writing machine. It follows no redirect, so the key goes nowhere else."""

    def __init__(self, url: str, key: str) -> None:
        self.url = str(checked_address(url)).rstrip("/")
        self.fetched_bytes = 0
        headers = {"Authorization": f"Bearer {key}", "Accept-Encoding": "identity"}
        try:
            self._client = httpx.Client(headers=headers, timeout=_TIMEOUT, follow_redirects=False)
        except OSError as error:
            raise InputError(
                f"The trusted certificates cannot be read: {error.strerror}. Check SSL_CERT_FILE."
            ) from error

    def close(self) -> None:
        self._client.close()

    def page(self, cursor: Cursor) -> Page:
        parameters = msgspec.structs.asdict(cursor)
        try:
            with self._client.stream("GET", self.url + protocol.ROUTE, params=parameters) as response:
                self._check_headers(response)
                body = self._read(response)
        except httpx.HTTPError as error:
            raise FollowingError("unreachable", f"{self.url} does not answer: {error}") from error
        if response.status_code != HTTPStatus.OK:
            raise FollowingError("writer", f"{self.url} says: {body[:1000].decode(errors='replace').strip()}")
        if protocol.checksum(body) != response.headers.get(protocol.CHECKSUM_HEADER):
            raise FollowingError("damaged", f"An answer from {self.url} was damaged on its way.")
        try:
            return msgspec.msgpack.decode(body, type=Page)
        except msgspec.DecodeError as error:
            raise FollowingError("damaged", f"An answer from {self.url} cannot be read: {error}") from error

    def _check_headers(self, response: httpx.Response) -> None:
        """Passes the answers that the feed's route has given to an accepted key."""
        status, version = response.status_code, response.headers.get(protocol.VERSION_HEADER)
        if response.is_redirect:
            raise FollowingError("refused", f"{self.url} redirects. Give --follow the final address.")
        if status == HTTPStatus.UNAUTHORIZED:
            raise FollowingError(
                "refused",
                f"{self.url} refuses the key. Make one there with `opac-search followers add NAME`.",
            )
        if not version and (status >= HTTPStatus.INTERNAL_SERVER_ERROR):
            raise FollowingError("unreachable", f"{self.url} does not answer: HTTP {status}")
        if not version:
            raise FollowingError(
                "refused",
                f"{self.url} has no feed for followers (HTTP {status}). Check the address, and that "
                "`opac-search followers list` names a follower there.",
            )
        if version != protocol.own_version():
            raise FollowingError(
                "version",
                f"{self.url} runs opac-search {version[:100]}, and this machine {protocol.own_version()}. "
                "Install the same version on both.",
            )

    def _read(self, response: httpx.Response) -> bytes:
        body = bytearray()
        for chunk in response.iter_raw():
            body += chunk
            self.fetched_bytes += len(chunk)
            if len(body) > protocol.MAX_PAGE_BYTES:
                raise FollowingError("damaged", f"An answer from {self.url} is too large.")
        return bytes(body)
