"""How much a mention says about each heading that it may mean.

The numbers are rounded from a fit to German records. None is particular to a subject or a group.
"""

from collections.abc import Iterator
from math import exp, log, log1p, sqrt
from typing import NamedTuple

from opac_search.subjects.by_thesaurus.matching_rules import is_generic
from opac_search.subjects.by_thesaurus.mentions import Mention
from opac_search.subjects.by_thesaurus.senses import Sense
from opac_search.text.words import is_acronym

_LONGEST_TERM = 20  # letters; a longer one is no more specific
_MOST_MENTIONS = 200


class WeightedSense(NamedTuple):
    """One sense of a mention, with its share among the mention's senses."""

    mention: Mention
    sense: Sense
    share: float  # among the mention's senses


def weighted_senses(mention: Mention) -> Iterator[WeightedSense]:
    total = sum(map(_plausibility, mention.term.senses))
    return (WeightedSense(mention, sense, _plausibility(sense) / total) for sense in mention.term.senses)


def _plausibility(sense: Sense) -> float:
    return float((1 + sense.heading.records) ** 0.6 * (2 if sense.preferred else 1) * 0.8**sense.inflection)


def weight(weighted: WeightedSense) -> float:
    """The weight of the sense's vote for a subject group."""
    mention, sense, share = weighted
    return float(
        share
        * (2 * mention.in_title + mention.frequency**0.65)
        * _specificity(mention)
        * (1 + sense.heading.records) ** 0.15
        * (1.5 if sense.preferred else 1)
        * (0.7 if mention.is_part else 1)
        * (0.1 if _is_generic(mention) else 1)
    )


def probability(weighted: WeightedSense, agreement: float, mention_count: int) -> float:
    """The probability that a librarian would assign the heading.

    `agreement` is the share of the text's votes that went to the heading's groups.
    """
    mention, sense, share = weighted
    repeats, records = log1p(mention.frequency), sense.heading.records
    log_odds = (
        -4.2
        + (2.8 + 0.65 * repeats if mention.in_title else 2.3 * repeats)
        + log(share * _specificity(mention))
        + (0.22 * log1p(records) if records else -1)
        + 2.3 * sqrt(agreement)
        + 0.2 * sense.preferred
        - 0.4 * sense.qualified
        - 1.3 * sense.mapped
        - 0.15 * sense.inflection
        - 0.6 * mention.is_part
        - 1.5 * _is_generic(mention)
        - 0.4 * log1p(min(mention_count, _MOST_MENTIONS))
    )
    return 1 / (1 + exp(-log_odds))


def _specificity(mention: Mention) -> float:
    """Long words, phrases and acronyms are seldom meant in a general sense."""
    words = mention.term.words
    letters = min(sum(map(len, words)), _LONGEST_TERM)
    return letters / 10 * (1.6 if len(words) > 1 else 2 if is_acronym(words[0]) else 1)


def _is_generic(mention: Mention) -> bool:
    return len(mention.term.words) == 1 and is_generic(mention.term.words[0])
