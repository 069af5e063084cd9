"""The messages between the SPARQL endpoint and the child process that runs a query."""

from msgspec import Struct


class SparqlLimits(Struct, frozen=True):
    """The time, size and memory allowed to a query, and how many may run at once."""

    seconds: float = 10
    rows: int = 10_000
    answer_bytes: int = 16 * 2**20
    memory_bytes: int = 2**30
    at_once: int = 2


class SparqlQuery(Struct):
    """A query's text, and the media types that the client accepts for its result."""

    text: str
    table_type: str  # the media type for SELECT and ASK
    graph_type: str  # the one for CONSTRUCT and DESCRIBE


class SparqlTask(Struct):
    """The input of the child process: the store's path, the query and its limits."""

    store: str
    query: SparqlQuery
    limits: SparqlLimits


class SparqlResult(Struct):
    """The output of the child process: the serialised result, or why the query was refused."""

    body: bytes = b""
    media_type: str = ""
    cut_after: int | None = None  # rows or triples
    refusal: str = ""
