"""How a record's suggested subjects and their scores are indexed as plain keys.

Neither engine can store a weight for each subject of a record. So the square root of a score is written
as a binary number, with one key for each digit that is 1, and a query adds the digits up again.
"""

import math
from collections.abc import Iterable

from opac_search.records.model import Record, Subject
from opac_search.subjects.groups import groups_of
from opac_search.subjects.suggestion_store import StoredSuggestions
from opac_search.subjects.suggestions import likely_groups
from opac_search.text.uris import subject_key

_DIGITS = 6
_HIGHEST = 2**_DIGITS - 1
_IMPORTED_SCORE = 0.4  # for machine-made subjects of the source, whose scores are not comparable with ours


def suggestion_keys(stored: StoredSuggestions, automatic: Iterable[Subject] = ()) -> list[str]:
    """`automatic` holds the machine-made subjects that came with the record."""
    imported = [subject_key(subject.uri, subject.label) for subject in automatic]
    keys = [firm_key(uri) for uri in dict.fromkeys([*stored.firm, *imported])]
    scores = dict.fromkeys(imported, _IMPORTED_SCORE)
    scores |= {subject.value: subject.score for subject in stored.suggestions.subjects}
    for uri, score in scores.items():
        level = round(_HIGHEST * math.sqrt(score))
        keys += [f"{digit}{uri}" for digit in range(_DIGITS) if level >> digit & 1]
    return keys


def automatic_groups(record: Record, stored: StoredSuggestions) -> tuple[str, ...]:
    """The machine-made subject groups that came with the record, or else the likely suggested ones."""
    imported = groups_of(record.automatic_notations) if record.automatic_notations else ()
    return imported or tuple(likely_groups(stored.suggestions))


def firm_key(uri: str) -> str:
    """The key of a suggestion that is certain enough to make its record a hit."""
    return f"!{uri}"


def score_keys(uri: str, full_weight: float) -> dict[str, float]:
    """The key of each digit with its weight. For a score of 1, the weights add up to `full_weight`."""
    unit = full_weight / _HIGHEST
    return {f"{digit}{uri}": unit * 2**digit for digit in range(_DIGITS)}
