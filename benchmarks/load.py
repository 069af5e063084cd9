"""Loads the server with wrk while one refresh after another changes records.

A first minute fills the caches. Each refresh empties some of them, so memory rises and falls: it counts as
level if the peak of the run's last third is within 5% of its first third's. Mapped index files are left out,
since the system takes those back at will. Errors count from the start.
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
from reference import ENGINES, Reference, add_checkout_option, opened, parser

CONNECTIONS = 32
WORKERS = 2
TIMEOUT = "10s"
LEVEL = 1.05
WARM_UP_SECONDS = 60
COMPARED_SECONDS = 120
SAMPLES = 120
SAMPLES_SHOWN = 12


class Load(NamedTuple):
    counts: dict[str, float]
    memory: list[float]  # of all workers

    @property
    def rate(self) -> float:
        return self.counts["requests"] / self.counts["seconds"]


class Run(NamedTuple):
    warm_up: Load
    load: Load
    refreshes: int
    lost_workers: int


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


def write_addresses(reference: Reference) -> Path:
    """Each topic as an API search and as a result page, shuffled."""
    addresses = reference.addresses("/api/search") + reference.addresses("/")
    random.Random(1).shuffle(addresses)
    file = reference.work / "addresses.txt"
    file.write_text("\n".join(addresses), "ascii")
    return file


def measure(reference: Reference, original: Home, engine: str, changed: int, seconds: int) -> Run:
    note(f"Loading a server on {original.folder.name}")
    addresses = write_addresses(reference)
    with reference.copy_of(original, engine) as home:
        refresher = Refresher(home, Copies(islice(reference.lines(), changed)))
        refresher.refresh()
        with home.serving(WORKERS) as server, ThreadPoolExecutor(1) as pool:
            refreshing = pool.submit(refresher.keep_refreshing)
            try:
                warm_up = apply_load(server, addresses, min(seconds, WARM_UP_SECONDS))
                workers, earlier_refreshes = set(server.workers()), refresher.finished
                load = apply_load(server, addresses, seconds)
            finally:
                refresher.stop.set()
            refreshing.result()
            lost = len(workers - set(server.workers()))
    return Run(warm_up, load, refresher.finished - earlier_refreshes, lost)


def rows(ours: Run, compared: Run | None) -> list[Row]:
    load = ours.load
    errors = {"socket": "socket errors", "timeouts": f"answers after {TIMEOUT}", "not_2xx": "answers not 2xx"}
    third = len(load.memory) // 3
    first_peak, last_peak = max(load.memory[:third]), max(load.memory[-third:])
    table = [
        Row(what, ours.warm_up.counts[key] + load.counts[key], at_most=0) for key, what in errors.items()
    ]
    table += [
        Row("workers lost", ours.lost_workers, at_most=0),
        Row("refreshes that ended in the run", ours.refreshes, at_least=1),
        Row("peak memory, last third against first, MB", last_peak, first_peak, at_most=LEVEL),
    ]
    if not compared:
        return [*table, Row("requests a second", load.rate), Row("p99, ms", load.counts["p99"])]
    return [
        *table,
        Row("requests a second", load.rate, compared.load.rate, at_least=3),
        Row("p99, ms", load.counts["p99"], compared.load.counts["p99"]),
        Row("refreshes a minute", _refreshes_a_minute(ours), _refreshes_a_minute(compared) or None),
    ]


def _refreshes_a_minute(run: Run) -> float:
    return run.refreshes * 60 / run.load.counts["seconds"]


def main() -> None:
    arguments = parser(__doc__)
    add_checkout_option(arguments)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--seconds", type=int, default=600, help="of the run, after the first minute")
    arguments.add_argument("--changed", type=int, default=1000, metavar="N", help="records in each refresh")
    options = arguments.parse_args()
    with opened(options) as reference:
        compared = None
        if options.compare:
            earlier, seconds = reference.learned_by(options.compare), min(options.seconds, COMPARED_SECONDS)
            compared = measure(reference, earlier, options.engine, options.changed, seconds)
        ours = measure(
            reference, reference.learned("embedded"), options.engine, options.changed, options.seconds
        )
        show(rows(ours, compared))


if __name__ == "__main__":
    main()
