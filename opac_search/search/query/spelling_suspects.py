"""First step of spelling correction: finds the words that may be misspelt, each with its candidates."""

from collections.abc import Sequence
from itertools import chain, pairwise

from msgspec import Struct

from opac_search.engines.plan import AnyOf, Clause, Text
from opac_search.search.frequencies import NAME_FIELDS
from opac_search.search.planning.text_clauses import SCOPES, evidence, typed_text
from opac_search.search.query.framing import FRAMING_WORDS
from opac_search.search.query.label_matching import LabelMatch
from opac_search.search.query.spelling_candidates import (
    SpellingCandidate,
    near_candidates,
    record_candidates,
)
from opac_search.search.query.syntax import WordRun
from opac_search.search.resources import SearchResources
from opac_search.text.words import (
    LANGUAGES,
    exact_key,
    inflection_distance,
    is_acronym,
    is_stop_word,
    loose_key,
    spelling,
)

# These bound the time.
MAX_MISSPELT = 16
_CANDIDATES_PER_WORD = 5

_LITERAL_FIELDS: dict[str | None, tuple[str, ...]] = {
    None: ("words", *NAME_FIELDS),
    "title": ("title_words",),
    "subject": ("keyword_words",),
    "author": ("authors",),
}
WORD_LENGTHS = range(3, 60)
# Records have misprints too, so a word that few hold may be one if a neighbour is far more frequent.
_RARE = 3
_RECORDS_FOR_A_MISPRINT = 10_000
FAR_MORE_FREQUENT = 20
FREQUENT_ENOUGH = 5  # records
_SPACE_COST = 1.0  # as a natural logarithm of odds


class Suspect(Struct):
    """A word, or two adjacent words, that may be misspelt."""

    positions: range
    is_unknown: bool  # no record, label or dictionary has it
    candidates: list[SpellingCandidate]


class SuspectFinder:
    """Checks the words of a query against the records, the labels and the dictionary."""

    def __init__(
        self, resources: SearchResources, run: WordRun, matches: Sequence[LabelMatch], doubt_rare_words: bool
    ) -> None:
        self._resources = resources
        self._run = run
        self._doubt_rare_words = doubt_rare_words
        self.texts = [word.text for word in run.words]
        self._in_labels = set(chain.from_iterable(match.words for match in matches if match.entries))
        fields = _LITERAL_FIELDS[run.field]
        self.records = resources.frequencies.of(self.texts, fields)
        # A stem joins a slip with unrelated words ("Moels", "Mol"), so it is a weaker sign of a right word.
        self.records_with_stem = resources.frequencies.of(self.texts, list(SCOPES[run.field]))

    def suspects(self) -> list[Suspect]:
        """The suspects that have candidates."""
        suspects = [*self._split_words(), *self._doubtful_words()]
        return [suspect for suspect in suspects if suspect.candidates]

    def is_listed(self, word: str) -> bool:
        """Whether a label, a dictionary or a language's word rules have the word."""
        if word in self._in_labels or is_stop_word(word) or spelling(word) in FRAMING_WORDS:
            return True
        return any(self._resources.dictionary.translations(word, language) for language in LANGUAGES)

    def is_unknown(self, word: str) -> bool:
        return not (self.records[word] or self.records_with_stem[word] or self.is_listed(word))

    def is_informative(self, word: str) -> bool:
        """Whether records have the word, and it says something about a topic."""
        is_framing = is_stop_word(word) or spelling(word) in FRAMING_WORDS
        return bool(self.records[word]) and word.isalpha() and not is_framing

    def _doubtful_words(self) -> list[Suspect]:
        rare = max(_RARE, self._resources.frequencies.records // _RECORDS_FOR_A_MISPRINT)
        doubtful = []
        for position, word in enumerate(self.texts):
            is_word = word.isalpha() and len(word) in WORD_LENGTHS and not is_acronym(word)
            is_sure = word in self._in_labels or is_stop_word(word) or spelling(word) in FRAMING_WORDS
            if is_word and not is_sure and self.records[word] <= rare:
                doubtful.append(position)
        doubtful.sort(key=lambda position: not self.is_unknown(self.texts[position]))
        return list(map(self._suspect, doubtful[:MAX_MISSPELT]))

    def _suspect(self, position: int) -> Suspect:
        word, before, field = self.texts[position], self.texts[:position], self._run.field
        is_unknown = self.is_unknown(word)
        candidates = []
        if is_unknown:
            candidates = self._with_a_space(word)
            candidates += near_candidates(self._resources, word, before, field, 1 if candidates else 2)
        elif self._may_be_doubted(word):
            candidates = self._far_more_frequent(word)
        candidates.sort(key=lambda candidate: -candidate.likelihood)
        return Suspect(range(position, position + 1), is_unknown, candidates[:_CANDIDATES_PER_WORD])

    def _may_be_doubted(self, word: str) -> bool:
        """Whether a known word may still be misspelt.

        A name never is. A query's only word is, if only its stem is known or rare words are doubted.
        """
        if self._is_name(word):
            return False
        if len(self.texts) > 1:
            return True
        return not self.is_listed(word) and (self._doubt_rare_words or not self.records[word])

    def _far_more_frequent(self, word: str) -> list[SpellingCandidate]:
        near = record_candidates(self._resources, word, self._run.field)
        if any(inflection_distance(word, other.text, "") is not None for other in near):
            return []
        least = max(FAR_MORE_FREQUENT * self.records[word], FREQUENT_ENOUGH)
        return [other for other in near if other.records >= least]

    def _is_name(self, word: str) -> bool:
        return bool(self._resources.frequencies.of([word], NAME_FIELDS)[word])

    def _with_a_space(self, word: str) -> list[SpellingCandidate]:
        """The two words that were typed as one, if records or a label have them together."""
        pairs = []
        for cut in range(1, len(word)):
            pair = word[:cut], word[cut:]
            if all(len(part) > 2 or is_stop_word(part) for part in pair):
                pairs.append(pair)
        texts = [" ".join(pair) for pair in pairs]
        records = self._resources.frequencies.of(list(chain.from_iterable(pairs)), ["words", "authors"])
        labels = self._resources.lexicon.entries(list(map(loose_key, texts))) if texts else []
        label_keys = {exact_key(entry.form.text) for entry in labels}
        possible = [f"{first} {second}" for first, second in pairs if records[first] and records[second]]
        counts = self._resources.engine.count(list(map(self.clause, possible)))
        together = dict(zip(possible, counts, strict=True))
        candidates = []
        for text in texts:
            count, is_label = together.get(text, 0), exact_key(text) in label_keys
            if count or is_label:
                candidates.append(SpellingCandidate(text, 1, _SPACE_COST, count, is_listed=is_label))
        return candidates

    def _split_words(self) -> list[Suspect]:
        """Adjacent words that are one word with a space typed into it."""
        joined = {}
        for position, (first, second) in enumerate(pairwise(self._run.words)):
            text = first.text + second.text.lower()
            is_apart = second.start == first.end + 1
            both_stop_words = is_stop_word(first.text) and is_stop_word(second.text)
            if is_apart and text.isalpha() and not both_stop_words:
                joined[position] = text
        records = self._resources.frequencies.of(joined.values(), ["words", "authors"])
        suspects = []
        for position, text in joined.items():
            parts = self.texts[position : position + 2]
            is_unknown = any(map(self.is_unknown, parts))
            has_rare_part = min(self.records[part] for part in parts) <= _RARE
            is_listed = (has_rare_part or bool(records[text])) and self._is_listed_whole(text)
            if records[text] or is_listed:
                candidate = SpellingCandidate(text, 1, _SPACE_COST, records[text], is_listed=is_listed)
                suspects.append(Suspect(range(position, position + 2), is_unknown, [candidate]))
        return suspects[:MAX_MISSPELT]

    def _is_listed_whole(self, word: str) -> bool:
        entries = self._resources.lexicon.entries([loose_key(word)])
        is_label = any(exact_key(entry.form.text) == exact_key(word) for entry in entries)
        return is_label or bool(self._resources.dictionary.known_words([word]))

    def clause(self, text: str) -> Clause:
        """The clause that finds the records with a word or a pair of words."""
        if " " in text or self._run.field:
            return evidence(typed_text(text, self._run.field))
        return AnyOf((Text("words", text), Text("authors", text), Text("imprint", text)))
