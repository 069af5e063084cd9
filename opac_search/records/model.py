"""The bibliographic record, and the results that a reader yields for a file. All text is NFC."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from msgspec import Struct


class Subject(Struct, frozen=True, omit_defaults=True, gc=False):
    """A concept of some vocabulary or, with no URI, a free keyword. The URI stays as the record gave it."""

    uri: str | None = None
    label: str | None = None


class Notation(Struct, frozen=True, gc=False):
    """A class of a classification, such as DDC 330."""

    scheme: str  # lower case: ddc, sdnb, bk, rvk or a local name
    notation: str  # as the record gave it


class _Part(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """A part of a record. JSON with other keys is not taken for one, and stays among the extras."""


class Contributor(_Part, frozen=True):
    """A person or body that had a part in the work."""

    name: str  # "Family, Given" for a person
    roles: tuple[str, ...] = ()  # MARC relator codes, such as aut, edt or trl; or the record's own words
    is_body: bool = False  # an organisation or a conference
    uri: str | None = None


class Holding(_Part, frozen=True):
    """Where a copy stands. It has nothing about loans, and no note for staff."""

    library: str | None = None
    location: str | None = None
    call_number: str | None = None
    note: str | None = None  # for readers, such as the volumes held

    @property
    def place(self) -> str:
        """Library and location as one value, for the facet."""
        names = [name.rstrip(": ") for name in (self.library, self.location) if name]
        return ", ".join(dict.fromkeys(filter(None, names)))


LinkKind = Literal["fulltext", "cover", "contents", "abstract", "review", "sample", "other"]


class Link(_Part, frozen=True):
    """An address of the work itself (`fulltext`), or of something about it."""

    url: str
    kind: LinkKind = "other"
    label: str | None = None


class Series(_Part, frozen=True):
    """A series, and the work's number in it."""

    title: str
    number: str | None = None


class StandardNumber(_Part, frozen=True):
    """An identifier beyond the record's `isbn`, `other_isbns`, `issn` and `doi`."""

    scheme: str  # lower case: isbn, issn, doi, urn, ismn, handle, zdb and so on
    value: str
    relation: Literal["own", "invalid", "other_form", "series", "host"] = "own"


class Host(_Part, frozen=True):
    """The journal or book that an article or chapter is in."""

    title: str
    volume: str | None = None
    issue: str | None = None
    pages: str | None = None  # "45-67"
    editors: tuple[str, ...] = ()


class Thesis(_Part, frozen=True):
    """What a thesis was written for."""

    degree: str | None = None  # as the record names it: Dissertation, Masterarbeit
    institution: str | None = None
    year: int | None = None


class OriginalScript(_Part, frozen=True):
    """A text in the script of the publication, where the record's other fields are transliterated."""

    field: Literal["title", "author", "publisher", "place", "series", "edition", "other"]
    text: str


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

    contributors: tuple[Contributor, ...] = ()  # everyone, with roles; empty if the format has no roles
    responsibility: str | None = None  # as on the title page: "edited by Eva Muster"
    volume: str | None = None  # of a work in several volumes
    paragraph_starts: tuple[int, ...] = ()  # the positions in `abstract` where a further paragraph starts
    languages: tuple[str, ...] = ()  # all of them, if there are several
    all_series: tuple[Series, ...] = ()
    identifiers: tuple[StandardNumber, ...] = ()
    links: tuple[Link, ...] = ()  # all of them; `url` is the first full text
    holdings: tuple[Holding, ...] = ()
    contents: tuple[str, ...] = ()  # the entries of the table of contents
    works: tuple[str, ...] = ()  # the works that it contains, as "Author: Title"
    notes: tuple[str, ...] = ()  # for readers
    earlier_titles: tuple[str, ...] = ()
    later_titles: tuple[str, ...] = ()
    original_script: tuple[OriginalScript, ...] = ()
    host: Host | None = None
    thesis: Thesis | None = None
    automatic_subjects: tuple[Subject, ...] = ()  # assigned by a machine, so not among `subjects`
    automatic_notations: tuple[Notation, ...] = ()
    former_ids: tuple[str, ...] = ()  # of the records that were merged into this one
    suppressed: bool = False  # it is stored and exported for the admin, but readers never see it

    @property
    def all_languages(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (self.language, *self.languages))))

    @property
    def paragraphs(self) -> list[str]:
        """The abstract, divided."""
        abstract = self.abstract or ""
        bounds = (0, *self.paragraph_starts, len(abstract))
        return list(filter(None, [abstract[start:end].strip() for start, end in pairwise(bounds)]))

    @property
    def is_online(self) -> bool:
        return bool(self.url or self.doi or any(link.kind == "fulltext" for link in self.links))


@dataclass(slots=True)
class Read:
    """A record that was read successfully. Two are equal whatever format they came in."""

    record: Record
    source: str | None = None  # an export names the source that each record came from
    # The record as a file of its own in its source format, which can be read again.
    original: bytes = field(default=b"", compare=False, repr=False)
    is_own_json: bool = field(default=False, compare=False)  # then the record says all that the original does
    # Gives the values of a field of the source format, such as "998$a", for the setting `suppress`.
    field_values: Callable[[str], list[str]] | None = field(default=None, compare=False, repr=False)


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


class Unparsed(NamedTuple):
    """A record that is cut out of its file. `parse` must be picklable, as another process may call it."""

    parse: Callable[[], ReadResult | list[ReadResult]]
    size: int  # in bytes


# What a format cuts a file into. It parses a record itself only if that needs the records around it.
Piece = ReadResult | Unparsed


def parsed(pieces: Iterable[Piece]) -> Iterator[ReadResult]:
    for piece in pieces:
        result = piece.parse() if isinstance(piece, Unparsed) else piece
        if isinstance(result, list):
            yield from result
        else:
            yield result


def with_original(result: ReadResult, original: bytes) -> ReadResult:
    """Gives a record that was read its source bytes. Every reader must."""
    if isinstance(result, Read):
        result.original = original
    return result
