"""What the benchmarks share: the product as a user runs it, the memory of processes, and the table."""

import http.client
import json
import os
import shutil
import socket
import statistics
import subprocess
import sys
import time
import tomllib
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode, urlsplit

import httpx

# An installed package has its bytecode, so the commands may write it.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
PRODUCT = (sys.executable, "-m", "opac_search")
QUERIES_IN_A_TURN = 50  # where two servers are compared
_START_SECONDS = 120
Argument = TypeVar("Argument")
Sample = TypeVar("Sample")


def note(message: str) -> None:
    print(message, file=sys.stderr)


class Finished(NamedTuple):
    """The time and the output of a command."""

    seconds: float
    stdout: str
    stderr: str


def run(*command: object, statuses: Sequence[int] = (0,), folder: Path | None = None) -> Finished:
    """An exit status other than those given ends the benchmark."""
    words, start = list(map(str, command)), time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True, env=ENVIRONMENT, cwd=folder)
    if done.returncode not in statuses:
        raise SystemExit(f"{' '.join(words)} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return Finished(time.perf_counter() - start, done.stdout, done.stderr)


class Latency(NamedTuple):
    """In milliseconds."""

    median: float
    p95: float

    @classmethod
    def of(cls, call: Callable[[Argument], object], arguments: Iterable[Argument]) -> "Latency":
        """Times one call for each argument."""
        return cls.from_times(milliseconds(call, arguments))

    @classmethod
    def from_times(cls, times: Sequence[float]) -> "Latency":
        return cls(statistics.median(times), statistics.quantiles(times, n=20)[-1])


def milliseconds(call: Callable[[Argument], object], arguments: Iterable[Argument]) -> list[float]:
    """The time of one call for each argument."""
    times = []
    for argument in arguments:
        start = time.perf_counter()
        call(argument)
        times.append((time.perf_counter() - start) * 1e3)
    return times


class Client:
    """One connection to a running server. http.client adds less time to a request than httpx does."""

    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)

    def request(self, path: str, body: object = None) -> Any:
        """A GET, or with a body a POST. Any status but 200 ends the benchmark."""
        if body is None:
            self._connection.request("GET", path)
        else:
            self._connection.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})
        response = self._connection.getresponse()
        content = response.read()
        if response.status != 200:
            raise SystemExit(f"{path}: HTTP {response.status}: {content[:200]!r}")
        return json.loads(content) if path.startswith("/api/") else content

    def search(self, **parameters: object) -> Any:
        return self.request(f"/api/search?{urlencode(parameters)}")

    def close(self) -> None:
        self._connection.close()


class Server(NamedTuple):
    """A server that a benchmark has started."""

    port: int
    pid: int
    seconds_to_answer: float

    def latency(self, paths: Iterable[str]) -> Latency:
        return Latency.from_times(self.times(paths))

    def times(self, paths: Iterable[str]) -> list[float]:
        with _connect(self.port) as client:
            return milliseconds(client.request, paths)

    def workers(self) -> list[int]:
        return descendants(self.pid)


def _connect(port: int) -> closing[Client]:
    return closing(Client(f"http://127.0.0.1:{port}"))


def address(route: str, query: str, language: str) -> str:
    return f"{route}?{urlencode({'q': query, 'lang': language})}"


class Home:
    """A catalogue's home folder, used through the command line: this version's, or another checkout's."""

    def __init__(self, folder: Path, checkout: Path | None = None) -> None:
        self.folder = folder
        self.checkout = checkout  # `python -m` prefers the package in its working folder

    def run(self, *arguments: object, statuses: Sequence[int] = (0,)) -> Finished:
        return run(*PRODUCT, "--home", self.folder, *arguments, statuses=statuses, folder=self.checkout)

    def copy_from(self, embedded: "Home", elasticsearch: str | None) -> None:
        self.remove()
        shutil.copytree(embedded.folder, self.folder)
        if elasticsearch:
            self.run("init", "--elasticsearch", elasticsearch, "--index", f"bench-{uuid.uuid4().hex[:12]}")
            shutil.rmtree(self.folder / "index", ignore_errors=True)

    def add_source(self, name: str, dump: Path) -> None:
        with (self.folder / "config.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n[sources.{name}]\nfiles = {json.dumps(str(dump))}\nfull = true\n")

    @contextmanager
    def serving(self, workers: int) -> Iterator[Server]:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = [*PRODUCT, "--home", str(self.folder), "serve", f"--port={port}", f"--workers={workers}"]
        start = time.perf_counter()
        with subprocess.Popen(command, env=ENVIRONMENT, stdout=sys.stderr, cwd=self.checkout) as process:
            try:
                while not _answers(port):
                    if process.poll() is not None or time.perf_counter() - start > _START_SECONDS:
                        raise SystemExit("The server did not start.")
                    time.sleep(0.01)
                yield Server(port, process.pid, time.perf_counter() - start)
            finally:
                process.terminate()

    def disk_megabytes(self) -> float:
        size = sum(path.stat().st_size for path in self.folder.rglob("*") if path.is_file())
        if found := self.elasticsearch():
            url, index = found
            # The size in `_stats` is cached, and can lag ten seconds behind an import.
            [listed] = httpx.get(f"{url}/{index}/_segments").json()["indices"].values()
            for copies in listed["shards"].values():
                size += sum(part["size_in_bytes"] for copy in copies for part in copy["segments"].values())
        return size / 1e6

    def remove(self) -> None:
        """With what it has put into Elasticsearch."""
        if found := self.elasticsearch():
            url, index = found
            with httpx.Client(base_url=url, timeout=120) as client:
                for name in client.get(f"{index}-*/_alias").json():
                    client.delete(name)
                for language in ("de", "en"):
                    client.delete(f"_synonyms/{index}-{language}")
        shutil.rmtree(self.folder, ignore_errors=True)

    def elasticsearch(self) -> tuple[str, str] | None:
        file = self.folder / "config.toml"
        table = tomllib.loads(file.read_text("utf-8")).get("elasticsearch") if file.exists() else None
        return (table["urls"][0], table["index"]) if table else None


def _answers(port: int) -> bool:
    with suppress(ConnectionError), _connect(port) as client:
        client.search(q="Mindestlohn", lang="de")
        return True
    return False


def descendants(pid: int) -> list[int]:
    children: list[int] = []
    with suppress(OSError):  # It has just ended.
        for task in Path(f"/proc/{pid}/task").iterdir():
            children += map(int, (task / "children").read_text().split())
    return [found for child in children for found in (child, *descendants(child))]


def megabytes(pids: Iterable[int], *fields: str) -> float:
    """The sum of some fields of Linux's smaps_rollup."""
    kibibytes = 0
    for pid in pids:
        with suppress(OSError):  # It has just ended.
            rows = map(str.split, Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines())
            kibibytes += sum(int(row[1]) for row in rows if row[0].removesuffix(":") in fields)
    return kibibytes * 1024 / 1e6


def sampling(
    job: Callable[[], Finished], sample: Callable[[], Sample], interval: float
) -> tuple[Finished, list[Sample]]:
    samples = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(job)
        while not wait([running], interval).done:
            samples.append(sample())
        return running.result(), samples


class Row(NamedTuple):
    """A limit holds for the ratio, or for the figure if there is no baseline."""

    what: str
    figure: float
    baseline: float | None = None
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> tuple[str, ...]:
        judged = self.figure if self.baseline is None else self.figure / self.baseline
        compared = ("", "") if self.baseline is None else (_number(self.baseline), f"{judged:.3f}")
        if self.at_most is not None:
            target = f"<= {self.at_most:g}", "met" if judged <= self.at_most else "MISSED"
        elif self.at_least is not None:
            target = f">= {self.at_least:g}", "met" if judged >= self.at_least else "MISSED"
        else:
            target = "", ""
        return self.what, _number(self.figure), *compared, *target


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or isinstance(value, int) else f"{value:.2f}"


def _ticks() -> list[int]:
    """Linux's CPU time by use. The last is what the host of a virtual machine gave to others."""
    return list(map(int, Path("/proc/stat").read_text().split()[1:9]))


_TICKS_AT_START = _ticks()


def show(rows: Sequence[Row]) -> None:
    table = [("", "figure", "baseline", "ratio", "target", ""), *(row.cells() for row in rows)]
    width = max(len(cells[0]) for cells in table)
    for what, *cells in table:
        print(f"{what:{width}}{''.join(f'{cell:>10}' for cell in cells)}".rstrip())
    ticks = [now - then for now, then in zip(_ticks(), _TICKS_AT_START, strict=True)]
    print(f"The host took {ticks[-1] / max(sum(ticks), 1):.0%} of the CPU time.")
