"""Imports a small and a large collection of varied copies into like homes, and searches both.

The homes have STW, GND and the mappings, and have not learned when they are searched. Elasticsearch's own
memory is not counted. With `--work`, the homes stay, so that the parts can run one by one.
"""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from harness import QUERIES_IN_A_TURN, Home, Latency, Row, descendants, megabytes, note, sampling, show
from reference import ENGINES, Reference, add_checkout_option, opened, parser

PARTS = ("import", "search", "learn")


class JobCost(NamedTuple):
    """The time of a command, and the peak memory of all its processes in MB."""

    seconds: float
    memory: float
    anonymous_memory: float  # without mapped files
    stdout: str


class Searches(NamedTuple):
    first: Latency
    warm: Latency
    page: Latency


def _memory_of_children() -> tuple[float, float]:
    children = descendants(os.getpid())
    return megabytes(children, "Pss"), megabytes(children, "Pss_Anon")


def run_job(home: Home, *arguments: object) -> JobCost:
    done, memory = sampling(lambda: home.run(*arguments), _memory_of_children, 0.5)
    peak, anonymous_peak = map(max, zip(*memory, strict=True))
    return JobCost(done.seconds, peak, anonymous_peak, done.stdout)


def import_records(reference: Reference, home: Home, engine: str, size: int) -> JobCost:
    note(f"Importing {size:,} records")
    home.copy_from(reference.with_thesauri(), None if engine == "embedded" else reference.elasticsearch)
    cost = run_job(home, "records", "add", reference.grown(size), "--json")
    if json.loads(cost.stdout)["added"] != size:
        raise SystemExit(f"Not all {size:,} records were added: {cost.stdout}")
    return cost


def import_rows(reference: Reference, homes: dict[int, Home], engine: str) -> list[Row]:
    """`homes` has the large and the small one, by their number of records."""
    costs = {size: import_records(reference, home, engine, size) for size, home in homes.items()}
    large, small = costs.values()
    return [
        Row("import, µs a record", *(cost.seconds / size * 1e6 for size, cost in costs.items()), at_most=1.3),
        Row("import, peak PSS of all its processes, MB", large.memory, at_most=1500),
        Row("the same, against the small import", large.memory, small.memory),
        Row("the same without mapped files", large.anonymous_memory, small.anonymous_memory),
        Row("disk, MB", *(home.disk_megabytes() for home in homes.values())),
    ]


def search(reference: Reference, homes: Sequence[Home]) -> list[Searches]:
    """The homes take turns, so that a slow minute of the machine slows them all."""
    passes = []
    with ExitStack() as stack:
        servers = [stack.enter_context(home.serving(workers=1)) for home in homes]
        for route in ("/api/search", "/api/search", "/"):
            addresses = reference.addresses(route)
            times: list[list[float]] = [[] for _ in servers]
            for start in range(0, len(addresses), QUERIES_IN_A_TURN):
                for server, own in zip(servers, times, strict=True):
                    own += server.times(addresses[start : start + QUERIES_IN_A_TURN])
            passes.append(list(map(Latency.from_times, times)))
    return [Searches(*latencies) for latencies in zip(*passes, strict=True)]


def search_rows(ours: Searches, other: Searches, p95_at_most: float) -> list[Row]:
    return [
        Row("search, first pass, p95, ms", ours.first.p95, other.first.p95, at_most=p95_at_most),
        Row("search, warm pass, p95, ms", ours.warm.p95, other.warm.p95, at_most=p95_at_most),
        Row("search, warm pass, median, ms", ours.warm.median, other.warm.median),
        Row("page, p95, ms", ours.page.p95, other.page.p95),
        Row("page, median, ms", ours.page.median, other.page.median),
    ]


def learning_rows(home: Home) -> list[Row]:
    note("Learning")
    cost = run_job(home, "learn")
    note(cost.stdout)
    model = sum(path.stat().st_size for path in (home.folder / "models").rglob("*") if path.is_file())
    return [
        Row("learn, minutes", cost.seconds / 60, at_most=60),
        Row("learn, peak PSS of all its processes, MB", cost.memory, at_most=4000),
        Row("the same without mapped files", cost.anonymous_memory),
        Row("the model, MB", model / 1e6),
    ]


def main() -> None:
    arguments = parser(__doc__)
    add_checkout_option(arguments)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--records", type=int, default=1_000_000, metavar="N")
    arguments.add_argument("--against", type=int, default=100_000, metavar="N", help="the small size")
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = arguments.parse_args()
    with opened(options) as reference:
        sizes = options.records, options.against
        large, small = (Home(reference.work / f"scale-{options.engine}-{size}") for size in sizes)
        print(f"{options.engine}: {options.records:,} records against {options.against:,}")
        if "import" in options.parts:
            show(import_rows(reference, {options.records: large, options.against: small}, options.engine))
        if "search" in options.parts:
            earlier = [reference.grown_by(options.compare, options.records)] if options.compare else []
            ours, of_small, *of_earlier = search(reference, [large, small, *earlier])
            show(search_rows(ours, of_small, p95_at_most=10))
            if of_earlier:
                print(f"Against {options.compare.name}, embedded, at the same size")
                show(search_rows(ours, of_earlier[0], p95_at_most=0.5))
        if "learn" in options.parts:
            show(learning_rows(large))


if __name__ == "__main__":
    main()
