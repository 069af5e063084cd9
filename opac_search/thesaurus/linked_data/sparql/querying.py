"""The child process that runs one SPARQL query.

A query cannot be interrupted, but a process can be killed.
"""

import io
import math
import re
import secrets
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec
from pyoxigraph import (
    QueryBoolean,
    QueryResultsFormat,
    QueryTriples,
    RdfFormat,
    Store,
    parse,
    parse_query_results,
    serialize,
)

from opac_search.thesaurus.linked_data.sparql.messages import SparqlLimits, SparqlResult, SparqlTask

# Matches the S of SERVICE, with each letter written plainly or as a Unicode escape.
_S, *_ERVICE = (rf"(?:{c}|\\(?:u|U0000)00(?:{ord(c):x}|{ord(c.upper()):x}))" for c in "service")
_START_OF_SERVICE = re.compile(f"{_S}(?={''.join(_ERVICE)})", re.IGNORECASE)


def answer(task: SparqlTask) -> SparqlResult:
    try:
        _refuse_service(task.query.text)
        return _run(task)
    except SyntaxError as error:
        return SparqlResult(refusal=f"is no read-only SPARQL query without SERVICE ({str(error)[:300]})")
    except RuntimeError as error:
        return SparqlResult(refusal=f"cannot be evaluated ({str(error)[:300]})")


def _refuse_service(query: str) -> None:
    """Raises a SyntaxError if the query uses SERVICE. The real parser decides, not a tokenizer of ours.

    With letters put into the word, a string, IRI, name or comment still parses, and the keyword does not.
    """
    letters = "x" + secrets.token_hex(8)
    misspelt, count = _START_OF_SERVICE.subn(lambda found: found[0] + letters, query)
    if count:
        Store().query(misspelt)


def _run(task: SparqlTask) -> SparqlResult:
    query, limits = task.query, task.limits
    result = Store.read_only(task.store).query(query.text)
    if isinstance(result, QueryTriples):
        lines, cut = _first_lines(lambda out: result.serialize(out, RdfFormat.N_TRIPLES), 0, limits)
        triples = parse(lines, RdfFormat.N_TRIPLES, lenient=True)
        body = serialize(triples, format=RdfFormat.from_media_type(query.graph_type))
        return SparqlResult(body or b"", query.graph_type, cut)
    wanted = QueryResultsFormat.from_media_type(query.table_type)
    if isinstance(result, QueryBoolean):
        return SparqlResult(result.serialize(format=wanted) or b"", query.table_type)
    lines, cut = _first_lines(lambda out: result.serialize(out, QueryResultsFormat.TSV), 1, limits)
    body = parse_query_results(lines, QueryResultsFormat.TSV).serialize(format=wanted)
    return SparqlResult(body or b"", query.table_type, cut)


class _FullError(OSError):
    pass


class _Lines(io.BytesIO):
    """A buffer that raises _FullError once it holds more lines or bytes than allowed."""

    def __init__(self, lines: int, size: int) -> None:
        super().__init__()
        self._room, self._size = lines, size

    def write(self, data: Any) -> int:
        if self._room < 0 or self.tell() > self._size:
            raise _FullError
        self._room -= bytes(data).count(b"\n")
        return super().write(data)


def _first_lines(
    write: Callable[[_Lines], object], headings: int, limits: SparqlLimits
) -> tuple[bytes, int | None]:
    """The rows of a line-based result that fit the limits, and their number if more were cut off."""
    buffer = _Lines(limits.rows + headings, limits.answer_bytes)
    with suppress(_FullError):
        write(buffer)
    written = buffer.getvalue()
    lines = written[: limits.answer_bytes].split(b"\n")[:-1][: limits.rows + headings]
    kept = b"".join(line + b"\n" for line in lines)
    return kept, len(lines) - headings if len(kept) < len(written) else None


def _confine(limits: SparqlLimits) -> None:
    if sys.platform != "win32":
        import resource

        signal.alarm(math.ceil(limits.seconds) + 1)  # in case the server dies before it can kill us
        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, limits.memory_bytes)):
            with suppress(ValueError, OSError):  # The system has no such limit, or a lower one.
                resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    given = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=SparqlTask)
    _confine(given.limits)
    sys.stdout.buffer.write(msgspec.msgpack.encode(answer(given)))
