"""Counts and times searches across all workers, and serves the figures to Prometheus."""

import math
import struct
import sys
import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO, Literal, TypeVar, get_args

from flask import Blueprint, Response
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from opac_search.catalogue.service import SearchService
from opac_search.errors import EngineError, OpacError
from opac_search.jobs.importing.refresh import JOB
from opac_search.replication.follower.errors import Reason
from opac_search.replication.follower.status import read_following
from opac_search.search.request import SearchRequest
from opac_search.search.results import Results
from opac_search.search.searcher import Searcher

if sys.platform != "win32":
    import fcntl

Interface = Literal["page", "api", "sru"]
Found = TypeVar("Found")

_INTERFACES: tuple[Interface, ...] = get_args(Interface)
_BOUNDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, math.inf)  # seconds
# The file has a row of counters for each interface: these three, then one for each bound.
_NO_HIT, _FAILED, _SECONDS, _FIRST_BUCKET = range(4)
_ROW = struct.Struct(f"={_FIRST_BUCKET + len(_BOUNDS)}d")
_FILE_NAME = "metrics-1.bin"  # A new layout needs a new name.
_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class SharedCounters:
    """Counters in a small file, which all workers share and which outlives them.

    The multiprocess mode of prometheus_client is not used: it is switched on for a whole process, a host
    app's own metrics included, and leaves a file for each worker that has ever run.
    """

    _thread_lock = threading.Lock()  # enough on Windows, where the server is one process

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, interface: Interface, amounts: dict[int, float]) -> None:
        with self._locked() as file:
            row = _read_rows(file)[interface]
            for column, amount in amounts.items():
                row[column] += amount
            file.seek(_INTERFACES.index(interface) * _ROW.size)
            file.write(_ROW.pack(*row))

    def rows(self) -> dict[Interface, list[float]]:
        with self._locked() as file:
            return _read_rows(file)

    @contextmanager
    def _locked(self) -> Iterator[BinaryIO]:
        with self._open() as file:
            if sys.platform == "win32":
                with self._thread_lock:
                    yield file
            else:
                fcntl.flock(file, fcntl.LOCK_EX)  # It ends when the file is closed or the worker is killed.
                yield file

    def _open(self) -> BinaryIO:
        try:
            return self._path.open("r+b", buffering=0)
        except FileNotFoundError:
            self._path.parent.mkdir(mode=0o700, exist_ok=True)
            self._path.touch()
            return self._path.open("r+b", buffering=0)


def _read_rows(file: BinaryIO) -> dict[Interface, list[float]]:
    size = len(_INTERFACES) * _ROW.size
    rows = _ROW.iter_unpack(file.read(size).ljust(size, b"\0"))
    return dict(zip(_INTERFACES, map(list, rows), strict=True))


class MeteredSearch:
    """Runs the searches of one interface, and counts them if `metrics` is on."""

    def __init__(self, service: SearchService, interface: Interface) -> None:
        self._service = service
        self._interface = interface
        self._counters = _counters(service)

    def __call__(self, request: SearchRequest, searcher: Searcher | None = None) -> Results:
        return self.run(lambda: (searcher or self._service).search(request), lambda results: results.total)

    def run(self, search: Callable[[], Found], total: Callable[[Found], int]) -> Found:
        """Runs a search of any kind. `total` takes the number of hits from its result."""
        started = time.perf_counter()
        try:
            found = search()
        except EngineError:
            self._add({_FAILED: 1})
            raise
        seconds = time.perf_counter() - started
        bucket = _FIRST_BUCKET + bisect_left(_BOUNDS, seconds)
        self._add({bucket: 1, _SECONDS: seconds, _NO_HIT: 0 if total(found) else 1})
        return found

    def _add(self, amounts: dict[int, float]) -> None:
        if self._counters:
            # No search fails by its counting. /metrics reports a file that cannot be opened.
            with suppress(OSError):
                self._counters.add(self._interface, amounts)


class _CatalogueCollector(Collector):
    """Reads the metrics when Prometheus asks for them."""

    def __init__(self, service: SearchService, counters: SharedCounters) -> None:
        self._service = service
        self._counters = counters

    def collect(self) -> list[Metric]:
        is_follower = self._service.home.is_follower()
        return self._search_metrics() + (self._following_metrics() if is_follower else [self._refresh_ages()])

    def _search_metrics(self) -> list[Metric]:
        labels = ["interface"]
        searches = CounterMetricFamily("opac_searches", "Searches that were answered.", labels=labels)
        no_hit = CounterMetricFamily("opac_searches_without_hits", "Searches with no hit.", labels=labels)
        failed = CounterMetricFamily(
            "opac_search_failures", "Searches that the engine failed.", labels=labels
        )
        times = HistogramMetricFamily("opac_search_duration_seconds", "Time of a search.", labels=labels)
        bounds = [floatToGoString(bound) for bound in _BOUNDS]  # type: ignore[no-untyped-call]
        for interface, row in self._counters.rows().items():
            counts = list(accumulate(row[_FIRST_BUCKET:]))
            searches.add_metric([interface], counts[-1])
            no_hit.add_metric([interface], row[_NO_HIT])
            failed.add_metric([interface], row[_FAILED])
            times.add_metric([interface], list(zip(bounds, counts, strict=True)), row[_SECONDS])
        return [searches, no_hit, failed, times]

    def _refresh_ages(self) -> Metric:
        meaning = "Time since the last successful refresh of a source; +Inf if there was none."
        ages = GaugeMetricFamily("opac_source_refresh_age_seconds", meaning, labels=["source"])
        for source in self._service.home.configuration().sources:
            run = self._service.stores().log.last(JOB, source, successful=True)
            ages.add_metric([source], (datetime.now(UTC) - run.ended).total_seconds() if run else math.inf)
        return ages

    def _following_metrics(self) -> list[Metric]:
        following = read_following(self._service.home)
        seconds = math.inf if following.seconds_behind is None else following.seconds_behind
        behind = GaugeMetricFamily(
            "opac_follower_behind_seconds", "All that the writer had this long ago is served.", seconds
        )
        fetched = CounterMetricFamily(
            "opac_follower_fetched_bytes", "Bytes fetched from the writer.", following.fetched_bytes
        )
        errors = GaugeMetricFamily("opac_follower_error", "1 while an error lasts.", labels=["reason"])
        for reason in get_args(Reason):
            errors.add_metric([reason], bool(following.error and following.error.reason == reason))
        return [behind, fetched, errors]


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    counters = _counters(service)
    if not counters:
        return
    collector = _CatalogueCollector(service, counters)

    @blueprint.get("/metrics")
    def metrics() -> Response:
        try:
            text = generate_latest(collector)
        except OSError as error:
            raise OpacError(f"The searches cannot be counted: {error}") from error
        return Response(text, content_type=_CONTENT_TYPE, headers={"Cache-Control": "no-store"})


def _counters(service: SearchService) -> SharedCounters | None:
    home = service.home
    folder = home.followed if home.is_follower() else home.admin  # A follower's states come and go.
    return SharedCounters(folder / _FILE_NAME) if home.configuration().server.metrics else None
