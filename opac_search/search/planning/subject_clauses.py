"""How subjects find and rank a record, and how the suggested ones are indexed for that.

Neither engine can hold a weight for each subject of a record. So the root of a score is written as a
binary number, with one key for each of its ones, and a query adds the digits up again.
"""

import math

from msgspec import Struct

from opac_search.engines.plan import AllOf, AnyOf, Clause, Keys
from opac_search.search.planning import weights
from opac_search.search.planning.text_clauses import evidence
from opac_search.subjects.suggestion_store import StoredSuggestions

_FIELD = "suggested"
_DIGITS = 6
_HIGHEST = 2**_DIGITS - 1
_FIRM = "!"


def suggestion_keys(kept: StoredSuggestions) -> list[str]:
    keys = [_FIRM + uri for uri in kept.firm]
    for subject in kept.suggestions.subjects:
        level = round(_HIGHEST * math.sqrt(subject.score))
        keys += [f"{digit}{subject.value}" for digit in range(_DIGITS) if level >> digit & 1]
    return keys


class SubjectKeys(Struct, frozen=True):
    same: tuple[str, ...] = ()
    narrower: tuple[str, ...] = ()
    chosen: tuple[str, ...] = ()  # of the neighbouring concepts that the reader added
    suggested: tuple[str, ...] = ()  # those of `same` that are looked for among the suggestions too

    def around(self, in_text: list[Clause]) -> Clause:
        """Finds by the text or by a subject, and adds the best subject's weight to the text's."""
        levels = [
            Keys("concepts", self.same, weights.ASSIGNED_SUBJECT),
            Keys("concepts", self.chosen, weights.CHOSEN_TERM),
            Keys("concepts", self.narrower, weights.NARROWER_SUBJECT),
        ]
        assigned = AnyOf(tuple(level for level in levels if level.values), others=0.0)
        if not self.suggested:
            return AnyOf((evidence(in_text), assigned))
        # A record has suggested subjects only if it has no assigned ones, so the two never add up.
        firm = Keys(_FIELD, tuple(_FIRM + uri for uri in self.suggested))
        scores = AnyOf(tuple(map(_suggestion_score, self.suggested)), others=0.0)
        return AllOf((AnyOf((evidence(in_text), assigned, firm)),), (scores,))


def _suggestion_score(uri: str) -> Clause:
    unit = weights.SUGGESTED_SUBJECT / _HIGHEST
    return AnyOf(tuple(Keys(_FIELD, (f"{digit}{uri}",), unit * 2**digit) for digit in range(_DIGITS)))
