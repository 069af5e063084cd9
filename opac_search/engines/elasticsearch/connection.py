"""The Elasticsearch clients, and the translation of their errors into messages for admins."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote, urlsplit

import msgspec
from elastic_transport import TlsError
from elasticsearch import ApiError, Elasticsearch, TransportError
from elasticsearch.serializer import JsonSerializer

from opac_search.engines.elasticsearch import retrying
from opac_search.engines.elasticsearch.retrying import (
    CircuitBreaker,
    IncompleteError,
    Retrier,
    RetryingClient,
)
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import EngineError
from opac_search.storage.settings import ElasticsearchSettings

_MAX_REASON_LENGTH = 1000
_DEFAULT_PORTS = {"http": 80, "https": 443}
# Up to the last @, so that a password with an unescaped / or # is not taken for the host.
_LOGIN = re.compile(r"(?P<scheme>\w+://)?(?P<login>.*)@", re.DOTALL)


class _FastJson(JsonSerializer):
    def json_dumps(self, data: Any) -> bytes:
        return msgspec.json.encode(data)

    def json_loads(self, data: bytes) -> Any:
        return msgspec.json.decode(data) if data else None


class Connection:
    """Two clients: `for_readers` gives up within seconds, and `for_writers` retries for minutes."""

    def __init__(self, settings: ElasticsearchSettings) -> None:
        nodes = [_node_address(url) for url in settings.urls]
        self._name = f"Elasticsearch at {', '.join(nodes)}"
        try:
            self._clients = [_plain_client(node, settings) for node in nodes]
        except (ValueError, OSError) as error:
            raise EngineError(f"The settings for {self._name} cannot be used: {error}") from error
        breaker = CircuitBreaker(
            Retrier(self._clients, retrying.READER),
            probe=lambda client: client.search(
                index=settings.index, size=0, track_total_hits=False, allow_partial_search_results=False
            ),
        )
        self.for_readers = RetryingClient(self._clients[0], breaker.send)
        self.for_writers = RetryingClient(self._clients[0], Retrier(self._clients, retrying.WRITER).send)

    def close(self) -> None:
        for client in self._clients:
            client.close()

    @contextmanager
    def reporting_failures(self) -> Iterator[None]:
        try:
            yield
        except ApiError as error:
            raise EngineError(self._refusal(error)) from error
        except IncompleteError as error:
            raise EngineError(f"{self._name} answers for only some shards. Check its health.") from error
        except TlsError as error:
            raise EngineError(
                f"{self._name} has no trusted certificate ({error.message}). Check the CA file."
            ) from error
        except TransportError as error:
            raise EngineError(
                f"{self._name} does not answer. Check that it runs and that the address is right."
            ) from error

    def _refusal(self, error: ApiError) -> str:
        if error.error == "index_not_found_exception":
            return NO_INDEX
        if error.status_code == 401:
            return f"{self._name} refused the login. Check the API key, or the user name and password."
        return f"{self._name} refused the request (HTTP {error.status_code}): {reason(error)}"


def reason(error: ApiError) -> str:
    details = error.body.get("error") if isinstance(error.body, dict) else None
    return (describe(details) if isinstance(details, dict) else str(error.message))[:_MAX_REASON_LENGTH]


def describe(details: dict[str, Any]) -> str:
    """An error object of Elasticsearch with its causes, on one line."""
    causes = [details["caused_by"]] if "caused_by" in details else details.get("root_cause", [])[:1]
    reasons = [details.get("reason") or details.get("type", ""), *map(describe, causes)]
    return ": ".join(dict.fromkeys(reasons))


def _node_address(url: str) -> str:
    """The URL without its login, which thus reaches no message or log, and with the port spelt out."""
    address = _LOGIN.sub(r"\g<scheme>", url, count=1)
    try:
        parts = urlsplit(address)
        default_port = _DEFAULT_PORTS[parts.scheme]
        return address if parts.port else parts._replace(netloc=f"{parts.netloc}:{default_port}").geturl()
    except (KeyError, ValueError):
        raise EngineError("An Elasticsearch address is not of the form http://localhost:9200.") from None


def _plain_client(node: str, settings: ElasticsearchSettings) -> Elasticsearch:
    options = _credentials(settings)
    if settings.ca_file and node.startswith("https"):
        options["ca_certs"] = settings.ca_file
    return Elasticsearch(node, serializer=_FastJson(), max_retries=0, **options)


def _credentials(settings: ElasticsearchSettings) -> dict[str, Any]:
    if settings.api_key:
        return {"api_key": settings.api_key}
    logins = [match["login"] for match in map(_LOGIN.match, settings.urls) if match]
    login = logins[0] if logins else ""
    user, _, password = login.partition(":")
    user = settings.username or unquote(user)
    return {"basic_auth": (user, settings.password or unquote(password))} if user else {}
