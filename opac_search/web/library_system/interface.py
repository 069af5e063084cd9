"""What a library system has to tell about its copies. Another system implements `LibrarySystem`."""

from collections.abc import AsyncGenerator, Sequence
from datetime import date
from typing import Literal, Protocol

from msgspec import Struct

# From the most useful to the least, which is the order in which copies are listed.
Status = Literal[
    "available",
    "online",
    "reference",  # for use in the library
    "delivery",  # sent to the reader
    "interloan",
    "expected",  # not available now, such as a copy on loan
    "unavailable",
    "unknown",
]
Limitation = Literal[
    "approval_required", "short_loan", "stationary", "partial_delivery", "domestic_only", "other"
]


class Copy(Struct, frozen=True):
    """One copy and its status now. Its strings are plain text, and `url` is checked before it is shown."""

    status: Status
    library: str | None = None
    location: str | None = None
    call_number: str | None = None
    note: str | None = None  # which volume or part it is
    due: date | None = None
    queue: int = 0  # the reservations that are waiting
    delay_seconds: int | None = 0  # until it can be used; None for a delay of unknown length
    limitations: tuple[Limitation, ...] = ()
    limitation_texts: tuple[str, ...] = ()  # in the system's own words
    url: str | None = None  # to request, reserve or view it
    place_aliases: tuple[str, ...] = ()  # further names and codes for `hidden_locations`; never shown


class LibrarySystemError(Exception):
    """The library system gave no usable answer. The message is for the log."""


class LibrarySystem(Protocol):
    """A library system that knows the status of its copies."""

    def copies(self, ids: Sequence[str], language: str) -> AsyncGenerator[tuple[str, list[Copy]], None]:
        """Yields each document id with its copies, which are none if the system does not know it.

        The caller cancels it at the time limit. Ids that were not yielded count as failed.
        """
