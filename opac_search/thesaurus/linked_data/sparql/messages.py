"""What the endpoint and the process of one query tell each other."""

from msgspec import Struct


class SparqlLimits(Struct, frozen=True):
    seconds: float = 10
    rows: int = 10_000
    answer_bytes: int = 16 * 2**20
    memory_bytes: int = 2**30
    at_once: int = 2


class SparqlQuery(Struct):
    query: str
    table_type: str  # the media type for SELECT and ASK
    graph_type: str  # the one for CONSTRUCT and DESCRIBE


class SparqlTask(Struct):
    store: str
    question: SparqlQuery
    limits: SparqlLimits


class SparqlResult(Struct):
    body: bytes = b""
    media_type: str = ""
    cut_after: int | None = None  # rows or triples
    refusal: str = ""
