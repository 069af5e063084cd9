"""The clients of a cluster, and the translation of their errors into messages for admins."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote, urlsplit

import msgspec
from elastic_transport import BaseNode, TlsError
from elasticsearch import ApiError, Elasticsearch, TransportError, UnsupportedProductError
from elasticsearch.serializer import JsonSerializer

from opac_search.engines.elasticsearch import retrying
from opac_search.engines.elasticsearch.nodes import OtherProductError
from opac_search.engines.elasticsearch.retrying import (
    CircuitBreaker,
    IncompleteError,
    Retrier,
    RetryingClient,
)
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import EngineError, ParameterError
from opac_search.storage.settings import LOGIN_IN_URL, ElasticsearchSettings, without_login

RAISE_SIZE_LIMIT = "Raise `client_max_body_size` in nginx, or `http.max_content_length` on the nodes."

_CLUSTER_RIGHTS = {
    "Elasticsearch": "the cluster privilege manage_search_synonyms",
    "OpenSearch": "the cluster permissions cluster_composite_ops and cluster_monitor",
}
_MAX_REASON_LENGTH = 1000
_CLAUSE_LIMIT = re.compile(r"maxClauseCount is set to (\d+)")
_DEFAULT_PORTS = {"http": 80, "https": 443}


class _FastJson(JsonSerializer):
    def json_dumps(self, data: Any) -> bytes:
        return msgspec.json.encode(data)

    def json_loads(self, data: bytes) -> Any:
        return msgspec.json.decode(data) if data else None


class Connection:
    """Two clients: `for_readers` gives up within seconds, and `for_writers` retries for minutes."""

    def __init__(self, settings: ElasticsearchSettings, node_class: type[BaseNode]) -> None:
        self.product = settings.product
        self._alias = settings.index
        nodes = [_node_address(url, self.product) for url in settings.urls]
        self._addresses = ", ".join(nodes)
        self._name = f"{self.product} at {self._addresses}"
        try:
            self._clients = [_plain_client(node, settings, node_class) for node in nodes]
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
            check_clause_limit(error.body)
            raise EngineError(self._refusal(error)) from error
        except OtherProductError as error:
            raise EngineError(
                f"The server at {self._addresses} is {error.message}, not {self.product}. "
                f"Use `opac-search init --{error.message.lower()} URL`."
            ) from error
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
        if error.status_code == 403 and error.error != "cluster_block_exception":
            return (
                f"{self._name} refused the request (HTTP 403): {reason(error)}. The account needs the rights "
                f"to manage, read and write {self._alias} and {self._alias}-*, "
                f"and {_CLUSTER_RIGHTS[self.product]}."
            )
        if error.status_code == 413:
            return f"{self._name} refused a request as too large (HTTP 413). {RAISE_SIZE_LIMIT}"
        if isinstance(error, UnsupportedProductError):
            return (
                f"The server at {self._addresses} does not answer as {self.product} does. Check the address."
            )
        return f"{self._name} refused the request (HTTP {error.status_code}): {reason(error)}"


def check_clause_limit(reply: object) -> None:
    """Raises a ParameterError if an error reply says that the query has too many clauses.

    The planner cuts expansions to fit the lowest limit. Whether the typed words fit, only the node knows.
    """
    if retrying.exceeds_clause_limit(reply):
        limit = _CLAUSE_LIMIT.search(str(reply))
        most = f"{int(limit[1]):,} clauses" if limit else "as many clauses as the search engine allows"
        raise ParameterError(
            "q", f"a query has at most {most}, and each word takes several; use fewer words or wildcards"
        )


def reason(error: ApiError) -> str:
    details = error.body.get("error") if isinstance(error.body, dict) else None
    return (describe(details) if isinstance(details, dict) else str(error.message))[:_MAX_REASON_LENGTH]


def describe(details: dict[str, Any]) -> str:
    """An error object of Elasticsearch with its causes, on one line."""
    causes = [details["caused_by"]] if "caused_by" in details else details.get("root_cause", [])[:1]
    reasons = [details.get("reason") or details.get("type", ""), *map(describe, causes)]
    return ": ".join(dict.fromkeys(reasons))


def _node_address(url: str, product: str) -> str:
    """The URL without its login, which thus reaches no message or log, and with the port spelt out."""
    address = without_login(url)
    try:
        parts = urlsplit(address)
        default_port = _DEFAULT_PORTS[parts.scheme]
        return address if parts.port else parts._replace(netloc=f"{parts.netloc}:{default_port}").geturl()
    except (KeyError, ValueError):
        raise EngineError(f"An {product} address is not of the form http://localhost:9200.") from None


def _plain_client(node: str, settings: ElasticsearchSettings, node_class: type[BaseNode]) -> Elasticsearch:
    options = _credentials(settings)
    if settings.ca_file and node.startswith("https"):
        options["ca_certs"] = settings.ca_file
    return Elasticsearch(node, node_class=node_class, serializer=_FastJson(), max_retries=0, **options)


def _credentials(settings: ElasticsearchSettings) -> dict[str, Any]:
    if settings.api_key:
        return {"api_key": settings.api_key}
    logins = [match["login"] for match in map(LOGIN_IN_URL.match, settings.urls) if match]
    login = logins[0] if logins else ""
    user, _, password = login.partition(":")
    user = settings.username or unquote(user)
    return {"basic_auth": (user, settings.password or unquote(password))} if user else {}
