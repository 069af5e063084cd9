"""Builds the reference catalogue, and measures a server that runs on it, by commands and routes alone."""

import argparse
from pathlib import Path
from statistics import fmean

from harness import Client, Home, Latency, address
from reference import (
    Json,
    add_records,
    add_thesauri,
    collection_file,
    read_json_lines,
    read_topics,
    record_files,
)
from scoring import DEPTH, Hits, show_topic_scores

DONE_WITH_REJECTIONS = 3


def setup(options: argparse.Namespace) -> None:
    """Loads the reference catalogue into a new home, and prints the time of each step."""
    home, files = Home(options.home), record_files()
    for engine in ("elasticsearch", "opensearch"):
        if url := getattr(options, engine):
            home.run("init", f"--{engine}", url, "--index", options.home.name)
    print(f"thesauri and mappings: {add_thesauri(home):.1f} s", flush=True)
    print(f"records: {add_records(home, files):.1f} s", flush=True)
    if options.dictionary:
        done = home.run("dictionary", "add", "ding", options.dictionary, statuses=(0, DONE_WITH_REJECTIONS))
        print(f"dictionary: {done.seconds:.1f} s", flush=True)
    if options.learn:
        print(f"learn: {home.run('learn').seconds:.1f} s")


def relevance(options: argparse.Namespace) -> None:
    """Scores the topics on the records without subjects."""
    client = Client(options.url)

    def search(topic: Json) -> Hits:
        answer = client.search(
            q=topic["query"],
            lang=topic["query_language"],
            expand=options.expand,
            match=options.match,
            source="unindexed",
            language=topic["record_language"],
            limit=DEPTH,
        )
        return Hits.of(answer)

    topics = read_topics()
    show_topic_scores(topics, map(search, topics))


def latency(options: argparse.Namespace) -> None:
    """Times the default answer to each topic's query."""
    paths = [address(options.path, topic["query"], topic["query_language"]) for topic in read_topics()]
    median, p95 = Latency.of(Client(options.url).request, paths)
    print(f"median {median:.1f} ms, p95 {p95:.1f} ms")


def classify(options: argparse.Namespace) -> None:
    """Scores the suggested groups and subjects of every third record without subjects."""
    client = Client(options.url)
    records = read_json_lines(record_files()["unindexed"])
    assignments = read_json_lines(collection_file("gold.jsonl.gz"))
    first_right, one_of_three_right, subject_f1 = [], [], []
    for record, assigned in list(zip(records, assignments, strict=True))[::3]:
        if options.method and record["language"] != "de":
            continue
        body = {key: record.get(key, "") for key in ("title", "abstract", "language")}
        if options.method:
            body["method"] = options.method
        answer = client.request("/api/classify", body)
        if assigned["groups"]:
            right = [group["notation"] in assigned["groups"] for group in answer["groups"]]
            first_right.append(any(right[:1]))
            one_of_three_right.append(any(right[:3]))
        if assigned["subjects"]:
            subject_f1.append(_f1_at_5(answer["subjects"], assigned["subjects"]))
    print(f"group@1 {fmean(first_right):.3f}")
    print(f"group@3 {fmean(one_of_three_right):.3f}")
    print(f"subjects F1@5 {fmean(subject_f1):.3f}")


def _f1_at_5(suggested: list[Json], assigned: list[str]) -> float:
    """Only GND subjects count, since the librarians assigned those."""
    best = [subject["uri"] for subject in suggested if "/gnd/" in subject["uri"]][:5]
    wanted = set(map(_without_scheme, assigned))
    right = wanted.intersection(map(_without_scheme, best))
    return 2 * len(right) / (len(wanted) + len(best))


def _without_scheme(uri: str) -> str:
    """GND's URIs start with http in the thesaurus, and with https in the records."""
    return uri.partition("://")[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    subparsers = parser.add_subparsers(required=True)
    commands = {}
    for function in (setup, relevance, latency, classify):
        commands[function] = subparsers.add_parser(function.__name__, help=function.__doc__)
        commands[function].set_defaults(run=function)
    commands[setup].add_argument("home", type=Path, help="a new folder; its name is also that of the index")
    cluster = commands[setup].add_mutually_exclusive_group()
    cluster.add_argument("--elasticsearch", metavar="URL")
    cluster.add_argument("--opensearch", metavar="URL")
    commands[setup].add_argument("--dictionary", metavar="FILE")
    commands[setup].add_argument("--learn", action="store_true")
    for function in (relevance, latency, classify):
        commands[function].add_argument("url", help="of a running server")
    commands[relevance].add_argument("--expand", default="full")
    commands[relevance].add_argument("--match", default="all")
    commands[latency].add_argument("--path", default="/api/search", help="/ is the HTML page")
    commands[classify].add_argument("--method", help="`thesaurus`; on German records, as GND has no English")
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
