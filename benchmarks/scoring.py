"""Scores hit lists against the librarians' subjects: the measures, and the table for the topics.

As a script it scores a saved run: one JSON line for each topic, in order, {"total": N, "hits": [{"id": …}]}.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from reference import Json, read_json_lines

DEPTH = 100


class Hits(NamedTuple):
    """The ids of the first hits, and the number of all."""

    ids: list[str]
    total: int

    @classmethod
    def of(cls, answer: Json) -> "Hits":
        """From an answer in the form of /api/search."""
        return cls([hit["id"] for hit in answer["hits"]], answer["total"])


class TopicScore(NamedTuple):
    """The measures of one topic.

    Set F1 judges the whole hit list, as seen by someone who sorts by year or reads the facet counts. It
    takes the relevant records among the first 100 hits, against the total.
    """

    ndcg: float
    recall: float
    set_f1: float
    no_hits: bool


def ndcg_at_10(ids: Sequence[str], relevant: Collection[str]) -> float:
    discounts = [1 / math.log2(rank + 2) for rank in range(10)]
    gain = sum(discount for id, discount in zip(ids, discounts, strict=False) if id in relevant)
    return gain / sum(discounts[: len(relevant)])


def score_topic(hits: Hits, relevant: set[str]) -> TopicScore:
    found = sum(id in relevant for id in hits.ids[:DEPTH])
    set_f1 = 2 * found / (hits.total + len(relevant))
    return TopicScore(ndcg_at_10(hits.ids, relevant), found / len(relevant), set_f1, not hits.ids)


def show_topic_scores(topics: Iterable[Json], run: Iterable[Hits]) -> None:
    """Prints the means of each set, and of all topics that cross the language."""
    sets = defaultdict(list)
    for topic, hits in zip(topics, run, strict=True):
        score = score_topic(hits, set(topic["relevant"]))
        sets[topic["set"]].append(score)
        if topic["set"] != "same-language":
            sets["cross-language"].append(score)
    print(f"{'':16}{'topics':>7}{'nDCG@10':>9}{'R@100':>7}{'set F1':>8}{'no hits':>9}")
    for name, scores in sorted(sets.items()):
        ndcg, recall, set_f1, no_hits = map(fmean, zip(*scores, strict=True))
        print(f"{name:16}{len(scores):7}{ndcg:9.3f}{recall:7.3f}{set_f1:8.3f}{no_hits:9.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", type=Path)
    parser.add_argument("run", type=Path)
    options = parser.parse_args()
    show_topic_scores(read_json_lines(options.topics), map(Hits.of, read_json_lines(options.run)))


if __name__ == "__main__":
    main()
