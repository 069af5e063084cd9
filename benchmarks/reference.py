"""The reference data, and the reference catalogue, each stage of which is built once and then reused."""

import argparse
import gzip
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from copies import Copies
from harness import Home, address, note

ENGINES = ("embedded", "elasticsearch")
SOURCES = ("indexed", "unindexed")
STW_FILE = "thesauri/stw-9.16.ttl.zip"
DING = Path("/usr/share/trans/de-en")
Json = dict[str, Any]


def data_folder() -> Path:
    folder = Path(os.environ.get("OPAC_REFERENCE_DATA") or Path(__file__).parents[1] / "../shared/data")
    if not folder.is_dir():
        raise SystemExit("OPAC_REFERENCE_DATA names no folder. See docs/contributor/reference-data.md.")
    return folder.resolve()


def collection_file(name: str) -> Path:
    return data_folder() / "collection" / name


def record_files() -> dict[str, Path]:
    """The collection's files by the name of their source."""
    return {source: collection_file(f"{source}.jsonl.gz") for source in SOURCES}


def read_json_lines(path: Path) -> Iterator[Json]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        yield from map(json.loads, file)


def read_topics() -> list[Json]:
    return list(read_json_lines(collection_file("topics.jsonl")))


def add_thesauri(home: Home) -> float:
    """Loads STW, GND and their mappings, and returns the seconds that it took."""
    data = data_folder()
    commands = [
        ("thesaurus", "add", "stw", data / STW_FILE),
        ("thesaurus", "add", "gnd", data / "thesauri/gnd-subjects.ttl.gz", "--version", "2022"),
        ("mappings", "add", data / "mappings/stw-gnd.csv.gz", "--from", "stw", "--to", "gnd"),
        ("mappings", "add", data / "mappings/gnd-ddc.csv.gz", "--from", "gnd", "--to", "ddc"),
    ]
    return sum(home.run(*command).seconds for command in commands)


def add_records(home: Home, files: dict[str, Path]) -> float:
    """Loads each file as its source, and returns the seconds that it took."""
    return sum(home.run("records", "add", path, "--source", source).seconds for source, path in files.items())


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--work", type=Path, help="a folder to keep and reuse; by default a temporary one")
    options.add_argument("--elasticsearch", metavar="URL")
    options.add_argument("--sample", type=int, metavar="N", help="only N records of each collection file")
    options.add_argument("--topics", type=int, metavar="N", help="only N topics, evenly spread")
    return options


def add_checkout_option(options: argparse.ArgumentParser) -> None:
    def checkout(text: str) -> Path:
        if not Path(text, "opac_search").is_dir():
            raise argparse.ArgumentTypeError(f"{text} is no checkout of opac-search")
        return Path(text).resolve()

    options.add_argument("--compare", type=checkout, metavar="DIR", help="a checkout of an earlier release")


class Reference:
    """The records and topics of one run, and the homes in its working folder."""

    def __init__(self, options: argparse.Namespace, work: Path) -> None:
        self.work = work
        self.stw = data_folder() / STW_FILE
        self._elasticsearch: str | None = options.elasticsearch
        self._sample: int | None = options.sample
        self.files = {source: self._sampled(path) for source, path in record_files().items()}
        topics = read_topics()
        step = max(1, len(topics) // (options.topics or len(topics)))
        self.queries: list[tuple[str, str]] = [
            (topic["query"], topic["query_language"]) for topic in topics[::step][: options.topics]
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

    def with_thesauri(self) -> Home:
        return self._kept("thesauri", add_thesauri)

    def learned(self, engine: str) -> Home:
        """`learn` runs once: the home on Elasticsearch is a copy of the embedded one."""

        def build(home: Home) -> None:
            if engine == "embedded":
                home.copy_from(self.with_thesauri(), None)
                add_records(home, self.files)
                home.run("dictionary", "add", "ding", DING)
                home.run("learn")
            else:
                home.copy_from(self.learned("embedded"), self.elasticsearch)

        return self._kept(f"learned-{engine}-{self._sample or 'all'}", build)

    def learned_by(self, checkout: Path) -> Home:
        """The embedded catalogue as another version builds it. It has no dictionary, as 0.1.0 knows none."""

        def build(home: Home) -> None:
            add_thesauri(home)
            add_records(home, self.files)
            home.run("learn")

        return self._kept(f"learned-by-{checkout.name}-{self._sample or 'all'}", build, checkout)

    def grown(self, size: int) -> Path:
        """A file of so many records: the collection, and then varied copies of it."""
        path = self.work / f"grown-{size}-from-{self._sample or 'all'}.jsonl"
        if not path.exists():
            unfinished = path.with_suffix(".part")
            with unfinished.open("wb") as file:
                file.writelines(islice(Copies(self.lines()).grown(), size))
            unfinished.rename(path)
        return path

    def grown_by(self, checkout: Path, size: int) -> Home:
        """An embedded catalogue of so many records, as another version builds it."""

        def build(home: Home) -> None:
            add_thesauri(home)
            home.run("records", "add", self.grown(size))

        return self._kept(f"grown-by-{checkout.name}-{size}", build, checkout)

    @contextmanager
    def copy_of(self, original: Home, engine: str) -> Iterator[Home]:
        home = Home(self.work / "copy", original.checkout)
        try:
            home.copy_from(original, None if engine == "embedded" else self.elasticsearch)
            yield home
        finally:
            home.remove()

    def _kept(self, name: str, build: Callable[[Home], object], checkout: Path | None = None) -> Home:
        home, ready = Home(self.work / name, checkout), self.work / f"{name}.ready"
        if not (ready.exists() and home.folder.exists()):
            note(f"Building {home.folder}")
            ready.unlink(missing_ok=True)
            home.remove()
            build(home)
            ready.touch()
        return home

    def _sampled(self, whole: Path) -> Path:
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
