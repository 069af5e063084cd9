"""Spelling correction: chooses among the candidates for a misspelt word by the query's other words."""

import math
from collections.abc import Sequence
from itertools import chain, islice

from msgspec import Struct

from opac_search.engines.plan import NOTHING, AllOf, AnyOf, Clause
from opac_search.search.planning.text_clauses import evidence, typed_text
from opac_search.search.query.framing import FRAMING_WORDS, FramingWords
from opac_search.search.query.label_matching import LabelMatch, match_labels
from opac_search.search.query.spelling_candidates import (
    SpellingCandidate,
    written_name,
)
from opac_search.search.query.spelling_suspects import (
    FAR_MORE_FREQUENT,
    FREQUENT_ENOUGH,
    WORD_LENGTHS,
    Suspect,
    SuspectFinder,
)
from opac_search.search.query.syntax import Word, WordRun
from opac_search.search.resources import SearchResources
from opac_search.text.words import (
    is_stop_word,
    spelling,
)

_CONTEXT_WORDS = 3  # bounds the time
# With nothing else in its favour, a shorter or rarer candidate may as well be a chance likeness.
_LONG_ENOUGH = 7

# What speaks for a candidate, as natural logarithms of odds.
_WITH_THE_OTHER_WORDS = 5.0
_IS_A_LABEL = 2.0
_COMPLETES_A_LABEL = 7.0
_COMPLETES_A_FRAME = 6.0


class Correction(Struct, frozen=True):
    """Replaces one word of the query, or two that are one word."""

    start: int
    end: int
    searched: str


def find_corrections(
    resources: SearchResources, run: WordRun, matches: Sequence[LabelMatch], doubt_rare_words: bool = False
) -> list[Correction]:
    """The corrections for a run of words.

    A word that records hold is corrected only if the other words occur with the correction and never with
    the word as typed. With `doubt_rare_words`, which is for "did you mean", a rare word is doubted on its
    own too.
    """
    return _Speller(resources, run, matches, doubt_rare_words).corrections()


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
    """Scores each suspect's candidates in the context of the query, and keeps the plausible best."""

    def __init__(
        self, resources: SearchResources, run: WordRun, matches: Sequence[LabelMatch], doubt_rare_words: bool
    ) -> None:
        self._resources = resources
        self._run = run
        self._doubt_rare_words = doubt_rare_words
        self._finder = SuspectFinder(resources, run, matches, doubt_rare_words)
        self._texts = self._finder.texts

    def corrections(self) -> list[Correction]:
        suspects = self._finder.suspects()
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

    def _context(self, suspect: Suspect, suspects: list[Suspect]) -> list[Clause]:
        """The rarest other words of the query, or what they may stand for."""
        doubted = set(chain.from_iterable(other.positions for other in suspects if other.is_unknown))
        doubted.update(suspect.positions)
        trusted = [text for position, text in enumerate(self._texts) if position not in doubted]
        informative = sorted(
            filter(self._finder.is_informative, trusted), key=self._finder.records.__getitem__
        )
        context = [evidence(typed_text(text, self._run.field)) for text in informative[:_CONTEXT_WORDS]]
        for other in suspects:
            is_apart = set(other.positions).isdisjoint(suspect.positions)
            if other.is_unknown and is_apart and len(context) < _CONTEXT_WORDS:
                context.append(
                    AnyOf(tuple(self._finder.clause(candidate.text) for candidate in other.candidates))
                )
        return context

    def _counts_in_context(self, suspects: list[Suspect]) -> list[list[int]]:
        """For each suspect, the records with the other words: as it was typed, and with each candidate."""
        clauses: list[Clause] = []
        for suspect in suspects:
            context = self._context(suspect, suspects)
            typed = " ".join(self._texts[position] for position in suspect.positions)
            if suspect.is_unknown:
                clauses.append(NOTHING)
            elif len(suspect.positions) == 1:
                clauses.append(AllOf((self._finder.clause(typed), *context)))
            elif self._is_fragment(suspect):  # Abstracts hold words that a line break has cut in two.
                clauses.append(evidence(typed_text(typed, "title")))
            else:
                clauses.append(self._finder.clause(typed))
            for candidate in suspect.candidates:
                clauses.append(AllOf((self._finder.clause(candidate.text), *context)) if context else NOTHING)
        counts = iter(self._resources.engine.count(clauses))
        return [list(islice(counts, 1 + len(suspect.candidates))) for suspect in suspects]

    def _is_fragment(self, split: Suspect) -> bool:
        rarest = min(self._finder.records[self._texts[position]] for position in split.positions)
        return rarest * FAR_MORE_FREQUENT < split.candidates[0].records

    def _best_candidate(self, suspect: Suspect, counts: list[int]) -> tuple[float, SpellingCandidate] | None:
        as_typed, *in_context = counts
        if as_typed and not (self._doubt_rare_words and len(suspect.positions) == 1):
            return None
        scored = []
        for candidate, together in zip(suspect.candidates, in_context, strict=True):
            support = self._support(suspect, candidate, together)
            if support is not None and self._is_plausible(suspect, candidate, support, together):
                scored.append((candidate.likelihood + support, candidate))
        return max(scored, key=lambda entry: entry[0], default=None)

    def _support(self, suspect: Suspect, candidate: SpellingCandidate, together: int) -> float | None:
        """How much the other words favour a candidate. None for one that would show a hidden label."""
        first, last = suspect.positions[0], suspect.positions[-1]
        before, meant, after = self._texts[:first], candidate.text.split(), self._texts[last + 1 :]
        support = _WITH_THE_OTHER_WORDS + math.log(together) if together else 0.0
        if (
            spelling(meant[0]) in FRAMING_WORDS
            and first in FramingWords([*before, *meant, *after]).positions()
        ):
            support += _COMPLETES_A_FRAME
        window = [*before[-2:], *meant, *after[:2]]
        matches = [] if self._run.field == "author" else match_labels(window, self._resources.lexicon, None)
        for match in matches:
            if match.entries and meant[0] in match.words:
                if all(entry.form.kind == "hidden" for entry in match.entries):
                    return None
                return support + (_COMPLETES_A_LABEL if len(match.words) > 1 else _IS_A_LABEL)
        return support

    def _is_plausible(
        self, suspect: Suspect, candidate: SpellingCandidate, support: float, together: int
    ) -> bool:
        if together:
            return True
        if len(suspect.positions) > 1:
            # "Mindest lohn" is one word, while "Berg Mann" may be two names.
            parts = [self._texts[position] for position in suspect.positions]
            rarest = min(self._finder.records[part] for part in parts)
            is_word = candidate.is_listed and not any(map(is_stop_word, parts))
            return suspect.is_unknown or is_word or candidate.records > rarest
        if not suspect.is_unknown:
            word = self._texts[suspect.positions[0]]
            if self._finder.is_listed(word):
                return False
            if self._finder.records[word]:
                return self._doubt_rare_words
            return candidate.records > self._finder.records_with_stem[word]
        if support > _IS_A_LABEL:
            return True
        length = len(self._texts[suspect.positions[0]])
        if length >= _LONG_ENOUGH:
            return True
        is_common = candidate.records >= FREQUENT_ENOUGH or support > 0 or self._run.field == "author"
        others = [text for text in self._texts if text != self._texts[suspect.positions[0]]]
        is_among_nonsense = any(map(self._finder.is_unknown, others)) and not any(
            map(self._finder.is_informative, others)
        )
        return min(length, len(candidate.text)) > WORD_LENGTHS.start and is_common and not is_among_nonsense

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
