"""What every record reader yields. All text is NFC."""

from typing import Any

from msgspec import Struct


class Subject(Struct, frozen=True, omit_defaults=True, gc=False):
    """A concept of some vocabulary or, with no URI, a free keyword. The URI stays as the record gave it."""

    uri: str | None = None
    label: str | None = None


class Notation(Struct, frozen=True, gc=False):
    scheme: str  # lower case: ddc, sdnb, bk, rvk or a local name
    notation: str  # as the record gave it


class Record(Struct, omit_defaults=True, gc=False):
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
    record: Record
    source: str | None = None  # an export names the source that each record came from


class Deleted(Struct):
    id: str
    source: str | None = None


class Skipped(Struct):
    """Sound, but no title record: holdings or authority data."""

    reason: str


class FileEnvelope(Struct, frozen=True):
    """What makes a file of raw records."""

    suffix: str
    opening: bytes = b""
    after_each: bytes = b"\n"
    closing: bytes = b""


class Rejected(Struct):
    file: str
    position: str  # "line 7", "record 2 at byte 1403"
    reason: str
    raw: bytes = b""
    frame: FileEnvelope | None = None  # only where the raw bytes do not tell it

    def __str__(self) -> str:
        return f"{self.file}, {self.position}: {self.reason}"


ReadResult = Read | Deleted | Skipped | Rejected
