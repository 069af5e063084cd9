"""Document frequencies and inverse document frequencies of query words."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from opac_search.engines.base import Engine
from opac_search.engines.plan import Text, walk
from opac_search.search.planning.text_clauses import SCOPES, evidence, label_text
from opac_search.thesaurus.labels import LabelForm

NAME_FIELDS = ("authors", "imprint", "publication", "notes")
_ANY_FIELD = (*SCOPES[None], "publication")
_MOST_PREFETCHED_SYNONYMS = 60


def language_fields(language: str) -> tuple[str, ...]:
    return f"title_{language}", f"keywords_{language}", f"abstract_{language}"


class Frequencies:
    """Reads document frequencies from the engine's term statistics, for one state of the index."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._records: int | None = None

    @property
    def records(self) -> int:
        if self._records is None:
            self._records = self._engine.size() or 0
        return self._records

    def of(self, texts: Iterable[str], fields: Sequence[str] = _ANY_FIELD) -> dict[str, int]:
        """Each text's frequency, summed over the fields. A phrase has that of its rarest word."""
        found = dict.fromkeys(texts, 0)
        asked = [(field, text) for text in found for field in fields]
        for (_, text), frequency in zip(asked, self._engine.frequencies(asked) if asked else (), strict=True):
            found[text] += frequency
        return found

    def prefetch(self, words: Sequence[str], synonyms: Iterable[LabelForm]) -> None:
        """Fills a cluster's cache with one request, with what the stages of a search will likely ask for."""
        if not words or not self._engine.is_external:
            return
        asked = [(field, word) for word in words for field in (*_ANY_FIELD, "words")]
        for first, second in pairwise(words):
            asked += [(field, first + second.lower()) for field in ("words", "authors")]
        asked += [(field, " ".join(words)) for field in _ANY_FIELD]
        for form in islice(synonyms, _MOST_PREFETCHED_SYNONYMS):
            clauses = walk(evidence(label_text(form, 1.0, None)))
            asked += [(clause.field, clause.text) for clause in clauses if isinstance(clause, Text)]
        self._engine.frequencies(asked)

    def mostly_names(self, words: Sequence[str]) -> set[str]:
        """The words that occur more often as an author's name than in titles and abstracts."""
        as_names, as_words = self.of(words, ["authors"]), self.of(words, ["words"])
        return {word for word in words if as_names[word] > as_words[word]}

    def idf(self, frequency: int) -> float:
        """BM25's inverse document frequency, which stays above 0 in the smallest catalogue."""
        return math.log1p((self.records + 1) / (frequency + 1))
