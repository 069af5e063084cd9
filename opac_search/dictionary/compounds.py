"""Splits German compounds into words that a dictionary has."""

import math
from collections.abc import Callable, Iterator, Mapping

from msgspec import Struct

from opac_search.text.languages import GERMAN
from opac_search.text.words import is_acronym

_SHORTEST_PART = 3
_SHORTEST_OTHER_THAN_NOUN = 4
_LONGEST_COMPOUND = 48
_RULES = GERMAN.compounds
_WEIGHT_OF_FREQUENCY = 0.15
_NOUN_BONUS = 0.2
_NOUN_PREFERENCE = 2


class CompoundPart(Struct, frozen=True, gc=False):
    """A German word of the dictionary that may be part of a compound."""

    text: str
    weight: float  # grows with the number of its senses
    is_headword: bool  # as opposed to an inflected form

    @property
    def is_noun(self) -> bool:
        return self.text[0].isupper()


FindParts = Callable[[set[str]], Mapping[str, CompoundPart]]


def split_compound(spelling: str, find_parts: FindParts) -> tuple[str, ...]:
    """The best split into two words, or else into three. `find_parts` looks words up by spelling."""
    if len(spelling) > _LONGEST_COMPOUND or not spelling.isalpha():
        return ()
    cuts = range(_SHORTEST_PART, len(spelling) - _SHORTEST_PART + 1)
    first_parts = _look_up({cut: _modifier_forms(spelling[:cut]) for cut in cuts}, find_parts)
    if not first_parts:
        return ()
    last_parts = _look_up({cut: _head_forms(spelling[cut:]) for cut in cuts}, find_parts)
    splits = [(first_parts[cut], last_parts[cut]) for cut in first_parts if cut in last_parts]
    candidates = splits or _splits_in_three(spelling, first_parts, last_parts, find_parts)
    best = max(candidates, key=_score, default=())
    return tuple(part.text for part in best)


def _splits_in_three(
    spelling: str,
    first_parts: dict[int, CompoundPart],
    last_parts: dict[int, CompoundPart],
    find_parts: FindParts,
) -> Iterator[tuple[CompoundPart, ...]]:
    for start, first in first_parts.items():
        forms = {end: _modifier_forms(spelling[start:end]) for end in last_parts if end > start}
        for end, middle in _look_up(forms, find_parts).items():
            parts = (first, middle, last_parts[end])
            # Almost any name can be pieced together from very short words.
            if sum(len(part.text) <= _SHORTEST_PART for part in parts) <= 1:
                yield parts


def _modifier_forms(piece: str) -> list[str]:
    """The words that a piece before the last one may stand for, starting with the piece itself."""
    if piece in _RULES.affixes or len(piece) < _SHORTEST_PART:
        return []
    unlinked = [piece.removesuffix(letters) for letters in _RULES.links if piece.endswith(letters)]
    completed = [piece + letters for letters in _RULES.dropped] if len(piece) > _SHORTEST_PART else []
    return [piece, *unlinked, *completed]


def _head_forms(piece: str) -> list[str]:
    """The words that the last piece may stand for, starting with the piece itself."""
    if piece in _RULES.affixes:
        return []
    return [piece, *(piece.removesuffix(ending) for ending in _RULES.head_endings if piece.endswith(ending))]


def _look_up(forms_by_cut: dict[int, list[str]], find_parts: FindParts) -> dict[int, CompoundPart]:
    """The likeliest word for each piece that has one."""
    found = find_parts(set().union(*forms_by_cut.values()))
    usable = {form: part for form, part in found.items() if _can_be_part(form, part)}
    chosen = {}
    for cut, forms in forms_by_cut.items():
        parts = [usable[form] for form in forms if form in usable]
        if not parts:
            continue
        if forms[0] in usable and parts[0].is_noun and parts[0].is_headword:
            chosen[cut] = parts[0]
        else:
            chosen[cut] = max(parts, key=lambda part: part.weight * (_NOUN_PREFERENCE if part.is_noun else 1))
    return chosen


def _can_be_part(form: str, part: CompoundPart) -> bool:
    shortest = _SHORTEST_PART if part.is_noun else _SHORTEST_OTHER_THAN_NOUN
    return len(form) >= shortest and form not in _RULES.affixes and not is_acronym(part.text)


def _score(parts: tuple[CompoundPart, ...]) -> float:
    """Scores a split: higher for long parts, for common words and for nouns."""
    score = 0.0
    for part in parts:
        score += math.log(len(part.text)) + _WEIGHT_OF_FREQUENCY * math.log1p(part.weight)
        score += _NOUN_BONUS if part.is_noun else 0
    return score
