"""The interface of a search engine, with its query and result types.

Every failure is an EngineError, but a query that is too large for the engine is a ParameterError.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import ClassVar, Literal

from msgspec import Struct

from opac_search.engines.plan import Clause
from opac_search.index.fields import Document

# Elasticsearch's default `max_result_window`; the embedded engine is held to it too.
MAX_WINDOW = 10_000
MAX_EDITIONS = 100  # listed for one work
# The most that one synonym set of Elasticsearch holds.
MAX_SYNONYM_RULES = 10_000

SortOrder = Literal["relevance", "newest", "oldest", "title", "number", "added"]  # `added`: by falling number
Upkeep = Literal["compact", "rebuild"]  # A rebuild is followed by `compact`.
FieldText = tuple[str, str]  # a text field, and a word or phrase
FacetCounts = list[tuple[str, int]]  # values and their numbers of records: most frequent first, then by value


class FacetRequest(Struct, frozen=True):
    """Asks for the most frequent values of a field among the matches."""

    field: str
    size: int
    ignoring: str | None = None  # a filter to leave out, so that a facet's other values keep their counts
    prefixes: tuple[str, ...] = ()  # if given, only values that start with one of these


class EngineQuery(Struct, frozen=True):
    """One search: the query plan, its filters, the facets to count and the page of hits."""

    query: Clause
    filters: Mapping[str, Clause] = {}  # by name; they change no score
    counts: Mapping[str, FacetRequest] = {}  # by name
    order: SortOrder = "relevance"  # records with no year come last in both year orders
    limit: int = 20  # may be 0
    offset: int = 0
    # List only the first record of each work, and page by works. An index without work keys ignores it.
    by_work: bool = False


class Editions(Struct):
    """The records of one work that match a search."""

    total: int
    newest: list[int]  # record numbers, in the order `newest`


class EngineResult(Struct):
    """The total, one page of hits and the facet counts of a search."""

    total: int  # exact
    hits: list[tuple[int, float]]  # record number and score; the score is 0 in other orders than relevance
    counts: dict[str, FacetCounts]
    matched: dict[int, set[str]] = {}  # by record number: the names of the `Named` clauses that a hit matches
    works: int | None = None  # if listed by work: how many match. It is exact, but stops at `MAX_WINDOW`.
    work_keys: dict[int, int] = {}  # if listed by work: by the record number of each hit
    # What `Engine.editions` would answer for the hits' works, if the engine had it at hand.
    editions: dict[int, Editions] | None = None


class IndexState(Struct, frozen=True):
    """The home that last wrote to an index, and the revision of the store that it wrote."""

    home: str
    revision: int


class EncodedDocument(Struct, gc=False):
    """A document in the form that one kind of engine takes, with what its writer must know of it."""

    number: int
    json: bytes
    counted: Document = {}  # the facet and number fields
    lengths: dict[str, int] = {}  # the words in each text field


Encoder = Callable[[Document], EncodedDocument]
Change = Document | EncodedDocument | int  # a number stands for the deletion of that record


def encoded(changes: Iterable[Change], encode: Encoder) -> Iterator[EncodedDocument | int]:
    return (encode(change) if isinstance(change, dict) else change for change in changes)


class Engine(ABC):
    """One catalogue's index in a search engine. Searches are thread-safe; writers must hold the lock."""

    # Whether the index lies outside the home, where copies of the home and other programs can reach it.
    is_external: ClassVar[bool] = False

    @abstractmethod
    def search(self, request: EngineQuery) -> EngineResult: ...

    @abstractmethod
    def editions(self, request: EngineQuery, work_keys: Sequence[int]) -> dict[int, Editions]:
        """By work key: the matches of the query and its filters. Each lists `limit` of them, 100 at most."""

    @abstractmethod
    def count(self, clauses: Sequence[Clause]) -> list[int]:
        """The number of records that match each clause."""

    @abstractmethod
    def frequencies(self, texts: Sequence[FieldText]) -> list[int]:
        """The document frequency of each text's rarest term. Deleted records may still count."""

    @abstractmethod
    def near_words(self, words: Sequence[FieldText], edits: int) -> list[dict[str, int]]:
        """For each word of an unstemmed field: the other words within 1 or 2 edits, with their frequencies.

        An edit adds, drops or changes a letter, or swaps two. A word that takes two edits may be missed
        if one of them is near its start.
        """

    @abstractmethod
    def size(self) -> int | None:
        """The number of searchable records, or None if there is no index that this version can use."""

    @abstractmethod
    def is_outdated(self) -> bool:
        """Whether the index was built with other fields, analysis or documents than this version's.

        An outdated index cannot be written to. It can be searched, unless `size` is None.
        """

    @abstractmethod
    def missing_fields(self) -> list[str]:
        """The fields that an outdated index lacks. A clause on one matches nothing; its facet is empty."""

    @abstractmethod
    def encoder(self) -> Encoder:
        """A picklable function for the part of writing a document that another process can do."""

    @abstractmethod
    def write(self, changes: Iterable[Change]) -> None:
        """Add or replace documents, and delete those given by number. All is searchable on return."""

    @abstractmethod
    def rebuild(self, documents: Iterable[Change], expected: int | None = None) -> None:
        """Build a new index beside the live one, check its count, then switch in one step.

        `expected` is about the number of documents, if that is known.
        """

    @abstractmethod
    def compact(self) -> None:
        """Make the index smaller or quicker after much has been written. It loses no record."""

    def would_need_rebuild(self, replaced: int) -> bool:
        """Whether a rebuild would be due after so many documents were replaced."""
        return False

    def due_upkeep(self) -> Upkeep | None:
        """What the index needs, if changes have made it notably larger or slower than a new one."""
        return None

    @abstractmethod
    def state(self) -> IndexState | None:
        """The state saved by `set_state`. A newly built index has none."""

    @abstractmethod
    def set_state(self, state: IndexState) -> None: ...

    @abstractmethod
    def reload(self) -> None:
        """See what another process has written or rebuilt."""

    @abstractmethod
    def publish_synonyms(self, rules: Mapping[str, Sequence[str]]) -> None:
        """Make Solr-format rules, by language of the text, live for programs that query the engine."""

    @abstractmethod
    def close(self) -> None: ...
