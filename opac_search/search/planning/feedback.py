"""Subject feedback: the subjects of a query's best hits lead to the records in the other language."""

import math
from collections import Counter
from collections.abc import Collection

from msgspec import Struct

from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import Clause
from opac_search.search.resources import SearchResources
from opac_search.text.uris import subject_key

_BEST_HITS = 25
_MOST_SUBJECTS = 3
_LEAST_SHARE = 0.15
# A subject on many more records than the query finds is broader than the query. It only ranks.
_BROADER = 3
_ALWAYS_NARROW = 10


class WeightedSubject(Struct, frozen=True):
    """A subject of the best hits."""

    uri: str
    share: float  # of the best hits that carry it
    finds: bool  # a record with this subject is a hit, even with none of the words


class Feedback(Struct, frozen=True):
    """The subjects that feedback chose, best first."""

    subjects: tuple[WeightedSubject, ...]
    language: str  # that of most of the best hits


def subject_feedback(
    resources: SearchResources, typed: Clause, least_hits: int, dropped: Collection[str], may_find: bool
) -> Feedback | None:
    """Picks the subjects of the best hits. Filters are ignored, since they often exclude those hits."""
    answer = resources.engine.search(EngineQuery(typed, limit=_BEST_HITS))
    found = resources.records.by_number([number for number, _ in answer.hits]).values()
    indexed = [stored.record for stored in found if stored.record.subjects]
    support: Counter[str] = Counter()
    for record in indexed:
        support.update({subject_key(subject.uri, subject.label) for subject in record.subjects})
    scores: dict[str, float] = {}
    subjects: dict[str, WeightedSubject] = {}
    for key, hits in sorted(support.items(), key=lambda entry: (-entry[1], entry[0]))[: 2 * _MOST_SUBJECTS]:
        share = hits / (len(indexed) + 1)
        if hits < least_hits or share < _LEAST_SHARE:
            break
        uri = resources.graph.representative(key)
        carried = resources.lexicon.subject_usage.records(resources.graph.same(uri))
        is_narrow = carried <= _BROADER * answer.total * share + _ALWAYS_NARROW
        scores.setdefault(uri, share * math.log1p(resources.frequencies.records / max(carried, 1)))
        subjects.setdefault(uri, WeightedSubject(uri, share, finds=may_find and is_narrow))
    best = sorted(scores, key=lambda uri: (-scores[uri], uri))[:_MOST_SUBJECTS]
    kept = tuple(subjects[uri] for uri in best if uri not in dropped)
    languages = Counter(record.language or "" for record in indexed)
    return Feedback(kept, max(sorted(languages), key=languages.__getitem__)) if kept else None
