"""Spelling correction: finds the misspelt words of a query, and lets the other words choose their meaning."""

import math
from collections.abc import Sequence
from itertools import pairwise

from msgspec import Struct

from opac_search.engines.plan import NOTHING, AllOf, AnyOf, Clause, Text
from opac_search.search.frequencies import NAME_FIELDS
from opac_search.search.planning.text_clauses import SCOPES, evidence, typed_text
from opac_search.search.query.framing import FRAMING_WORDS, FramingWords
from opac_search.search.query.label_matching import LabelMatch, match_labels
from opac_search.search.query.spelling_candidates import (
    SpellingCandidate,
    near_candidates,
    record_candidates,
    written_name,
)
from opac_search.search.query.syntax import Word, WordRun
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
_CONTEXT_WORDS = 3

_LITERAL_FIELDS: dict[str | None, tuple[str, ...]] = {
    None: ("words", *NAME_FIELDS),
    "title": ("title_words",),
    "subject": ("keyword_words",),
    "author": ("authors",),
}
_WORD_LENGTHS = range(3, 60)
# Records have misprints too, so a word that few hold may be one if a neighbour is far more frequent.
_RARE = 3
_RECORDS_FOR_A_MISPRINT = 10_000
_FAR_MORE_FREQUENT = 20
# With nothing else in its favour, a shorter or rarer candidate is as near to nonsense as to a slip.
_LONG_ENOUGH = 7
_FREQUENT_ENOUGH = 5

# What speaks for a candidate, as natural logarithms of odds.
_WITH_THE_OTHER_WORDS = 5.0
_IS_A_LABEL = 2.0
_COMPLETES_A_LABEL = 7.0
_COMPLETES_A_FRAME = 6.0
_SPACE_COST = 1.0


class Correction(Struct, frozen=True):
    """Replaces one word of the query, or two that are one word."""

    start: int
    end: int
    searched: str


class _Suspect(Struct):
    """A word, or two adjacent words, that may be misspelt."""

    positions: range
    is_unknown: bool  # no record, label or dictionary has it
    candidates: list[SpellingCandidate]


def find_corrections(
    resources: SearchResources, run: WordRun, spots: Sequence[LabelMatch], doubt_rare_words: bool = False
) -> list[Correction]:
    """A word that records hold is corrected only if they hold the other words with the correction alone.

    With `doubt_rare_words`, a rare word needs no other words to be doubted. That is for proposals.
    """
    return _Speller(resources, run, spots, doubt_rare_words).corrections()


def corrected_words(words: Sequence[Word], corrections: Sequence[Correction]) -> list[Word]:
    by_start = {correction.start: correction for correction in corrections}
    corrected: list[Word] = []
    for word in words:
        if correction := by_start.get(word.start):
            corrected += [
                Word(text, correction.start, correction.end) for text in correction.searched.split()
            ]
        elif not corrected or word.start >= corrected[-1].end:
            corrected.append(word)
    return corrected


def corrected_text(text: str, corrections: Sequence[Correction]) -> str:
    for correction in sorted(corrections, key=lambda correction: -correction.start):
        text = text[: correction.start] + correction.searched + text[correction.end :]
    return text


class _Speller:
    def __init__(
        self, resources: SearchResources, run: WordRun, spots: Sequence[LabelMatch], doubt_rare_words: bool
    ) -> None:
        self._resources = resources
        self._run = run
        self._doubt_rare_words = doubt_rare_words
        self._texts = [word.text for word in run.words]
        self._in_labels = {word for spot in spots if spot.entries for word in spot.words}
        fields = _LITERAL_FIELDS[run.field]
        self._records = resources.frequencies.of(self._texts, fields)
        # A stem joins a slip with unrelated words ("Moels", "Mol"), so it is a weaker sign of a right word.
        self._records_with_stem = resources.frequencies.of(self._texts, list(SCOPES[run.field]))

    def corrections(self) -> list[Correction]:
        suspects = [*self._split_words(), *self._doubtful_words()]
        suspects = [suspect for suspect in suspects if suspect.candidates]
        choices = []
        for suspect, counts in zip(suspects, self._counts_in_context(suspects), strict=True):
            if choice := self._best_candidate(suspect, counts):
                choices.append((*choice, suspect.positions))
        corrections = []
        taken: set[int] = set()
        for _, candidate, positions in sorted(choices, key=lambda choice: (-len(choice[2]), -choice[0])):
            if taken.isdisjoint(positions):
                taken.update(positions)
                corrections.append(self._correction(positions, candidate))
        return sorted(corrections, key=lambda correction: correction.start)

    def _is_listed(self, word: str) -> bool:
        if word in self._in_labels or is_stop_word(word) or spelling(word) in FRAMING_WORDS:
            return True
        return any(self._resources.dictionary.translations(word, language) for language in LANGUAGES)

    def _is_unknown(self, word: str) -> bool:
        return not (self._records[word] or self._records_with_stem[word] or self._is_listed(word))

    def _is_telling(self, word: str) -> bool:
        """Whether records have the word, and it says something about a topic."""
        is_framing = is_stop_word(word) or spelling(word) in FRAMING_WORDS
        return bool(self._records[word]) and word.isalpha() and not is_framing

    def _doubtful_words(self) -> list[_Suspect]:
        rare = max(_RARE, self._resources.frequencies.records // _RECORDS_FOR_A_MISPRINT)
        doubtful = []
        for position, word in enumerate(self._texts):
            is_word = word.isalpha() and len(word) in _WORD_LENGTHS and not is_acronym(word)
            is_sure = word in self._in_labels or is_stop_word(word) or spelling(word) in FRAMING_WORDS
            if is_word and not is_sure and self._records[word] <= rare:
                doubtful.append(position)
        doubtful.sort(key=lambda position: not self._is_unknown(self._texts[position]))
        return list(map(self._suspect, doubtful[:MAX_MISSPELT]))

    def _suspect(self, position: int) -> _Suspect:
        word, before, field = self._texts[position], self._texts[:position], self._run.field
        is_unknown = self._is_unknown(word)
        candidates = []
        if is_unknown:
            candidates = self._with_a_space(word)
            candidates += near_candidates(self._resources, word, before, field, 1 if candidates else 2)
        elif self._may_be_doubted(word):
            candidates = self._far_more_frequent(word)
        candidates.sort(key=lambda candidate: -candidate.likelihood)
        return _Suspect(range(position, position + 1), is_unknown, candidates[:_CANDIDATES_PER_WORD])

    def _may_be_doubted(self, word: str) -> bool:
        """On its own, only a word that nothing but its stem speaks for, unless this is for a proposal."""
        if self._is_name(word):
            return False
        if len(self._texts) > 1:
            return True
        return not self._is_listed(word) and (self._doubt_rare_words or not self._records[word])

    def _far_more_frequent(self, word: str) -> list[SpellingCandidate]:
        near = record_candidates(self._resources, word, self._run.field)
        if any(inflection_distance(word, other.text, "") is not None for other in near):
            return []
        least = max(_FAR_MORE_FREQUENT * self._records[word], _FREQUENT_ENOUGH)
        return [other for other in near if other.records >= least]

    def _is_name(self, word: str) -> bool:
        return bool(self._resources.frequencies.of([word], NAME_FIELDS)[word])

    def _with_a_space(self, word: str) -> list[SpellingCandidate]:
        """The two words that were typed as one, if records or a label have them together."""
        pairs = [(word[:cut], word[cut:]) for cut in range(1, len(word))]
        pairs = [pair for pair in pairs if all(len(part) > 2 or is_stop_word(part) for part in pair)]
        records = self._resources.frequencies.of(
            [part for pair in pairs for part in pair], ["words", "authors"]
        )
        labels = (
            self._resources.lexicon.entries([loose_key(" ".join(pair)) for pair in pairs]) if pairs else []
        )
        label_texts = {exact_key(entry.form.text) for entry in labels}
        texts = [" ".join(pair) for pair in pairs]
        possible = [" ".join(pair) for pair in pairs if records[pair[0]] and records[pair[1]]]
        counts = dict(
            zip(possible, self._resources.engine.count(list(map(self._clause, possible))), strict=True)
        )
        return [
            SpellingCandidate(
                text, 1, _SPACE_COST, counts.get(text, 0), is_listed=exact_key(text) in label_texts
            )
            for text in texts
            if counts.get(text) or exact_key(text) in label_texts
        ]

    def _split_words(self) -> list[_Suspect]:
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
            parts = self._texts[position : position + 2]
            is_unknown = any(map(self._is_unknown, parts))
            has_rare_part = min(self._records[part] for part in parts) <= _RARE
            is_listed = (has_rare_part or bool(records[text])) and self._is_listed_whole(text)
            if records[text] or is_listed:
                candidate = SpellingCandidate(text, 1, _SPACE_COST, records[text], is_listed=is_listed)
                suspects.append(_Suspect(range(position, position + 2), is_unknown, [candidate]))
        return suspects[:MAX_MISSPELT]

    def _is_listed_whole(self, word: str) -> bool:
        entries = self._resources.lexicon.entries([loose_key(word)])
        is_label = any(exact_key(entry.form.text) == exact_key(word) for entry in entries)
        return is_label or bool(self._resources.dictionary.known_words([word]))

    def _clause(self, text: str) -> Clause:
        if " " in text or self._run.field:
            return evidence(typed_text(text, self._run.field))
        return AnyOf((Text("words", text), Text("authors", text), Text("imprint", text)))

    def _context(self, suspect: _Suspect, suspects: list[_Suspect]) -> list[Clause]:
        """The rarest other words of the query, or what they may stand for."""
        doubted = {position for other in suspects if other.is_unknown for position in other.positions}
        doubted.update(suspect.positions)
        sound = [text for position, text in enumerate(self._texts) if position not in doubted]
        telling = sorted(filter(self._is_telling, sound), key=self._records.__getitem__)
        context = [evidence(typed_text(text, self._run.field)) for text in telling[:_CONTEXT_WORDS]]
        for other in suspects:
            is_apart = set(other.positions).isdisjoint(suspect.positions)
            if other.is_unknown and is_apart and len(context) < _CONTEXT_WORDS:
                context.append(AnyOf(tuple(self._clause(candidate.text) for candidate in other.candidates)))
        return context

    def _counts_in_context(self, suspects: list[_Suspect]) -> list[list[int]]:
        """For each suspect, the records with the other words: as it was typed, and with each candidate."""
        clauses: list[Clause] = []
        for suspect in suspects:
            context = self._context(suspect, suspects)
            typed = " ".join(self._texts[position] for position in suspect.positions)
            if suspect.is_unknown:
                clauses.append(NOTHING)
            elif len(suspect.positions) == 1:
                clauses.append(AllOf((self._clause(typed), *context)))
            elif self._is_fragment(suspect):  # Abstracts hold words that a line break has cut in two.
                clauses.append(evidence(typed_text(typed, "title")))
            else:
                clauses.append(self._clause(typed))
            for candidate in suspect.candidates:
                clauses.append(AllOf((self._clause(candidate.text), *context)) if context else NOTHING)
        counts = iter(self._resources.engine.count(clauses))
        return [[next(counts) for _ in range(1 + len(suspect.candidates))] for suspect in suspects]

    def _is_fragment(self, split: _Suspect) -> bool:
        rarest = min(self._records[self._texts[position]] for position in split.positions)
        return rarest * _FAR_MORE_FREQUENT < split.candidates[0].records

    def _best_candidate(self, suspect: _Suspect, counts: list[int]) -> tuple[float, SpellingCandidate] | None:
        as_typed, *in_context = counts
        if as_typed and not (self._doubt_rare_words and len(suspect.positions) == 1):
            return None
        scored = []
        for candidate, together in zip(suspect.candidates, in_context, strict=True):
            support = self._support(suspect, candidate, together)
            if support is not None and self._is_plausible(suspect, candidate, support, together):
                scored.append((candidate.likelihood + support, candidate))
        return max(scored, key=lambda entry: entry[0], default=None)

    def _support(self, suspect: _Suspect, candidate: SpellingCandidate, together: int) -> float | None:
        """What the other words say for a candidate. None for one that would show a hidden label."""
        first, last = suspect.positions[0], suspect.positions[-1]
        before, meant, after = self._texts[:first], candidate.text.split(), self._texts[last + 1 :]
        support = _WITH_THE_OTHER_WORDS + math.log(together) if together else 0.0
        if (
            spelling(meant[0]) in FRAMING_WORDS
            and first in FramingWords([*before, *meant, *after]).positions()
        ):
            support += _COMPLETES_A_FRAME
        window = [*before[-2:], *meant, *after[:2]]
        for spot in (
            match_labels(window, self._resources.lexicon, None) if self._run.field != "author" else ()
        ):
            if spot.entries and meant[0] in spot.words:
                if all(entry.form.kind == "hidden" for entry in spot.entries):
                    return None
                return support + (_COMPLETES_A_LABEL if len(spot.words) > 1 else _IS_A_LABEL)
        return support

    def _is_plausible(
        self, suspect: _Suspect, candidate: SpellingCandidate, support: float, together: int
    ) -> bool:
        if together:
            return True
        if len(suspect.positions) > 1:
            # "Mindest lohn" is one word, while "Berg Mann" may be two names.
            parts = [self._texts[position] for position in suspect.positions]
            rarest = min(self._records[part] for part in parts)
            is_word = candidate.is_listed and not any(map(is_stop_word, parts))
            return suspect.is_unknown or is_word or candidate.records > rarest
        if not suspect.is_unknown:
            word = self._texts[suspect.positions[0]]
            if self._is_listed(word):
                return False
            if self._records[word]:
                return self._doubt_rare_words
            return candidate.records > self._records_with_stem[word]
        if support > _IS_A_LABEL:
            return True
        length = len(self._texts[suspect.positions[0]])
        if length >= _LONG_ENOUGH:
            return True
        is_common = candidate.records >= _FREQUENT_ENOUGH or support > 0 or self._run.field == "author"
        others = [text for text in self._texts if text != self._texts[suspect.positions[0]]]
        is_among_nonsense = any(map(self._is_unknown, others)) and not any(map(self._is_telling, others))
        return min(length, len(candidate.text)) > _WORD_LENGTHS.start and is_common and not is_among_nonsense

    def _correction(self, positions: range, candidate: SpellingCandidate) -> Correction:
        first, last = self._run.words[positions[0]], self._run.words[positions[-1]]
        text = candidate.text
        if candidate.is_name:
            text = written_name(self._resources, text, first.text)
        if len(positions) == 1 and " " not in text:
            text = _in_case_of(first.text, text)
        return Correction(first.start, last.end, text)


def _in_case_of(typed: str, word: str) -> str:
    if typed.isupper():
        return word.upper()
    return word.capitalize() if typed[0].isupper() else word.lower()
