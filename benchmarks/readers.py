"""Scores a running server on queries as readers type them: known items, translated titles and topics."""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple

from harness import Client
from reference import Json, collection_file, read_json_lines
from scoring import ndcg_at_10


class Summary(NamedTuple):
    """The figures of one query, of a set of queries, or of a task's sets."""

    queries: int
    score: float
    no_hits: float
    milliseconds: float


def score(query: Json, ids: list[str]) -> float:
    if query["task"] == "topic":
        return ndcg_at_10(ids, query["relevant"])
    depth = 1 if query["task"] == "known-item" else 10
    return float(any(id in query["relevant"] for id in ids[:depth]))


def filters(query: Json) -> dict[str, str]:
    """Topics are judged on the records without subjects, in the other language. All else has no filter."""
    return {"source": "unindexed", "language": query["language"]} if query["task"] == "topic" else {}


def _combined(parts: list[Summary], typical_time: Callable[[tuple[float, ...]], float]) -> Summary:
    counts, scores, no_hits, times = zip(*parts, strict=True)
    return Summary(sum(counts), fmean(scores), fmean(no_hits), typical_time(times))


def show_reader_scores(search: Callable[[Json], list[str]], only_set: str | None = None) -> None:
    """Prints each set, then in capitals the mean of each task's sets. `only_set` also lists failures."""
    sets, task_of_set = defaultdict(list), {}
    for query in read_json_lines(collection_file("readers.jsonl")):
        if only_set not in (None, query["set"]):
            continue
        start = time.perf_counter()
        ids = search(query)
        milliseconds = (time.perf_counter() - start) * 1e3
        result = Summary(1, score(query, ids), not ids, milliseconds)
        sets[query["set"]].append(result)
        task_of_set[query["set"]] = query["task"]
        if only_set and not result.score:
            print(f"{len(ids):3} hits: {query['query']}")
    if not sets:
        raise SystemExit(f"There is no set {only_set}. See benchmarks/README.md.")

    table = {name: _combined(results, median) for name, results in sets.items()}
    tasks = defaultdict(list)
    for name, summary in table.items():
        tasks[task_of_set[name]].append(summary)
    table |= {task.upper(): _combined(summaries, fmean) for task, summaries in tasks.items()}
    print(f"{'':18}{'queries':>8}{'score':>7}{'no hits':>9}{'ms':>6}")
    for name, row in table.items():
        print(f"{name:18}{row.queries:8}{row.score:7.3f}{row.no_hits:9.0%}{row.milliseconds:6.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("--show", metavar="SET", help="run this set alone, and list the queries that fail")
    parser.add_argument(
        "--with", dest="more", action="append", default=[], metavar="NAME=VALUE", help="a search parameter"
    )
    options = parser.parse_args()
    client = Client(options.url)
    parameters = {"match": "best", "limit": 10} | dict(pair.split("=", 1) for pair in options.more)

    def search(query: Json) -> list[str]:
        answer = client.search(q=query["query"], lang=query["lang"], **filters(query), **parameters)
        return [hit["id"] for hit in answer["hits"]]

    show_reader_scores(search, options.show)


if __name__ == "__main__":
    main()
