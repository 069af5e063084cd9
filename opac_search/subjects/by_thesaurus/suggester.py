"""From the headings in a text to ranked subjects and subject groups."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest
from typing import NamedTuple

from opac_search.subjects.by_thesaurus.headings import Heading, Headings, shares
from opac_search.subjects.by_thesaurus.senses import Senses
from opac_search.subjects.by_thesaurus.spotting import mentions
from opac_search.subjects.by_thesaurus.weighing import chance, sense_shares, weight
from opac_search.subjects.suggestions import Evidence, Sample, Suggestion, Suggestions
from opac_search.thesaurus.lexicon import Lexicon

_MOST_SUBJECTS = 50
_MOST_GROUPS = 10
_MOST_EVIDENCE = 8
_ASSIGNED_WEIGHT = 10.0


class _Vote(NamedTuple):
    heading: Heading
    words: str
    weight: float


class ThesaurusSuggester:
    """Threads may share one. It caches what it reads, so a new lexicon needs a new one."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._headings = Headings(lexicon)
        self._senses = Senses(lexicon, self._headings)

    def suggest(self, samples: Sequence[Sample], explain: bool = False) -> list[Suggestions]:
        return [self._suggest(sample, explain) for sample in samples]

    def _suggest(self, sample: Sample, explain: bool) -> Suggestions:
        votes = [_Vote(self._headings.described(uri), "", _ASSIGNED_WEIGHT) for uri in sample.subjects]
        chances: dict[str, float] = defaultdict(float)
        for mention in mentions(sample, self._senses):
            say = weight(mention)
            for sense, share in zip(mention.term.senses, sense_shares(mention), strict=True):
                votes.append(_Vote(sense.heading, mention.written, say * share))
                uri = sense.heading.uri
                chances[uri] = max(chances[uri], chance(mention, sense, share))
        subjects = tuple(Suggestion(uri, score) for uri, score in _best(chances, _MOST_SUBJECTS))
        return Suggestions(subjects, _groups(votes, explain))


def _groups(votes: list[_Vote], explain: bool) -> tuple[Suggestion, ...]:
    has_ddc = any(vote.heading.groups for vote in votes)
    support: dict[str, list[tuple[float, _Vote]]] = defaultdict(list)
    for vote in votes:
        for group, share in (vote.heading.groups if has_ddc else vote.heading.categories).items():
            support[group].append((vote.weight * share, vote))
    scores = shares({group: sum(part for part, _ in parts) for group, parts in support.items()})
    return tuple(
        Suggestion(group, score, _evidence(support[group]) if explain else ())
        for group, score in _best(scores, _MOST_GROUPS)
    )


def _evidence(support: list[tuple[float, _Vote]]) -> tuple[Evidence, ...]:
    """The weightiest first, and each heading once."""
    words: dict[str, str] = {}
    for _, vote in sorted(support, key=lambda part: -part[0]):
        words.setdefault(vote.heading.uri, vote.words)
    return tuple(Evidence(written, uri) for uri, written in words.items())[:_MOST_EVIDENCE]


def _best(scores: dict[str, float], limit: int) -> list[tuple[str, float]]:
    return nlargest(limit, scores.items(), key=lambda item: item[1])
