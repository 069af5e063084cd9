"""How many records hold a word, and what a word counts for its rarity."""

import math
from collections.abc import Iterable, Sequence

from opac_search.engines.base import Engine
from opac_search.search.text_clauses import SCOPES

NAME_FIELDS = ("authors", "imprint", "publication")
_ANY_FIELD = (*SCOPES[None], "publication")


def language_fields(language: str) -> tuple[str, ...]:
    return f"title_{language}", f"keywords_{language}", f"abstract_{language}"


class Frequencies:
    """Document frequencies, from the engine's term statistics. It holds for one state of the index."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._records: int | None = None

    @property
    def records(self) -> int:
        if self._records is None:
            self._records = self._engine.size() or 0
        return self._records

    def of(self, texts: Iterable[str], fields: Sequence[str] = _ANY_FIELD) -> dict[str, int]:
        """Summed over the fields, so a record may count more than once. For a phrase, its rarest word's."""
        found = dict.fromkeys(texts, 0)
        asked = [(field, text) for text in found for field in fields]
        for (_, text), frequency in zip(asked, self._engine.frequencies(asked) if asked else (), strict=True):
            found[text] += frequency
        return found

    def idf(self, frequency: int) -> float:
        """BM25's inverse document frequency, which stays above 0 in the smallest catalogue."""
        return math.log1p((self.records + 1) / (frequency + 1))
