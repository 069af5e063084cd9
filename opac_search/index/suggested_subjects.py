"""How a record's suggested subjects and their scores are indexed as plain keys.

Neither engine can store a weight for each subject of a record. So the square root of a score is written
as a binary number, with one key for each digit that is 1, and a query adds the digits up again.
"""

import math

from opac_search.subjects.suggestion_store import StoredSuggestions

_DIGITS = 6
_HIGHEST = 2**_DIGITS - 1


def suggestion_keys(stored: StoredSuggestions) -> list[str]:
    keys = list(map(firm_key, stored.firm))
    for subject in stored.suggestions.subjects:
        level = round(_HIGHEST * math.sqrt(subject.score))
        keys += [f"{digit}{subject.value}" for digit in range(_DIGITS) if level >> digit & 1]
    return keys


def firm_key(uri: str) -> str:
    """The key of a suggestion that is certain enough to make its record a hit."""
    return f"!{uri}"


def score_keys(uri: str, full_weight: float) -> dict[str, float]:
    """The key of each digit with its weight. For a score of 1, the weights add up to `full_weight`."""
    unit = full_weight / _HIGHEST
    return {f"{digit}{uri}": unit * 2**digit for digit in range(_DIGITS)}
