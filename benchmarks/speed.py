"""The speed of the reference catalogue on both engines, against a hand-built set-up in the same run."""

import shutil
import time
import zipfile
from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import median

import baseline
import httpx
import rdflib
from harness import (
    PRODUCT,
    QUERIES_IN_A_TURN,
    Home,
    Latency,
    Row,
    Server,
    address,
    megabytes,
    note,
    run,
    show,
)
from reference import ENGINES, Reference, add_records, opened, parser

IMPORT_TARGETS = {"embedded": 0.45, "elasticsearch": 0.35}
SEARCH_TARGETS = {"embedded": 1.5, "elasticsearch": 3.0}
PAGE_TARGETS = {"embedded": 2.5, "elasticsearch": 4.0}
HEAVY_PACKAGES = {"tantivy", "elasticsearch", "elastic_transport", "numpy", "scipy", "sklearn"}
PASSES = ("first", "warm")


def _baseline_rate(reference: Reference) -> float:
    with baseline.connect(reference.elasticsearch) as client:
        return baseline.index_records(client, reference.files)


def _beside_baseline(reference: Reference, server: Server, route: str) -> tuple[Latency, Latency]:
    """Our latency and the baseline's. They take turns, so that a slow minute of the machine slows both."""
    ours: list[float] = []
    theirs: list[float] = []
    with baseline.connect(reference.elasticsearch) as client:
        for start in range(0, len(reference.queries), QUERIES_IN_A_TURN):
            queries = reference.queries[start : start + QUERIES_IN_A_TURN]
            ours += server.times(address(route, *query) for query in queries)
            theirs += baseline.times(client, [text for text, _ in queries])
    return Latency.from_times(ours), Latency.from_times(theirs)


def help_imports(reference: Reference, engines: Sequence[str]) -> Iterator[Row]:
    report = run(PRODUCT[0], "-X", "importtime", *PRODUCT[1:], "--help").stderr
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in report.splitlines()}
    yield Row("--help: engines and numeric libraries imported", len(packages & HEAVY_PACKAGES), at_most=0)
    yield Row("--help, s", run(*PRODUCT, "--help").seconds)


def thesaurus(reference: Reference, engines: Sequence[str]) -> Iterator[Row]:
    """Our whole process against rdflib's parse call alone; the medians of three, taken in turns."""
    turtle, home = zipfile.ZipFile(reference.stw).read("stw.ttl"), Home(reference.work / "empty")
    ours, theirs = [], []
    for _ in range(3):
        home.remove()
        ours.append(home.run("thesaurus", "add", "stw", reference.stw).seconds)
        start = time.perf_counter()
        rdflib.Graph().parse(data=turtle, format="turtle")
        theirs.append(time.perf_counter() - start)
    home.remove()
    yield Row("STW until live, against rdflib, s", median(ours), median(theirs), at_most=1)


def importing(reference: Reference, engines: Sequence[str]) -> Iterator[Row]:
    """A first import warms the node's compiler. The baseline runs just before and after each of ours."""
    count, empty = sum(1 for _ in reference.lines()), reference.with_thesauri()

    def our_rate(engine: str) -> float:
        with reference.copy_of(empty, engine) as home:
            return count / add_records(home, reference.files)

    _baseline_rate(reference)
    if "elasticsearch" in engines:
        our_rate("elasticsearch")
    before = _baseline_rate(reference)
    for engine in engines:
        rate, after = our_rate(engine), _baseline_rate(reference)
        target = IMPORT_TARGETS[engine]
        yield Row(f"{engine}: records add, a second", rate, (before + after) / 2, at_least=target)
        before = after


def refreshing(reference: Reference, engines: Sequence[str]) -> Iterator[Row]:
    for engine in engines:
        with reference.copy_of(reference.with_thesauri(), engine) as home:

            def deliver() -> None:
                for path in reference.files.values():
                    shutil.copyfile(path, home.folder / path.name)

            for source, path in reference.files.items():
                home.add_source(source, home.folder / path.name)
            deliver()
            first, unchanged = home.run("refresh").seconds, home.run("refresh").seconds
            deliver()
            delivered = home.run("refresh").seconds
        yield Row(f"{engine}: refresh with nothing new, against the first, s", unchanged, first, at_most=0.05)
        yield Row(f"{engine}: refresh with the same files delivered again, s", delivered, first, at_most=0.05)


def searching(reference: Reference, engines: Sequence[str]) -> Iterator[Row]:
    homes = {engine: reference.learned(engine) for engine in engines}
    indexed = httpx.get(f"{reference.elasticsearch}/{baseline.INDEX}/_count").json().get("count")
    if indexed != sum(1 for _ in reference.lines()):
        _baseline_rate(reference)
    with baseline.connect(reference.elasticsearch) as client:
        baseline.times(client, [text for text, _ in reference.queries])  # The baseline is always warm.
    for engine, home in homes.items():
        for row in chain(_api(reference, home, engine), _page(reference, home, engine)):
            yield row._replace(what=f"{engine}: {row.what}")


def _page(reference: Reference, home: Home, engine: str) -> Iterator[Row]:
    with home.serving(workers=1) as server:
        pages = [_beside_baseline(reference, server, "/") for _ in PASSES]
    for name, (ours, theirs) in zip(PASSES, pages, strict=True):
        yield Row(f"page, {name} pass, median, ms", ours.median, theirs.median, at_most=PAGE_TARGETS[engine])
        yield Row(f"page, {name} pass, p95, ms", ours.p95, theirs.p95)


def _api(reference: Reference, home: Home, engine: str) -> Iterator[Row]:
    target = SEARCH_TARGETS[engine]
    half_typed = [address("/api/complete", q[: max(2, len(q) // 2)], lang) for q, lang in reference.queries]
    with home.serving(workers=1) as server:
        searches = [_beside_baseline(reference, server, "/api/search") for _ in PASSES]
        completions = [server.latency(half_typed) for _ in PASSES]
        private = megabytes(server.workers(), "Private_Clean", "Private_Dirty")
        anonymous = megabytes(server.workers(), "Anonymous")
    for name, (ours, theirs) in zip(PASSES, searches, strict=True):
        yield Row(f"search, {name} pass, median, ms", ours.median, theirs.median, at_most=target)
        yield Row(f"search, {name} pass, p95, ms", ours.p95, theirs.p95, at_most=target)
    for name, completion, (search, _) in zip(PASSES, completions, searches, strict=True):
        what = f"autocomplete against search, {name} pass, median, ms"
        yield Row(what, completion.median, search.median, at_most=0.5)
    yield Row("from the server's start to its first answer, s", server.seconds_to_answer, at_most=2)
    yield Row("a worker's private memory, MB", private, at_most=300)
    yield Row("the same without mapped files, with what the master shares, MB", anonymous)


PARTS = {
    "help": help_imports,
    "thesaurus": thesaurus,
    "import": importing,
    "refresh": refreshing,
    "search": searching,
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--engine", choices=ENGINES, help="by default both")
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = arguments.parse_args()
    rows: list[Row] = []
    with opened(options) as reference:
        try:
            for part in options.parts:
                note(f"Measuring: {part}")
                rows += PARTS[part](reference, [options.engine] if options.engine else ENGINES)
        finally:
            show(rows)


if __name__ == "__main__":
    main()
