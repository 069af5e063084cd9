"""Varied copies of records, for a collection that is larger than any at hand."""

import random
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import msgspec

_LONG_WORD = re.compile(r"[^\W\d_]{5,12}")
_SEED = 1

Record = dict[str, Any]


class Copies:
    """The same records give the same copies."""

    def __init__(self, lines: Iterable[bytes]) -> None:
        self._random = random.Random(_SEED)
        self._records: list[Record] = list(map(msgspec.json.decode, lines))
        self._random.shuffle(self._records)
        self._words: dict[str | None, list[str]] = {}
        for record in self._records:
            self._words.setdefault(record.get("language"), ["Band"]).extend(
                _LONG_WORD.findall(record["title"])
            )
        names = [name.partition(", ") for record in self._records for name in record.get("authors", ())]
        self._forenames = [forename for _, _, forename in names if forename]

    def grown(self) -> Iterator[bytes]:
        """JSON Lines without end: the originals, and then round after round of copies."""
        yield from map(_line, self._records)
        for round in count(1):
            yield from self.varied(f"-{round}")

    def varied(self, id_suffix: str) -> Iterator[bytes]:
        """Each call varies them anew. Subjects and notations stay, as they come from closed vocabularies."""
        return (_line(self._vary(record) | {"id": record["id"] + id_suffix}) for record in self._records)

    def _vary(self, original: Record) -> Record:
        record, words = dict(original), self._words[original.get("language")]
        record["title"] = self._with_new_word(f"{record['title']} {self._random.choice(words)}", words)
        if abstract := record.get("abstract"):
            sentences = abstract.split(". ")
            self._random.shuffle(sentences)
            record["abstract"] = self._with_new_word(". ".join(sentences), words)
        if authors := record.get("authors"):
            surname = authors[0].partition(", ")[0]
            record["authors"] = [f"{surname}, {self._random.choice(self._forenames)}", *authors[1:]]
        if year := record.get("year"):
            record["year"] = max(1, year - self._random.randrange(30))
        return record

    def _with_new_word(self, text: str, words: list[str]) -> str:
        """A compound of two words of real titles, which is nearly always new to the index."""
        parts = text.split(" ")
        first, second = self._random.choices(words, k=2)
        parts.insert(self._random.randrange(len(parts) + 1), first + second.lower())
        return " ".join(parts)


def _line(record: Record) -> bytes:
    return msgspec.json.encode(record) + b"\n"
