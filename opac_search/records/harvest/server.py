"""The HTTP client for OAI-PMH, with retries and limits on time and size."""

import re
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version

import httpx

from opac_search.errors import InputError, OpacError
from opac_search.records.formats.oai import BrokenPageError, OaiPage, parse_page
from opac_search.storage.download import http_client

TIMEOUT_SECONDS = 120.0  # of silence
MAX_PAGE_SECONDS = 900.0
MAX_PAGE_BYTES = 200_000_000
RETRY_SECONDS: tuple[float, ...] = (2, 10, 30, 90)  # the wait before each new try
MAX_RETRY_AFTER_SECONDS = 600.0
MAX_POSTPONEMENTS = 10  # how often one request may be put off with Retry-After

_PROTOCOL_ARGUMENTS = {"verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier"}
_TRANSIENT_STATUSES = {408, 425, 429}
# The protocol has no error for this. The DNB writes "matches to many records".
_TOO_LARGE = re.compile(
    r"\btoo? many (records|results|hits|matches|items)|\b(result|list|response)[\w ]{0,20} too (large|big)",
    re.IGNORECASE,
)


class HarvestError(OpacError):
    """An OAI-PMH server cannot be reached, or its answers cannot be used."""


class ListTooLargeError(HarvestError):
    """A server refuses a list because too many records match."""


class _TransientError(Exception):
    def __init__(self, problem: str, retry_after: float | None = None) -> None:
        super().__init__(problem)
        self.retry_after = retry_after


class OaiClient:
    """Sends requests to one OAI-PMH server, and retries after transient errors."""

    def __init__(self, url: str) -> None:
        address = _address(url)
        # A password or a key in the query must stay out of messages and logs.
        self.name = str(address.copy_with(userinfo=b"", query=None, fragment=None))
        self._own_arguments = {
            key: value for key, value in address.params.items() if key not in _PROTOCOL_ARGUMENTS
        }
        self._client = http_client(
            auth=(address.username, address.password) if address.userinfo else None,
            headers={"User-Agent": f"opac-search/{version('opac-search')} (OAI-PMH harvester)"},
            timeout=TIMEOUT_SECONDS,
        )

    def close(self) -> None:
        self._client.close()

    def ask(self, verb: str, **arguments: str) -> OaiPage:
        """Sends one request. The page that it returns may hold one of the protocol's errors."""
        waits, postponements = list(RETRY_SECONDS), 0
        while True:
            try:
                return self._ask_once(verb, arguments)
            except _TransientError as fault:
                if fault.retry_after is not None and postponements < MAX_POSTPONEMENTS:
                    postponements += 1
                    time.sleep(min(fault.retry_after, MAX_RETRY_AFTER_SECONDS))
                elif waits:
                    time.sleep(waits.pop(0))
                else:
                    tries = 1 + postponements + len(RETRY_SECONDS)
                    problem = f"{self.name} failed to answer {verb} in {tries} tries: {fault}."
                    raise HarvestError(f"{problem} Check the address, or try again later.") from None

    def _ask_once(self, verb: str, arguments: dict[str, str]) -> OaiPage:
        query = {**self._own_arguments, "verb": verb, **arguments}
        try:
            with self._client.stream("GET", self.name, params=query) as response:
                body = self._body(response)
        except httpx.TimeoutException as error:
            raise _TransientError(f"it was silent for {TIMEOUT_SECONDS:g} seconds") from error
        except (httpx.RequestError, httpx.InvalidURL) as error:
            raise _TransientError(f"the connection failed ({str(error).rstrip('.')})") from error
        try:
            page = parse_page(body, self.name, verb)
        except BrokenPageError as error:
            is_error_page = b"<header" not in body  # The words may as well be a title in a cut-off list.
            self._check_list_size(verb, response, body[:5000].decode("latin-1") if is_error_page else "")
            raise self._failure(response, str(error)) from None
        self._check_list_size(verb, response, page.problem if page.error else "")
        # Some servers send the protocol's errors with an HTTP error, and those count all the same.
        if (
            response.is_success
            or page.error == "noRecordsMatch"
            or (page.error and not _is_transient(response))
        ):
            return page
        raise self._failure(response, page.error or "the answer cannot be trusted")

    def _check_list_size(self, verb: str, response: httpx.Response, message: str) -> None:
        if verb not in ("ListRecords", "ListIdentifiers") or response.status_code == 429:
            return
        if response.status_code == 413 or _TOO_LARGE.search(message):
            raise ListTooLargeError(f"{self.name} finds the list too large.")

    def _body(self, response: httpx.Response) -> bytes:
        body, deadline = bytearray(), time.monotonic() + MAX_PAGE_SECONDS
        for chunk in response.iter_bytes():
            body += chunk
            if len(body) > MAX_PAGE_BYTES:
                raise HarvestError(
                    f"{self.name} sent a page of more than {MAX_PAGE_BYTES / 1e6:g} MB. "
                    "Ask its operator for smaller pages, or harvest smaller sets."
                )
            if time.monotonic() > deadline:
                raise _TransientError(f"one page took more than {MAX_PAGE_SECONDS:g} seconds")
        return bytes(body)

    def _failure(self, response: httpx.Response, problem: str) -> Exception:
        if response.is_success:
            return _TransientError(problem)
        status = f"HTTP {response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}".strip()
        if _is_transient(response):
            return _TransientError(status, _retry_after(response.headers))
        suspect = "the user name and password" if response.status_code in (401, 403) else "the address"
        return HarvestError(f"{self.name} answered with {status}. Check {suspect}.")


def _address(url: str) -> httpx.URL:
    problem = "The OAI-PMH address cannot be used. Write it like https://example.org/oai."
    try:
        address = httpx.URL(url.strip())
        if address.scheme in ("http", "https") and address.host:
            return address
    except (httpx.InvalidURL, UnicodeError):
        pass  # its message may quote a password
    raise InputError(problem)


def _is_transient(response: httpx.Response) -> bool:
    return response.is_server_error or response.status_code in _TRANSIENT_STATUSES


def _retry_after(headers: httpx.Headers) -> float | None:
    """The seconds to wait. A date is measured against the server's own clock."""
    value = headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    if not (until := _http_date(value)):
        return None
    now = _http_date(headers.get("Date", "")) or datetime.now(UTC)
    return max(0.0, (until - now).total_seconds())


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
