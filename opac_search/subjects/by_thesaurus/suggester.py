"""Ranks subjects and subject groups by the headings whose labels a text mentions."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest
from itertools import chain
from typing import NamedTuple

from opac_search.subjects.by_thesaurus.headings import Heading, Headings, shares
from opac_search.subjects.by_thesaurus.mentions import mentions
from opac_search.subjects.by_thesaurus.senses import Senses
from opac_search.subjects.by_thesaurus.weighing import WeightedSense, probability, weight, weighted_senses
from opac_search.subjects.suggestions import Evidence, Sample, Suggestion, Suggestions
from opac_search.thesaurus.lookup.lexicon import Lexicon

_MOST_SUBJECTS = 50
_MOST_GROUPS = 10
_MOST_EVIDENCE = 8
_ASSIGNED_TO_TEXT = 1.5  # what the assigned subjects weigh together, against all of the text


class _Vote(NamedTuple):
    """A heading's vote for its subject groups, with the words of the text that it comes from."""

    heading: Heading
    words: str
    weight: float


_Support = list[tuple[float, _Vote]]


class ThesaurusSuggester:
    """Suggests subjects and groups by label matching, with no training.

    Threads may share one. It caches what it reads, so a new lexicon needs a new one.
    """

    def __init__(self, lexicon: Lexicon) -> None:
        self._headings = Headings(lexicon)
        self._senses = Senses(lexicon, self._headings)

    def suggest(self, samples: Sequence[Sample], explain: bool = False) -> list[Suggestions]:
        return [self._suggest(sample, explain) for sample in samples]

    def _suggest(self, sample: Sample, explain: bool) -> Suggestions:
        mentioned = mentions(sample, self._senses)
        senses = list(chain.from_iterable(map(weighted_senses, mentioned)))
        votes = [
            _Vote(weighted.sense.heading, weighted.mention.written, weight(weighted)) for weighted in senses
        ]
        support = _by_group(votes + self._assigned(sample.subjects, votes))
        vote_shares = shares({group: _total(parts) for group, parts in support.items()})
        # Squared, a group's share of the votes is close to the probability that it is right.
        scores = shares({group: share**2 for group, share in vote_shares.items()})
        groups = tuple(
            Suggestion(group, score, _evidence(support[group]) if explain else ())
            for group, score in _best(scores, _MOST_GROUPS)
        )
        return Suggestions(_subjects(senses, vote_shares, len(mentioned)), groups)

    def _assigned(self, uris: Sequence[str], of_text: list[_Vote]) -> list[_Vote]:
        together = _ASSIGNED_TO_TEXT * sum(vote.weight for vote in of_text) or 1.0
        return [_Vote(self._headings.described(uri), "", together / len(uris)) for uri in uris]


def _by_group(votes: list[_Vote]) -> dict[str, _Support]:
    """The votes for each subject group. Categories stand in only where no heading leads to a group."""
    has_ddc = any(vote.heading.groups for vote in votes)
    support: dict[str, _Support] = defaultdict(list)
    for vote in votes:
        for group, share in (vote.heading.groups if has_ddc else vote.heading.categories).items():
            support[group].append((vote.weight * share, vote))
    return support


def _total(support: _Support) -> float:
    return sum(part for part, _ in support)


def _subjects(
    senses: list[WeightedSense], vote_shares: dict[str, float], mention_count: int
) -> tuple[Suggestion, ...]:
    probabilities: dict[str, float] = defaultdict(float)
    for weighted in senses:
        heading = weighted.sense.heading
        groups = heading.groups or heading.categories
        agreement = sum(share * vote_shares.get(group, 0) for group, share in groups.items())
        probabilities[heading.uri] = max(
            probabilities[heading.uri], probability(weighted, agreement, mention_count)
        )
    return tuple(Suggestion(uri, score) for uri, score in _best(probabilities, _MOST_SUBJECTS))


def _evidence(support: _Support) -> tuple[Evidence, ...]:
    """The evidence for a group: the strongest votes first, and each heading once."""
    words: dict[str, str] = {}
    for _, vote in sorted(support, key=lambda part: -part[0]):
        words.setdefault(vote.heading.uri, vote.words)
    return tuple(Evidence(written, uri) for uri, written in words.items())[:_MOST_EVIDENCE]


def _best(scores: dict[str, float], limit: int) -> list[tuple[str, float]]:
    return nlargest(limit, scores.items(), key=lambda item: item[1])
