"""Loads a follower while the writer refreshes 1% of its records, loads a release, stops and starts again.

An answer is inconsistent if it counts hits that belong on its first page and does not list them. The refresh
changes records that are spread evenly over the store, and adds one by which the follower is asked whether
it has caught up. The lag runs from the end of the writer's command.
"""

import gzip
import json
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle, islice
from pathlib import Path

import httpx
from copies import Copies
from harness import ENVIRONMENT, PRODUCT, Home, Row, note, show
from reference import ENGINES, Reference, opened, parser

READERS = 4
PAGE = 20
CHANGED_SHARE = 0.01
IDLE_SECONDS = 10
PATIENCE_SECONDS = 1800
NEW_WORD = "Folgerprobe"
RELEASE = """
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
<https://example.org/probe> a skos:Concept ; skos:prefLabel "Folgerprobe"@de , "followerprobe"@en .
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(home: Home, port: int, *options: str) -> Iterator[None]:
    command = [*PRODUCT, "--home", str(home.folder), "serve", f"--port={port}", *options]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=sys.stderr) as process:
        try:
            yield
        finally:
            process.terminate()


def seconds_until(condition: Callable[[], object]) -> float:
    start = time.perf_counter()
    while time.perf_counter() - start < PATIENCE_SECONDS:
        with suppress(httpx.HTTPError):
            if condition():
                return time.perf_counter() - start
        time.sleep(0.2)
    raise SystemExit("The follower did not catch up.")


class Follower:
    """The follower's server, seen from outside."""

    def __init__(self, home: Home, port: int) -> None:
        self.home = home
        self.url = f"http://127.0.0.1:{port}"
        # A new connection for each question, so that all workers get some.
        self._client = httpx.Client(base_url=self.url, timeout=60, headers={"Connection": "close"})

    def finds(self, query: str) -> bool:
        return all(self._get("/api/search", q=query)["total"] for _ in range(10))

    def error(self) -> str | None:
        return self._get("/health")["following"]["error"]

    def fetched_megabytes(self) -> float:
        status = json.loads(self.home.run("status", "--json", statuses=(0, 3)).stdout)
        return status["following"]["fetched_bytes"] / 1e6

    def _get(self, path: str, **parameters: str) -> dict:
        return self._client.get(path, params=parameters).raise_for_status().json()


@contextmanager
def under_load(url: str, addresses: list[str], pause: float) -> Iterator[Counter[str]]:
    """The counts are complete at the end of the block."""
    stop, outcomes = threading.Event(), Counter[str]()

    def read(share: list[str]) -> Counter[str]:
        own = Counter[str]()
        with httpx.Client(base_url=url, timeout=60) as client:
            for address in cycle(share):
                if stop.wait(pause):
                    break
                own[outcome_of(client, address)] += 1
        return own

    with ThreadPoolExecutor(READERS) as pool:
        readers = [pool.submit(read, addresses[start:] + addresses[:start]) for start in range(READERS)]
        try:
            yield outcomes
        finally:
            stop.set()
        for reader in readers:
            outcomes.update(reader.result())


def outcome_of(client: httpx.Client, address: str) -> str:
    try:
        response = client.get(address).raise_for_status()
    except httpx.HTTPError as error:
        note(f"{address}: {error!r}")
        return "failed"
    if not address.startswith("/api/"):
        return "good"
    found = response.json()
    return "good" if len(found["hits"]) == min(found["total"], PAGE) else "inconsistent"


def write_changes(reference: Reference, writer: Home) -> None:
    for source, path in reference.files.items():
        with gzip.open(path) as file:
            changed = Copies(islice(file, 0, None, round(1 / CHANGED_SHARE))).varied("")
        (writer.folder / f"{source}.jsonl").write_bytes(b"".join(changed))
        with (writer.folder / "config.toml").open("a", encoding="utf-8") as configuration:
            configuration.write(f'\n[sources.{source}]\nfiles = "{source}.jsonl"\n')
    with (writer.folder / f"{source}.jsonl").open("ab") as last:
        last.write(json.dumps({"id": "probe", "title": NEW_WORD, "language": "de"}).encode())


def folder_megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def measure(reference: Reference, writer: Home, follower_home: Home, pause: float) -> list[Row]:
    key_file, release = reference.work / "follow.key", reference.work / "probe.ttl"
    key_file.write_text(writer.run("followers", "add", "benchmark").stdout, "utf-8")
    release.write_text(RELEASE, "utf-8")
    write_changes(reference, writer)
    home_size = folder_megabytes(writer.folder)
    writer_port, port = free_port(), free_port()
    follower = Follower(follower_home, port)
    options = f"--follow=http://127.0.0.1:{writer_port}", f"--key-file={key_file}"
    probes = [f"/api/search?q={NEW_WORD}", "/api/search?q=followerprobe"]
    addresses = []
    for api, page in zip(reference.addresses("/api/search"), reference.addresses("/"), strict=True):
        addresses += [f"{api}&limit={PAGE}", page, *probes]

    with ExitStack() as writer_server:
        writer_server.enter_context(serving(writer, writer_port))
        with serving(follower_home, port, *options):
            first_seconds = seconds_until(lambda: follower.finds("Mindestlohn"))
            fetched = [follower.fetched_megabytes()]
            time.sleep(IDLE_SECONDS)
            fetched.append(follower.fetched_megabytes())
            with under_load(follower.url, addresses, pause) as outcomes:
                writer.run("refresh")
                refresh_lag = seconds_until(lambda: follower.finds(NEW_WORD))
                fetched.append(follower.fetched_megabytes())
                writer.run("thesaurus", "add", "probe", release)
                release_lag = seconds_until(lambda: follower.finds("followerprobe"))
                fetched.append(follower.fetched_megabytes())
                writer_server.close()
                seconds_until(lambda: follower.error() == "unreachable")
        with serving(follower_home, port, *options):
            restart_seconds = seconds_until(lambda: follower.finds("followerprobe"))
            with under_load(follower.url, addresses, pause) as later_outcomes:
                writer_server.enter_context(serving(writer, writer_port))
                seconds_until(lambda: follower.error() is None)
    outcomes += later_outcomes
    return [
        Row("answers", outcomes.total(), at_least=1),
        Row("failed answers", outcomes["failed"], at_most=0),
        Row("inconsistent answers", outcomes["inconsistent"], at_most=0),
        Row("first fetch against the home, MB", fetched[0], home_size),
        Row(f"idle for {IDLE_SECONDS} s, kB", (fetched[1] - fetched[0]) * 1e3),
        Row("refresh of 1% against the home, MB", fetched[2] - fetched[1], home_size, at_most=0.02),
        Row("small release against the home, MB", fetched[3] - fetched[2], home_size),
        Row(
            "the writer's feed against the home, MB", folder_megabytes(writer.folder / "published"), home_size
        ),
        Row("the follower's folder against the home, MB", folder_megabytes(follower_home.folder), home_size),
        Row("from the start to the first answer, s", first_seconds),
        Row("lag after the refresh, s", refresh_lag),
        Row("lag after the release, s", release_lag),
        Row("from a restart without the writer to the first answer, s", restart_seconds),
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--pause", type=float, default=0, help="seconds between a reader's requests")
    options = arguments.parse_args()
    with (
        opened(options) as reference,
        reference.copy_of(reference.learned("embedded"), options.engine) as writer,
    ):
        follower = Home(reference.work / "follower")
        follower.remove()
        try:
            show(measure(reference, writer, follower, options.pause))
        finally:
            follower.remove()


if __name__ == "__main__":
    main()
