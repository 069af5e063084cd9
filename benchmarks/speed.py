"""The speed of the reference catalogue on both engines, against a hand-built set-up in the same run."""

import shutil
import time
import zipfile
from collections.abc import Iterator, Sequence
from statistics import median

import baseline
import httpx
import rdflib
from harness import PRODUCT, Home, Latency, Row, address, megabytes, note, run, show
from reference import ENGINES, Reference, add_records, opened, parser

IMPORT_TARGETS = {"embedded": 1.0, "elasticsearch": 0.7}
SEARCH_TARGETS = {"embedded": 1.5, "elasticsearch": 3.0}
HEAVY_PACKAGES = {"tantivy", "elasticsearch", "elastic_transport", "numpy", "scipy", "sklearn"}
PASSES = ("first", "warm")


def _baseline_rate(reference: Reference) -> float:
    with baseline.connect(reference.elasticsearch) as client:
        return baseline.index_records(client, reference.files)


def _baseline_latency(reference: Reference) -> Latency:
    with baseline.connect(reference.elasticsearch) as client:
        return baseline.latency(client, [query for query, _ in reference.queries])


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
    count, empty = sum(1 for _ in reference.lines()), reference.with_thesauri()
    _, warm = (_baseline_rate(reference) for _ in PASSES)
    for engine in engines:
        with reference.copy_of(empty, engine) as home:
            rate = count / add_records(home, reference.files)
        yield Row(f"{engine}: records add, a second", rate, warm, at_least=IMPORT_TARGETS[engine])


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
    baselines = [_baseline_latency(reference) for _ in PASSES]
    for engine, home in homes.items():
        for row in _served(reference, home, baselines, SEARCH_TARGETS[engine]):
            yield row._replace(what=f"{engine}: {row.what}")


def _served(reference: Reference, home: Home, baselines: list[Latency], target: float) -> Iterator[Row]:
    half_typed = [address("/api/complete", q[: max(2, len(q) // 2)], lang) for q, lang in reference.queries]
    with home.serving(workers=1) as server:
        searches = [server.latency(reference.addresses("/api/search")) for _ in PASSES]
        completions = [server.latency(half_typed) for _ in PASSES]
        private = megabytes(server.workers(), "Private_Clean", "Private_Dirty")
        anonymous = megabytes(server.workers(), "Anonymous")
    for name, ours, theirs in zip(PASSES, searches, baselines, strict=True):
        yield Row(f"search, {name} pass, median, ms", ours.median, theirs.median, at_most=target)
        yield Row(f"search, {name} pass, p95, ms", ours.p95, theirs.p95, at_most=target)
    for name, completion, search in zip(PASSES, completions, searches, strict=True):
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
