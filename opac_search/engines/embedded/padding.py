"""Makes tantivy judge the length of a text as Lucene does.

BM25 compares a text's length with the field's average. Lucene averages over the records that have the
field, tantivy over all. Where a tenth of the titles are English, each would look ten times too long. So
an empty field is filled, to the average length so far, with a word that no query can name. The gain is that
both engines list hits in the same order, not better relevance; benchmarks/embedded_parts.py measures both.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import msgspec

from opac_search.index.fields import TEXT_FIELDS, Document

_FILLER = "X "  # queries are in lower case


class Padding:
    """Fills empty text fields, and keeps each field's numbers of records and words in a file."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "lengths.json"
        try:
            self._seen = msgspec.json.decode(self._file.read_bytes(), type=dict[str, tuple[int, int]])
        except (FileNotFoundError, msgspec.DecodeError):
            self._seen = {}

    def fill(self, documents: Sequence[Document], lengths: Sequence[Mapping[str, int]]) -> None:
        """`lengths` has, for each document, the number of words in the text fields that are not empty."""
        for field in TEXT_FIELDS:
            counts = [known[field] for known in lengths if field in known]
            records, words = self._seen.get(field, (0, 0))
            records += len(counts)
            words += sum(counts)
            self._seen[field] = records, words
            if records:
                filler = _FILLER * round(words / records)
                for document, known in zip(documents, lengths, strict=True):
                    if field not in known:
                        document[field] = filler

    def save(self) -> None:
        self._file.write_bytes(msgspec.json.encode(self._seen))
