"""Imports a small and a large collection of varied copies into like homes, and searches both.

The homes have STW, GND and the mappings, and have not learned when they are searched. Elasticsearch's own
memory is not counted.
"""

import json
import os
from typing import NamedTuple

from harness import Home, Latency, Row, descendants, megabytes, note, sampling, show
from reference import ENGINES, Reference, add_checkout_option, opened, parser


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


def import_records(reference: Reference, home: Home, size: int) -> JobCost:
    note(f"Importing {size:,} records")
    cost = run_job(home, "records", "add", reference.grown(size), "--json")
    if json.loads(cost.stdout)["added"] != size:
        raise SystemExit(f"Not all {size:,} records were added: {cost.stdout}")
    return cost


def search(reference: Reference, home: Home) -> Searches:
    with home.serving(workers=1) as server:
        return Searches(
            *(server.latency(reference.addresses(route)) for route in ("/api/search", "/api/search", "/"))
        )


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
    arguments.add_argument("--learn", action="store_true", help="at the end, run `learn` on the large home")
    options = arguments.parse_args()
    with opened(options) as reference:
        with reference.copy_of(reference.with_thesauri(), options.engine) as home:
            small = import_records(reference, home, options.against)
            small_searches, small_disk = search(reference, home), home.disk_megabytes()
        with reference.copy_of(reference.with_thesauri(), options.engine) as home:
            large = import_records(reference, home, options.records)
            searches = search(reference, home)
            per_record = large.seconds / options.records * 1e6, small.seconds / options.against * 1e6
            print(f"{options.engine}: {options.records:,} records against {options.against:,}")
            show(
                [
                    Row("import, µs a record", *per_record, at_most=1.3),
                    Row("import, peak PSS of all its processes, MB", large.memory, at_most=1500),
                    Row("the same, against the small import", large.memory, small.memory),
                    Row("the same without mapped files", large.anonymous_memory, small.anonymous_memory),
                    *search_rows(searches, small_searches, p95_at_most=10),
                    Row("disk, MB", home.disk_megabytes(), small_disk),
                ]
            )
            if options.compare:
                earlier = search(reference, reference.grown_by(options.compare, options.records))
                print(f"Against {options.compare.name}, embedded, at the same size")
                show(search_rows(searches, earlier, p95_at_most=0.5))
            if options.learn:
                show(learning_rows(home))


if __name__ == "__main__":
    main()
