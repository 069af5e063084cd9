"""A year of nightly refreshes against fresh builds of the same records, in disk use and search time.

Each night changes 1% of the records: a third each are updated, added and deleted. One server answers all
year. Disk use is compared on every night with the latest of a few fresh builds, less what the thesauri take.
Search time is compared on each of the last nights, which should span the time between two rebuilds.
"""

import random
import sqlite3
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import NamedTuple
from xml.sax.saxutils import escape

import msgspec
from copies import Copies, Record
from harness import Home, Row, Server, note, show
from reference import ENGINES, Reference, opened, parser

from opac_search.catalogue.admin import AdminCatalogue

SOURCE = "opac"
FRESH_BUILDS = 5
TIMED_QUERIES = 100
_SEED = 1
_DELETION = (
    '<record><leader>00000dam a2200000 c 4500</leader><controlfield tag="001">{}</controlfield></record>'
)


class Library:
    """The records of a library, which delivers each day's changes as files."""

    def __init__(self, reference: Reference, size: int) -> None:
        self._random = random.Random(_SEED)
        self._supply = map(msgspec.json.decode, Copies(reference.lines()).grown())
        self.records: dict[str, Record] = {record["id"]: record for record in islice(self._supply, size)}
        self._each_kind = max(1, round(size / 300))

    def change(self, night: int) -> dict[str, bytes]:
        """The day's files by name."""
        chosen = self._random.sample(list(self.records), 2 * self._each_kind)
        deleted, updated = chosen[: self._each_kind], chosen[self._each_kind :]
        for id in deleted:
            del self.records[id]
        written = [self.records[id] | {"edition": f"{night}. Auflage"} for id in updated]
        written += islice(self._supply, self._each_kind)
        self.records |= {record["id"]: record for record in written}
        deletions = "".join(_DELETION.format(escape(id)) for id in deleted)
        marc = f'<collection xmlns="http://www.loc.gov/MARC21/slim">{deletions}</collection>'
        return {f"{night:05}.jsonl": json_lines(written), f"{night:05}.xml": marc.encode()}


def json_lines(records: list[Record]) -> bytes:
    return msgspec.json.Encoder().encode_lines(records)


class Build(NamedTuple):
    """A home that has just imported all records."""

    home: Home
    seconds: float
    without_records: float  # megabytes

    def megabytes(self) -> float:
        return self.home.disk_megabytes() - self.without_records


@contextmanager
def built(reference: Reference, engine: str, name: str, library: Library) -> Iterator[Build]:
    home, file = Home(reference.work / name), reference.work / "all.jsonl"
    try:
        home.copy_from(reference.with_thesauri(), None if engine == "embedded" else reference.elasticsearch)
        with closing(sqlite3.connect(home.folder / "catalogue.sqlite")) as store:
            store.execute("VACUUM")  # Otherwise what the mappings give back would hide growth.
        without_records = home.disk_megabytes()
        file.write_bytes(json_lines(list(library.records.values())))
        with AdminCatalogue(home.folder) as catalogue:
            start = time.perf_counter()
            catalogue.add_records(file, source=SOURCE)
            seconds = time.perf_counter() - start
        yield Build(home, seconds, without_records)
    finally:
        home.remove()


def refresh(home: Home, files: dict[str, bytes]) -> float:
    """Returns the seconds that it took."""
    for name, content in files.items():
        (home.folder / "in" / name).write_bytes(content)
    with AdminCatalogue(home.folder) as catalogue:
        [run] = catalogue.refresh()
    if run.outcome != "success" or not run.counts["added"] == run.counts["updated"] == run.counts["deleted"]:
        raise SystemExit(f"The refresh went wrong: {run}")
    for name in files:
        (home.folder / "in" / name).unlink()
    return run.seconds or 0.0


def search_times(aged: Server, fresh: Server, addresses: list[str]) -> tuple[float, float]:
    """The median of each, after a first pass. They take turns, so that other load slows both alike."""
    aged.times(addresses)
    aged_times, fresh_times = [], []
    for start in range(0, len(addresses), 5):
        aged_times += aged.times(addresses[start : start + 5])
        fresh_times += fresh.times(addresses[start : start + 5])
    return statistics.median(aged_times), statistics.median(fresh_times)


def compared(what: str, by_night: dict[int, tuple[float, float]]) -> list[Row]:
    ranked = sorted(by_night, key=lambda night: by_night[night][0] / by_night[night][1])
    nights = {"median": ranked[len(ranked) // 2], "worst": ranked[-1], "last": max(by_night)}
    return [Row(f"{what}, {name} night ({n})", *by_night[n], at_most=1.2) for name, n in nights.items()]


def age(reference: Reference, engine: str, size: int, nights: int, timed_nights: int) -> list[Row]:
    library, addresses = Library(reference, size), reference.addresses("/api/search")
    first_timed = max(1, nights - timed_nights + 1)
    fresh_nights = {1 + (first_timed - 1) * step // (FRESH_BUILDS - 1) for step in range(FRESH_BUILDS)}
    disk, times, seconds = {}, {}, []
    with (
        built(reference, engine, "aged", library) as aged,
        aged.home.serving(workers=1) as server,
        ExitStack() as latest_fresh,
    ):
        (aged.home.folder / "in").mkdir()
        with (aged.home.folder / "config.toml").open("a", encoding="utf-8") as configuration:
            configuration.write(f'\n[sources.{SOURCE}]\nfiles = "in"\n')
        for night in range(1, nights + 1):
            seconds.append(refresh(aged.home, library.change(night)))
            server.times([addresses[night % len(addresses)]])
            if night in fresh_nights:
                note(f"Night {night}")
                latest_fresh.close()
                fresh = latest_fresh.enter_context(built(reference, engine, "fresh", library))
                fresh_megabytes = fresh.megabytes()
            disk[night] = aged.megabytes(), fresh_megabytes
            if night == first_timed:
                fresh_server = latest_fresh.enter_context(fresh.home.serving(workers=1))
                fresh_server.times(addresses)
            if night >= first_timed:
                times[night] = search_times(server, fresh_server, addresses)
    return [
        *compared("disk, MB", disk),
        *compared("search, ms", times),
        Row("refresh against the import, median, s", statistics.median(seconds), aged.seconds),
        Row("the same, mean", statistics.mean(seconds), aged.seconds),
        Row("the same, longest", max(seconds), aged.seconds),
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.set_defaults(topics=TIMED_QUERIES)
    arguments.add_argument("--engine", choices=ENGINES, default="embedded")
    arguments.add_argument("--records", type=int, default=3_000, metavar="N")
    arguments.add_argument("--nights", type=int, default=365, metavar="N")
    arguments.add_argument("--timed-nights", type=int, default=18, metavar="N")
    options = arguments.parse_args()
    with opened(options) as reference:
        rows = age(reference, options.engine, options.records, options.nights, options.timed_nights)
    print(f"{options.engine}: {options.records:,} records over {options.nights} nights, against fresh builds")
    show(rows)


if __name__ == "__main__":
    main()
