"""Imports a small and a large collection of varied copies into like homes, and searches both.

The homes have STW, GND and the mappings, and have not learned. Elasticsearch's own memory is not counted.
"""

import json
import os
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from copies import Copies
from harness import Row, descendants, megabytes, note, sampling, show
from reference import ENGINES, Reference, opened, parser


class Figures(NamedTuple):
    microseconds: float  # for each record
    memory: float
    anonymous_memory: float
    first_p95: float
    warm_p95: float
    disk: float


def _memory_of_children() -> tuple[float, float]:
    children = descendants(os.getpid())
    return megabytes(children, "Pss"), megabytes(children, "Pss_Anon")


def _write_collection(reference: Reference, size: int) -> Path:
    path = reference.work / "grown.jsonl"
    with path.open("wb") as file:
        file.writelines(islice(Copies(reference.lines()).grown(), size))
    return path


def measure(reference: Reference, engine: str, size: int) -> Figures:
    note(f"Measuring {size:,} records")
    with reference.copy_of(reference.with_thesauri(), engine) as home:
        path = _write_collection(reference, size)
        done, memory = sampling(lambda: home.run("records", "add", path, "--json"), _memory_of_children, 0.25)
        path.unlink()
        if json.loads(done.stdout)["added"] != size:
            raise SystemExit(f"Not all {size:,} records were added: {done.stdout}")
        with home.serving(workers=1) as server:
            first, warm = (server.latency(reference.addresses("/api/search")) for _ in range(2))
        peak, anonymous_peak = map(max, zip(*memory, strict=True))
        disk = home.disk_megabytes()
    return Figures(done.seconds / size * 1e6, peak, anonymous_peak, first.p95, warm.p95, disk)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--records", type=int, default=1_000_000, metavar="N")
    arguments.add_argument("--against", type=int, default=100_000, metavar="N", help="the small size")
    options = arguments.parse_args()
    with opened(options) as reference:
        small, large = (measure(reference, options.engine, n) for n in (options.against, options.records))
    print(f"{options.engine}: {options.records:,} records against {options.against:,}")
    show(
        [
            Row("import, µs a record", large.microseconds, small.microseconds, at_most=1.3),
            Row("import, peak PSS of all its processes, MB", large.memory, at_most=1500),
            Row("the same, against the small import", large.memory, small.memory),
            Row("the same without mapped files", large.anonymous_memory, small.anonymous_memory),
            Row("search, first pass, p95, ms", large.first_p95, small.first_p95, at_most=10),
            Row("search, warm pass, p95, ms", large.warm_p95, small.warm_p95, at_most=10),
            Row("disk, MB", large.disk, small.disk),
        ]
    )


if __name__ == "__main__":
    main()
