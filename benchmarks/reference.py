"""The reference catalogue in a working folder, each stage of which is built once and then reused."""

import argparse
import gzip
import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from harness import Home, address, note

ENGINES = ("embedded", "elasticsearch")


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    options.add_argument("--work", type=Path, help="a folder to keep and reuse; by default a temporary one")
    options.add_argument("--elasticsearch", metavar="URL")
    options.add_argument("--sample", type=int, metavar="N", help="only N records of each collection file")
    options.add_argument("--topics", type=int, metavar="N", help="only N topics, evenly spread")
    return options


class Reference:
    def __init__(self, options: argparse.Namespace, work: Path) -> None:
        self.shared: Path = options.shared.absolute()
        self.work = work
        self.stw = self.shared / "data/thesauri/stw-9.16.ttl.zip"
        self._elasticsearch: str | None = options.elasticsearch
        self._sample: int | None = options.sample
        self.files = {source: self._collection_file(source) for source in ("indexed", "unindexed")}
        lines = (self.shared / "data/collection/topics.jsonl").read_bytes().splitlines(keepends=True)
        lines = lines[:: max(1, len(lines) // (options.topics or len(lines)))][: options.topics]
        self.topics = work / "topics.jsonl"
        self.topics.write_bytes(b"".join(lines))
        self.queries: list[tuple[str, str]] = [
            (topic["query"], topic["query_language"]) for topic in map(json.loads, lines)
        ]

    @property
    def elasticsearch(self) -> str:
        if not self._elasticsearch:
            raise SystemExit("This needs a node. Name one with --elasticsearch URL.")
        return self._elasticsearch.rstrip("/")

    def addresses(self, route: str) -> list[str]:
        return [address(route, *query) for query in self.queries]

    def lines(self) -> Iterator[bytes]:
        for path in self.files.values():
            with gzip.open(path) as file:
                yield from file

    def add_records(self, home: Home) -> float:
        """Returns the seconds that it took."""
        return sum(
            home.run("records", "add", path, "--source", source).seconds
            for source, path in self.files.items()
        )

    def with_thesauri(self) -> Home:
        return self._kept("thesauri", self._add_thesauri)

    def learned(self, engine: str) -> Home:
        """`learn` runs once: the home on Elasticsearch is a copy of the embedded one."""

        def build(home: Home) -> None:
            if engine == "embedded":
                home.copy_from(self.with_thesauri(), None)
                self.add_records(home)
                home.run("learn")
            else:
                home.copy_from(self.learned("embedded"), self.elasticsearch)

        return self._kept(f"learned-{engine}-{self._sample or 'all'}", build)

    @contextmanager
    def copy_of(self, original: Home, engine: str) -> Iterator[Home]:
        home = Home(self.work / "copy")
        try:
            home.copy_from(original, None if engine == "embedded" else self.elasticsearch)
            yield home
        finally:
            home.remove()

    def _kept(self, name: str, build: Callable[[Home], None]) -> Home:
        home, ready = Home(self.work / name), self.work / f"{name}.ready"
        if not (ready.exists() and home.folder.exists()):
            note(f"Building {home.folder}")
            ready.unlink(missing_ok=True)
            home.remove()
            build(home)
            ready.touch()
        return home

    def _add_thesauri(self, home: Home) -> None:
        data = self.shared / "data"
        home.run("thesaurus", "add", "stw", self.stw)
        home.run("thesaurus", "add", "gnd", data / "thesauri/gnd-subjects.ttl.gz", "--version", "2022")
        for source, target in (("stw", "gnd"), ("gnd", "ddc")):
            file = data / f"mappings/{source}-{target}.csv.gz"
            home.run("mappings", "add", file, "--from", source, "--to", target)

    def _collection_file(self, source: str) -> Path:
        whole = self.shared / f"data/collection/{source}.jsonl.gz"
        if not self._sample:
            return whole
        with gzip.open(whole) as file, gzip.open(self.work / whole.name, "wb") as sample:
            sample.writelines(islice(file, self._sample))
        return self.work / whole.name


@contextmanager
def opened(options: argparse.Namespace) -> Iterator[Reference]:
    if options.work:
        options.work.mkdir(parents=True, exist_ok=True)
        yield Reference(options, options.work.absolute())
        return
    with tempfile.TemporaryDirectory(prefix="opac-benchmark-") as work:
        try:
            yield Reference(options, Path(work))
        finally:
            for configuration in list(Path(work).glob("*/config.toml")):
                Home(configuration.parent).remove()
