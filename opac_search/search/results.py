"""The answer to a search. As JSON, it is the answer of `/api/search`."""

from typing import Literal

from msgspec import Struct

from opac_search.records.model import Holding

Relation = Literal["preferred", "synonym", "broader", "narrower", "related", "subject"]


class Term(Struct, frozen=True):
    """A word or phrase in one language."""

    text: str
    language: str


class Choice(Struct, frozen=True):
    """A term that the reader can switch. The relation `subject` stands for the records with the subject."""

    relation: Relation
    text: str
    language: str
    selected: bool
    parameter: Literal["drop", "add"]  # `drop=value` switches it off, `add=value` switches it on
    value: str
    uri: str  # of the concept that it names


class SpottedConcept(Struct, omit_defaults=True):
    """A concept that was recognised in the query, and the terms that it added."""

    uri: str
    matched: str
    label: str
    terms: list[Term]
    choices: list[Choice] | None = None  # only when asked for


class Meaning(Struct):
    """One reading of an ambiguous word."""

    uri: str  # `reading=uri` chooses it
    label: str
    language: str  # in which the typed words mean this
    hint: str  # what tells it from the others: a translation, a broader concept or a field of knowledge
    selected: bool


class Ambiguity(Struct):
    """Typed words that have several readings."""

    matched: str
    readings: list[Meaning]


class Highlight(Struct):
    """A text with the positions of its matches."""

    text: str
    marks: list[tuple[int, int]]  # start and end of each match, in code points


class Reason(Struct, frozen=True):
    """Why a record was found that lacks the typed words."""

    kind: Literal["term", "subject", "narrower_subject", "suggested_subject", "translation"]
    label: str


class Hit(Struct):
    """One record in a result list."""

    id: str
    source: str
    title: str
    score: float
    groups: list[str]
    authors: list[str]
    year: int | None
    language: str | None
    type: str | None
    suggested_groups: list[str] = []  # automatic, and only where `groups` is empty
    highlights: dict[str, Highlight] = {}  # `title`, and a passage of the `abstract`
    reasons: list[Reason] = []
    missing: list[str] = []  # the searched words that it matches in no way
    volume: str | None = None
    edition: str | None = None
    is_online: bool = False
    holdings: list[Holding] = []  # the first few
    # With `editions=together`: the newest of the work's other editions that match, and how many match in all.
    editions: list["Hit"] = []
    edition_count: int = 1  # counts this hit too


class FacetValue(Struct, omit_defaults=True):
    """One value of a facet, with its number of hits."""

    value: str
    label: str
    count: int
    children: list["FacetValue"] = []  # in trees only


class CorrectedWord(Struct):
    """A misspelt word, and what was searched in its place."""

    typed: str
    searched: str


class Adjusted(Struct):
    """How the search differs from the query as it was typed."""

    query: str
    corrected: list[CorrectedWord]
    ignored: list[str]
    partial: bool  # some of the hits lack words


class TranslatedWords(Struct):
    """Words of the query, and the dictionary's terms that were searched for them."""

    matched: str
    terms: list[Term]  # `drop=language:text` switches one off


class FeedbackSubject(Struct):
    """A subject of the best hits, by which records in the other language were found."""

    uri: str  # `drop=uri` switches it off
    label: str


class Results(Struct):
    """The answer to a search."""

    total: int  # of records, also where editions are listed together
    hits: list[Hit]
    concepts: list[SpottedConcept]
    facets: dict[str, list[FacetValue]]
    trees: dict[str, list[FacetValue]] = {}  # when asked for: group, notation and category, from the top down
    longer_facets: list[str] = []  # those that `more` would lengthen
    ambiguities: list[Ambiguity] = []
    did_you_mean: str | None = None
    has_suggestions: bool = False  # the catalogue has some, so `suggested` makes a difference
    cut: bool = False  # the expansion was too large, and only its best part was searched
    adjusted: Adjusted | None = None
    partial_total: int = 0  # how many of the `total` lack words; by relevance they come last
    translations: list[TranslatedWords] = []
    feedback: list[FeedbackSubject] = []
    works: int | None = None  # with editions together: the entries of the list, which ends at `MAX_WINDOW`
