"""The HTTP connection to one node, for Elasticsearch and for OpenSearch."""

import gzip
import re
import ssl
from http import HTTPStatus
from typing import Any

from elastic_transport import HttpHeaders, NodeConfig, TransportError, Urllib3HttpNode
from elastic_transport._node import NodeApiResponse

_PRODUCT_HEADER = "x-elastic-product"
_OPENSEARCH_GREETING = re.compile(rb'"distribution"\s*:\s*"opensearch"')
_VERSIONED_TYPE = re.compile(r"vnd\.elasticsearch\+([\w-]+); compatible-with=\d+")
# What OpenSearch answers to requests that are meant for Elasticsearch.
_OPENSEARCH_STATUSES = (200, 400, 404, 406)


class OtherProductError(TransportError):
    """The node is not of the configured product. The message is the name of the one that it is of."""


class _Node(Urllib3HttpNode):
    """A connection that accepts older CAs, and compresses a request that a proxy finds too large."""

    def __init__(self, config: NodeConfig) -> None:
        super().__init__(config)
        if config.ca_certs:
            # Python 3.13 demands a key usage, which the CAs that Elasticsearch made before 2025 lack.
            # A context of our own would not do: the client adds the public CAs to it.
            self.pool.conn_kw["ssl_context"].verify_flags &= ~ssl.VERIFY_X509_STRICT

    def _send(
        self, method: str, target: str, body: bytes | None, headers: HttpHeaders, **options: Any
    ) -> NodeApiResponse:
        reply = super().perform_request(method, target, body, headers, **options)
        # A bulk request is split instead. A set of synonyms cannot be.
        if reply.meta.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and body and "/_bulk" not in target:
            headers["content-encoding"] = "gzip"
            return super().perform_request(method, target, gzip.compress(body), headers, **options)
        return reply


class ElasticsearchNode(_Node):
    """A connection to Elasticsearch, which notices if OpenSearch answers."""

    def perform_request(  # type: ignore[override]
        self, method: str, target: str, body: bytes | None, headers: HttpHeaders, **options: Any
    ) -> NodeApiResponse:
        reply = self._send(method, target, body, headers.copy(), **options)
        if _PRODUCT_HEADER not in reply.meta.headers and reply.meta.status in _OPENSEARCH_STATUSES:
            greeting = self._send("GET", "/", None, _with_plain_types(headers), **options)
            if _OPENSEARCH_GREETING.search(greeting.body):
                raise OtherProductError("OpenSearch")
        return reply


class OpenSearchNode(_Node):
    """A connection to OpenSearch, which knows neither the client's media types nor its product header."""

    def perform_request(  # type: ignore[override]
        self, method: str, target: str, body: bytes | None, headers: HttpHeaders, **options: Any
    ) -> NodeApiResponse:
        reply = self._send(method, target, body, _with_plain_types(headers), **options)
        if _PRODUCT_HEADER in reply.meta.headers:
            raise OtherProductError("Elasticsearch")
        if "json" in (reply.meta.mimetype or ""):  # The client still refuses a web page.
            reply.meta.headers[_PRODUCT_HEADER] = "Elasticsearch"
        return reply


def _with_plain_types(headers: HttpHeaders) -> HttpHeaders:
    plain = headers.copy()
    for name in ("accept", "content-type"):
        if name in plain:
            plain[name] = _VERSIONED_TYPE.sub(r"\1", plain[name])
    return plain
