"""Imports, searches and loads a catalogue on three Elasticsearch nodes, and kills a node meanwhile.

    ES_DIR=/var/tmp/cluster ES_PORT=9270 ES_HEAP=1g python benchmarks/cluster.py --work DIR

It starts the cluster in ES_DIR if need be, and leaves it running. The index has three shards and one replica.
A node is killed in each stage but `search`, while a reader searches. Every other search asks for a source
that does not change, so its answer must equal the one before the kill. At the end the index is compared with
the store. With --work the catalogue is kept, so that a later run can leave out `import`.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cached_property
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import httpx
import load
from copies import Copies
from harness import Home, Latency, Row, Server, descendants, megabytes, note, sampling, show
from reference import Reference, opened, parser

LAUNCHER = Path(__file__).parents[1] / "scripts" / "elasticsearch"
NODES = (1, 2, 3)
SHARDS, REPLICAS = 3, 1
STEADY_RECORDS = 2000
STEADY_WORDS = 50
CHANGED_RECORDS = 1000
READER_PAUSE = 1.0  # seconds; a reader without a pause would take a core from the import
SECONDS_WITHOUT_PAUSE = 15  # from just before the kill
SECONDS_TO_SETTLE = 600
QUIET_SECONDS = 6  # Shards start moving to a node only some seconds after it has joined.
NUMBERS_IN_A_PAGE = 10_000


class Cluster:
    """Three Elasticsearch nodes, from ES_PORT upwards."""

    def __init__(self) -> None:
        self.urls = [f"http://127.0.0.1:{int(os.environ['ES_PORT']) + node - 1}" for node in NODES]
        self._client = httpx.Client(base_url=self.urls[0], timeout=120)

    def start(self) -> float:
        """Starts the missing nodes, and returns the seconds until every shard has its copies."""
        start = time.perf_counter()
        subprocess.run([LAUNCHER, "start", str(len(NODES))], check=True, stdout=subprocess.DEVNULL)
        unsettled = time.perf_counter()
        while time.perf_counter() - unsettled < QUIET_SECONDS:
            if time.perf_counter() - start > SECONDS_TO_SETTLE:
                raise SystemExit(f"The cluster does not settle: {self._ask('_cluster/health')}")
            time.sleep(1)
            if not self._is_settled():
                unsettled = time.perf_counter()
        return unsettled - start

    def _is_settled(self) -> bool:
        health = self._ask("_cluster/health")
        return health["status"] == "green" and not health["relocating_shards"]

    def _ask(self, path: str, body: object = None) -> Any:
        return self._client.request("POST" if body else "GET", path, json=body).raise_for_status().json()

    def node_to_kill(self, victim: str) -> int:
        master = int(self._ask("_cat/master?format=json")[0]["node"].removeprefix("node"))
        return {"master": master, "first": 1, "other": 3 if master != 3 else 2}[victim]

    def kill(self, node: int) -> None:
        subprocess.run([LAUNCHER, "kill", str(node)], check=True)

    def written(self) -> int:
        """Records written since the nodes started, with replicas, whether or not a search can see them."""
        return self._ask("_stats/indexing")["_all"]["total"].get("indexing", {}).get("index_total", 0)

    def numbers(self, alias: str) -> Iterator[int]:
        """The number of each record that a search can find."""
        page = {"size": NUMBERS_IN_A_PAGE, "sort": "number", "stored_fields": "_none_"}
        path = f"{alias}/_search?filter_path=hits.hits.sort&allow_partial_search_results=false"
        while reply := self._ask(path, page):
            hits = reply["hits"]["hits"]
            yield from (hit["sort"][0] for hit in hits)
            page["search_after"] = hits[-1]["sort"]

    def unequal_shards(self, alias: str) -> int:
        """How many shards have copies with different numbers of records."""
        sizes = defaultdict(set)
        for copy in self._ask(f"_cat/shards/{alias}?format=json"):
            sizes[copy["shard"]].add(copy["docs"])
        return sum(len(found) > 1 for found in sizes.values())


class Reader:
    """Searches a server, and counts the answers that fail or lack something."""

    def __init__(self, server: Server) -> None:
        self._client = httpx.Client(base_url=f"http://127.0.0.1:{server.port}", timeout=60)
        self._outcomes: Counter[str] = Counter()
        self._slowest = 0.0
        self.pause = READER_PAUSE

    def get(self, address: str) -> httpx.Response | None:
        start = time.perf_counter()
        self._outcomes["all"] += 1
        try:
            return self._client.get(address).raise_for_status()
        except httpx.HTTPError as error:
            self._outcomes["failed"] += 1
            has_answer = isinstance(error, httpx.HTTPStatusError)
            note(f"{address}: {error.response.text[:300] if has_answer else repr(error)}")
            return None
        finally:
            self._slowest = max(self._slowest, time.perf_counter() - start)

    def steady_answer(self, word: str) -> object:
        """Without the thesaurus, whose expansions depend on the subjects that the catalogue uses."""
        fixed = {"source": "steady", "sort": "title", "facets": "language", "expand": "off", "match": "all"}
        if reply := self.get(f"/api/search?{httpx.QueryParams(fixed | {'q': word})}"):
            answer = reply.json()
            return answer["total"], [hit["id"] for hit in answer["hits"]], answer["facets"]["language"]
        return None

    def keep_searching(self, expected: dict[str, object], pages: list[str], done: threading.Event) -> None:
        for word, page in zip(cycle(expected), cycle(pages)):
            self._outcomes["partial"] += self.steady_answer(word) not in (None, expected[word])
            self.get(page)
            if done.wait(self.pause):
                return

    def rows(self) -> list[Row]:
        return [
            Row("the reader's searches", self._outcomes["all"]),
            Row("of them failed", self._outcomes["failed"], at_most=0),
            Row("of them partial", self._outcomes["partial"], at_most=0),
            Row("the slowest, s", self._slowest),
        ]


class Stages:
    """Each stage starts and ends with all nodes running."""

    def __init__(
        self, cluster: Cluster, reference: Reference, records: int, victim: str, seconds: int
    ) -> None:
        self._cluster, self._reference = cluster, reference
        self._records, self._victim, self._seconds = records, victim, seconds
        self._home = Home(reference.work / "cluster")

    def importing(self) -> list[Row]:
        file, home = self._reference.grown(self._records), self._home
        home.remove()
        shutil.copytree(self._reference.with_thesauri().folder, home.folder)
        nodes = [part for url in self._cluster.urls for part in ("--elasticsearch", url)]
        index = f"cluster-{uuid.uuid4().hex[:12]}"
        home.run("init", *nodes, "--index", index, "--shards", SHARDS, "--replicas", REPLICAS)
        (home.folder / "steady.jsonl").write_bytes(b"".join(self._steady_lines()))
        home.run("records", "add", home.folder / "steady.jsonl", "--source", "steady")
        return self._indexing("records", "add", file, "--source", "grown")

    def reindexing(self) -> list[Row]:
        return self._indexing("reindex")

    def _indexing(self, *command: object) -> list[Row]:
        """Runs a command, and kills the node when a third of the records are written."""
        threshold = self._cluster.written() + self._records * (1 + REPLICAS) / 3
        with self._disturbed(1, lambda: self._cluster.written() >= threshold) as (server, rows):

            def memory() -> tuple[float, float]:
                of_the_job = set(descendants(os.getpid())) - {server.pid, *server.workers()}
                return megabytes(of_the_job, "Pss"), megabytes(of_the_job, "Pss_Anon")

            done, samples = sampling(lambda: self._home.run(*command), memory, 1)
            peak, anonymous_peak = map(max, zip(*samples, strict=True))
            rows += [
                Row("records a second", self._records / done.seconds),
                Row("peak PSS of all its processes, MB", peak),
                Row("the same without mapped files", anonymous_peak),
            ]
        return [*rows, Row("disk, with replicas, MB", self._home.disk_megabytes())]

    def searching(self) -> list[Row]:
        passes = {"search, first pass": "/api/search", "search, warm pass": "/api/search", "page": "/"}
        rows = []
        with self._home.serving(workers=1) as server:
            reader = Reader(server)
            for name, route in passes.items():
                median, p95 = Latency.of(reader.get, self._reference.addresses(route))
                rows += Row(f"{name}, median, ms", median), Row(f"{name}, p95, ms", p95)
        return rows + reader.rows()

    def loading(self) -> list[Row]:
        """The load of `load.py`. The node is killed after a third of the time."""
        addresses = load.write_addresses(self._reference)
        configuration = self._home.folder / "config.toml"
        without_source = configuration.read_bytes()
        refresher = load.Refresher(self._home, Copies(islice(self._reference.lines(), CHANGED_RECORDS)))
        kill_time = float("inf")
        try:
            with (
                self._disturbed(load.WORKERS, lambda: time.monotonic() >= kill_time) as (server, rows),
                ThreadPoolExecutor(1) as pool,
            ):
                refreshing = pool.submit(refresher.keep_refreshing)
                kill_time = time.monotonic() + self._seconds / 3
                try:
                    applied = load.apply_load(server, addresses, self._seconds)
                finally:
                    refresher.stop.set()
                if failure := refreshing.exception():
                    note(str(failure))
                rows += [
                    Row("requests a second", applied.rate),
                    Row("p99, ms", applied.counts["p99"]),
                    Row("socket errors", applied.counts["socket"], at_most=0),
                    Row("answers not 2xx", applied.counts["not_2xx"], at_most=0),
                    Row(f"answers after {load.TIMEOUT}", applied.counts["timeouts"]),
                    Row("refreshes that ended in the run", refresher.finished),
                    Row("refreshes that failed", int(bool(failure)), at_most=0),
                ]
        finally:
            configuration.write_bytes(without_source)
        return rows

    def checking(self) -> list[Row]:
        with closing(sqlite3.connect(self._home.folder / "catalogue.sqlite")) as store:
            stored = {number for (number,) in store.execute("SELECT number FROM records")}
            [(imported,)] = store.execute("SELECT count(*) FROM records WHERE source = 'grown'")
        _, alias = self._home.elasticsearch()
        indexed = set(self._cluster.numbers(alias))
        return [
            Row("records in the index", len(indexed)),
            Row("in the file, but not in the store", self._records - imported, at_most=0),
            Row("in the store, but not in the index", len(stored - indexed), at_most=0),
            Row("in the index, but not in the store", len(indexed - stored), at_most=0),
            Row("shards whose copies differ", self._cluster.unequal_shards(alias), at_most=0),
        ]

    @contextmanager
    def _disturbed(self, workers: int, is_due: Callable[[], bool]) -> Iterator[tuple[Server, list[Row]]]:
        """Serves and searches, kills the node when that is due, and restarts it. It adds to the rows."""
        expected, rows, done = self._expected, [], threading.Event()
        node = self._cluster.node_to_kill(self._victim)
        with self._home.serving(workers) as server, ThreadPoolExecutor(2) as pool:
            reader = Reader(server)
            searching = pool.submit(reader.keep_searching, expected, self._reference.addresses("/"), done)
            killing = pool.submit(self._kill_when_due, node, is_due, reader, done)
            try:
                yield server, rows
            finally:
                done.set()
        searching.result()
        rows += Row("nodes killed meanwhile", int(killing.result()), at_least=1), *reader.rows()
        rows.append(Row("from the node's restart until all is copied, s", self._cluster.start()))

    def _kill_when_due(
        self, node: int, is_due: Callable[[], bool], reader: Reader, done: threading.Event
    ) -> bool:
        while not is_due():
            if done.wait(0.5):
                return False
        reader.pause = 0
        if done.wait(READER_PAUSE):
            return False
        self._cluster.kill(node)
        note(f"Killed node {node}")
        done.wait(SECONDS_WITHOUT_PAUSE)
        reader.pause = READER_PAUSE
        return True

    def _steady_lines(self) -> list[bytes]:
        return list(islice(self._reference.lines(), STEADY_RECORDS))

    @cached_property
    def _expected(self) -> dict[str, object]:
        """From a server of its own, so that the disturbed one must fetch the words' statistics."""
        titles = (json.loads(line)["title"].lower() for line in self._steady_lines())
        words = Counter(word for title in titles for word in title.split() if word.isalpha())
        with self._home.serving(workers=1) as server:
            reader = Reader(server)
            answers = {word: reader.steady_answer(word) for word, _ in words.most_common(STEADY_WORDS)}
        if None in answers.values():
            raise SystemExit("A search failed before the kill.")
        return answers


STAGES = {
    "import": Stages.importing,
    "reindex": Stages.reindexing,
    "search": Stages.searching,
    "load": Stages.loading,
    "check": Stages.checking,
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--records", type=int, default=1_000_000, metavar="N")
    arguments.add_argument(
        "--stages", nargs="+", choices=STAGES, default=["import", "search", "load", "check"]
    )
    arguments.add_argument("--seconds", type=int, default=120, help="of the load")
    arguments.add_argument(
        "--victim",
        choices=["master", "other", "first"],
        default="master",
        help="`first` is the first address",
    )
    options = arguments.parse_args()
    if not {"ES_DIR", "ES_PORT"} <= os.environ.keys():
        arguments.error("set ES_DIR and ES_PORT for a cluster that nothing else uses")
    cluster, has_missed = Cluster(), False
    cluster.start()
    with opened(options) as reference:
        stages = Stages(cluster, reference, options.records, options.victim, options.seconds)
        try:
            for name in options.stages:
                print(f"{name}, {options.records:,} records", flush=True)
                rows = STAGES[name](stages)
                show(rows)
                print(flush=True)
                has_missed |= any("MISSED" in row.cells() for row in rows)
        finally:
            cluster.start()
    sys.exit(int(has_missed))


if __name__ == "__main__":
    main()
