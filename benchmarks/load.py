"""Loads the server with wrk while one refresh after another changes records.

A first run of the same length fills the caches. Each refresh empties some of them, so memory rises and falls:
it counts as steady if the second run's peak is within 5% of the first's. Mapped index files are left out,
since the system takes those back at will. Errors count in both runs.
"""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from copies import Copies
from harness import Home, Row, Server, megabytes, note, run, sampling, show
from reference import ENGINES, opened, parser

CONNECTIONS = 32
WORKERS = 2
TIMEOUT = "10s"
STEADY = 1.05
SAMPLES = 120
SAMPLES_SHOWN = 12


class Load(NamedTuple):
    counts: dict[str, float]
    memory: list[float]  # of all workers


class Refresher:
    def __init__(self, home: Home, copies: Copies) -> None:
        self._home, self._copies = home, copies
        self._dump = home.folder / "changing.jsonl"
        self.stop = threading.Event()
        self.finished = 0
        home.add_source("changing", self._dump)

    def refresh(self) -> None:
        self._dump.write_bytes(b"".join(self._copies.varied("-changing")))
        [done] = json.loads(self._home.run("refresh", "--json").stdout)
        if not done["counts"]["added"] + done["counts"]["updated"]:
            raise SystemExit(f"The refresh changed nothing: {done}")

    def keep_refreshing(self) -> None:
        while not self.stop.is_set():
            self.refresh()
            self.finished += not self.stop.is_set()


def apply_load(server: Server, addresses: Path, seconds: int) -> Load:
    options = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout", TIMEOUT]
    script, url = Path(__file__).with_suffix(".lua"), f"http://127.0.0.1:{server.port}"
    done, memory = sampling(
        lambda: run("wrk", *options, "-s", script, url, "--", addresses),
        lambda: megabytes(server.workers(), "Anonymous"),
        seconds / SAMPLES,
    )
    shown = memory[:: max(1, len(memory) // SAMPLES_SHOWN)]
    print("The workers' memory without mapped files, over time, MB:", *(f"{value:.0f}" for value in shown))
    return Load(json.loads(done.stdout.splitlines()[-1]), memory)


def measure(home: Home, refresher: Refresher, addresses: Path, seconds: int) -> list[Row]:
    refresher.refresh()
    with home.serving(WORKERS) as server, ThreadPoolExecutor(1) as pool:
        refreshing = pool.submit(refresher.keep_refreshing)
        try:
            first = apply_load(server, addresses, seconds)
            workers, earlier_refreshes = set(server.workers()), refresher.finished
            second = apply_load(server, addresses, seconds)
        finally:
            refresher.stop.set()
        refreshing.result()
        lost = len(workers - set(server.workers()))
    errors = {"socket": "socket errors", "timeouts": f"answers after {TIMEOUT}", "not_2xx": "answers not 2xx"}
    return [
        *(Row(what, first.counts[key] + second.counts[key], at_most=0) for key, what in errors.items()),
        Row("workers lost", lost, at_most=0),
        Row("refreshes that ended in the second run", refresher.finished - earlier_refreshes, at_least=1),
        Row("requests a second", second.counts["requests"] / second.counts["seconds"]),
        Row("p99, ms", second.counts["p99"]),
        Row("peak memory, second run against first, MB", max(second.memory), max(first.memory), STEADY),
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--seconds", type=int, default=60, help="of each of the two runs")
    arguments.add_argument("--changed", type=int, default=1000, metavar="N", help="records in each refresh")
    options = arguments.parse_args()
    with (
        opened(options) as reference,
        reference.copy_of(reference.learned("embedded"), options.engine) as home,
    ):
        addresses = reference.addresses("/api/search") + reference.addresses("/")
        random.Random(1).shuffle(addresses)
        file = reference.work / "addresses.txt"
        file.write_text("\n".join(addresses), "ascii")
        note("Loading the server")
        refresher = Refresher(home, Copies(islice(reference.lines(), options.changed)))
        show(measure(home, refresher, file, options.seconds))


if __name__ == "__main__":
    main()
