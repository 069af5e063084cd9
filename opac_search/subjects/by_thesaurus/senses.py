"""The headings that a word or phrase may mean."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from msgspec import Struct

from opac_search.subjects.by_thesaurus.headings import Heading, Headings
from opac_search.subjects.by_thesaurus.matching_rules import distance, is_insignificant
from opac_search.text import languages
from opac_search.text.compounds import compound_parts
from opac_search.text.words import loose_word
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

_BATCH = 500
_CACHED = 100_000


class Sense(Struct, frozen=True):
    """A heading that a term may mean, and how the term matched its label."""

    heading: Heading
    preferred: bool  # by its preferred label
    qualified: bool
    mapped: bool  # by the label of an equivalent in another vocabulary
    inflection: int


class TextTerm(Struct, frozen=True):
    """Words of a text that match labels, with the headings that they may mean."""

    words: tuple[str, ...]
    senses: tuple[Sense, ...]


class Senses:
    """Cached lookup of the senses of words and phrases in the lexicon."""

    def __init__(self, lexicon: Lexicon, headings: Headings) -> None:
        self._lexicon = lexicon
        self._headings = headings
        self.of_word = lru_cache(_CACHED)(self._of_word)
        self.inside = lru_cache(_CACHED)(self._inside)

    def entries(self, keys: Iterable[str]) -> dict[str, list[LabelEntry]]:
        wanted = sorted(set(keys))
        found = defaultdict(list)
        for start in range(0, len(wanted), _BATCH):
            for entry in self._lexicon.entries(wanted[start : start + _BATCH]):
                found[entry.key].append(entry)
        return found

    def term(self, words: tuple[str, ...], entries: Iterable[LabelEntry], language: str) -> TextTerm | None:
        senses = []
        for entry in entries:
            inflection = distance(words, entry.form, language)
            if inflection is not None:
                senses += [
                    self._sense(uri, entry.form, inflection) for uri in self._lexicon.named_by(entry.uri)
                ]
        senses.sort(
            key=lambda sense: (not sense.mapped, -sense.inflection, sense.preferred, not sense.qualified)
        )
        closest = {sense.heading.uri: sense for sense in senses}
        return TextTerm(words, tuple(closest.values())) if closest else None

    def _sense(self, uri: str, form: LabelForm, inflection: int) -> Sense:
        heading = self._headings.in_catalogue(uri)
        return Sense(heading, form.kind == "preferred", form.ambiguous, heading.uri != uri, inflection)

    def _of_word(self, word: str, language: str) -> TextTerm | None:
        if is_insignificant(word):
            return None
        return self.term((word,), self._lexicon.entries([loose_word(word)]), language)

    def _inside(self, word: str, language: str) -> tuple[TextTerm, ...]:
        """The labels among the parts of a compound, and the noun that an adjective is derived from."""
        is_label = self.of_word(word, language)
        nouns = [] if is_label else languages.language(language).nouns_of_adjective(word)
        known = [noun for noun in nouns if self.of_word(noun, language)][:1]
        whole = (known or nouns or [word.capitalize() if word.isupper() else word])[0]
        parts = compound_parts(whole).title().split()
        terms = [self.of_word(noun, language) for noun in (*known, *parts)]
        return tuple(filter(None, terms))
