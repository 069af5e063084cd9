"""The A to Z list of a release's live descriptors. Pages are addressed by first entry, not by offset."""

from string import ascii_lowercase

from msgspec import Struct

from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.browse_tables import OTHER_INITIAL, filing_key
from opac_search.thesaurus.releases.vocabulary import Vocabulary, decode_concept

INITIALS = (*ascii_lowercase, OTHER_INITIAL)
PAGE_SIZE = 90

Position = tuple[str, int]  # the filing key, and the concept's number, which orders equal labels


class AlphabetPage(Struct):
    """One page of the A to Z list, with the pages before and after it."""

    initial: str
    concepts: list[Concept]
    previous: str | None  # the URI that the page starts at
    next: str | None


class Alphabet:
    """Pages through a release's descriptors, in the reader's language if the release has it."""

    def __init__(self, vocabulary: Vocabulary, language: str) -> None:
        self._file = vocabulary.file
        has_language = self._file.value("SELECT 1 FROM alphabet WHERE language = ? LIMIT 1", language)
        self.language: str = (
            language if has_language else self._file.value("SELECT min(language) FROM alphabet") or language
        )

    def initials(self) -> list[str]:
        """The letters that at least one label starts with."""
        statement = "SELECT min(key) FROM alphabet WHERE language = ? AND key >= ?"
        return [i for i in INITIALS if (self._file.value(statement, self.language, i) or "").startswith(i)]

    def page_from_text(self, text: str) -> AlphabetPage:
        return self._page((filing_key(text), 0))

    def page_from_concept(self, concept: Concept) -> AlphabetPage:
        number = self._file.value("SELECT rowid FROM concepts WHERE uri = ?", concept.uri)
        return self._page((filing_key(concept.label(self.language)), number))

    def _page(self, start: Position) -> AlphabetPage:
        following = self._rows(">=", "ASC", start, PAGE_SIZE + 1)
        preceding = self._rows("<", "DESC", start, PAGE_SIZE)
        return AlphabetPage(
            initial=(following[0] if following else start)[0][0],
            concepts=[decode_concept(body) for _, _, body in following[:PAGE_SIZE]],
            previous=preceding[-1][1] if preceding else None,
            next=following[-1][1] if len(following) > PAGE_SIZE else None,
        )

    def _rows(self, comparison: str, order: str, start: Position, limit: int) -> list[tuple[str, str, bytes]]:
        return self._file.rows(
            "SELECT key, uri, body FROM alphabet JOIN concepts ON concepts.rowid = concept "
            f"WHERE language = ? AND (key, concept) {comparison} (?, ?) "
            f"ORDER BY key {order}, concept {order} LIMIT ?",
            self.language,
            *start,
            limit,
        )
