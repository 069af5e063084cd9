"""The bibliographic record, and the results that a reader yields for a file. All text is NFC."""

from typing import Any

from msgspec import Struct


class Subject(Struct, frozen=True, omit_defaults=True, gc=False):
    """A concept of some vocabulary or, with no URI, a free keyword. The URI stays as the record gave it."""

    uri: str | None = None
    label: str | None = None


class Notation(Struct, frozen=True, gc=False):
    """A class of a classification, such as DDC 330."""

    scheme: str  # lower case: ddc, sdnb, bk, rvk or a local name
    notation: str  # as the record gave it


class Record(Struct, omit_defaults=True, gc=False):
    """A bibliographic record, whatever format it was read from. Its field names are the store's JSON keys."""

    id: str
    title: str
    sort_title: str | None = None  # only where it differs: "Bank" for "Die Bank"
    other_titles: tuple[str, ...] = ()  # parallel, original and variant titles
    authors: tuple[str, ...] = ()
    abstract: str | None = None
    year: int | None = None
    language: str | None = None  # ISO 639-1 where there is such a code
    type: str | None = None
    edition: str | None = None
    place: str | None = None
    publisher: str | None = None
    published_in: str | None = None
    series: str | None = None
    extent: str | None = None
    isbn: str | None = None
    other_isbns: tuple[str, ...] = ()
    issn: str | None = None
    doi: str | None = None
    url: str | None = None
    subjects: tuple[Subject, ...] = ()
    notations: tuple[Notation, ...] = ()
    extra: dict[str, Any] = {}  # fields that we do not know, kept for the export


class Read(Struct, gc=False):
    """A record that was read successfully."""

    record: Record
    source: str | None = None  # an export names the source that each record came from


class Deleted(Struct):
    """A notice that the record with this id is to be deleted."""

    id: str
    source: str | None = None


class Skipped(Struct):
    """A valid record that is not bibliographic, such as holdings or authority data."""

    reason: str


class FileEnvelope(Struct, frozen=True):
    """The suffix and the surrounding bytes that turn raw records into a file that can be imported."""

    suffix: str
    opening: bytes = b""
    after_each: bytes = b"\n"
    closing: bytes = b""


class Rejected(Struct):
    """A record that could not be read, with its position, the reason and its raw bytes."""

    file: str
    position: str  # "line 7", "record 2 at byte 1403"
    reason: str
    raw: bytes = b""
    envelope: FileEnvelope | None = None  # only where the raw bytes do not tell it

    def __str__(self) -> str:
        return f"{self.file}, {self.position}: {self.reason}"


ReadResult = Read | Deleted | Skipped | Rejected
