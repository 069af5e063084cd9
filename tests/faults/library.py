"""A library with an OAI-PMH repository and a nightly dump, on the eve of its second night."""

import json
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from opac_search.storage.database import Database
from tests.builders import add_thesaurus, concept, record
from tests.worker.processes import LOCK_TIMEOUT_SECONDS, configure, outcomes

SOURCES = ("repository", "dump")
FIRST_SIZE, SECOND_SIZE = 6 + 20, 8 + 999
QUERIES = ("", "minimum wage", "Inflation", "Zoll", "Miete", "Rente", "Bericht 7", "Ausgabe 3")

on_elasticsearch = pytest.mark.parametrize("open_catalogue", ["elasticsearch"], indirect=True)
on_embedded = pytest.mark.parametrize("open_catalogue", ["embedded"], indirect=True)


class Library:
    def __init__(self, catalogue, server):
        self.catalogue, self.server = catalogue, server
        self.dump = catalogue.home.folder / "dump.jsonl"
        add_thesaurus(
            catalogue,
            concept("wage", "Mindestlohn", "Minimum wage"),
            concept("prices", "Inflation", "Inflation"),
        )
        configure(catalogue, f'[sources.repository]\noai = "{server.url}"')
        configure(catalogue, '[sources.dump]\nfiles = "dump.jsonl"\nfull = true')
        self._first_night()
        self._next_day()

    def _first_night(self):
        for key in range(6):
            self.server.put(f"r{key}", f"Zoll, Heft {key}")
        self.server.advance(days=1)
        self._write_dump(range(20), "Ausgabe", "prices")
        assert [run.outcome for run in self.catalogue.refresh()] == ["success", "success"]
        with closing(Database(self.catalogue.home.store)) as database:
            long_ago = (datetime.now(UTC) - timedelta(days=2)).isoformat()
            database.execute("UPDATE runs SET body = json_set(body, '$.started', ?)", long_ago)

    def _next_day(self):
        """Three pages of changes, and a dump that takes a moment to index."""
        self.server.advance(hours=12)
        self.server.put("r0", "Mindestlohn statt Abgaben")
        self.server.delete("r1")
        self.server.put("r2", "Miete und Inflation")
        for key in (6, 7, 8):
            self.server.put(f"r{key}", f"Rente, Heft {key}")
        self.server.advance(hours=12)
        self.server.requests.clear()
        self._write_dump(range(1, 1000), "Bericht", "wage")

    def _write_dump(self, numbers, title, subject):
        records = (
            record(f"d{n}", f"{title} {n}", about=[subject][: n % 3], year=2000 + n % 7) for n in numbers
        )
        self.dump.write_text("\n".join(map(json.dumps, records)), "utf-8")

    @contextmanager
    def holding_page(self, number):
        """Yields a function that waits for the request. The answer goes out at the end of the block."""
        asked, released = threading.Event(), threading.Event()

        def hold(arguments):
            if f"page={number}" in arguments.get("resumptionToken", ""):
                asked.set()
                released.wait()

        def wait():
            assert asked.wait(LOCK_TIMEOUT_SECONDS), f"page {number} was not asked for"

        self.server.before_request = hold
        try:
            yield wait
        finally:
            released.set()

    def outcomes(self, source):
        """Of the second night."""
        return outcomes(self.catalogue, source)[1:]

    def has_unindexed_changes(self):
        return any("not indexed yet" in problem for problem in self.catalogue.status().problems)

    def state(self):
        """All that can be seen of store and index."""
        status = self.catalogue.status()
        return {
            "records": sorted(self.catalogue.export_records(), key=lambda record: record["id"]),
            "status": (status.sources, status.problems),
            **{query: self._answer(query) for query in QUERIES},
        }

    def _answer(self, query):
        results = self.catalogue.search(query, sort="title", limit=100)
        return results.total, [hit.id for hit in results.hits], msgspec.to_builtins(results.facets)

    def state_after_next_run(self):
        assert [run.outcome for run in self.catalogue.refresh()] == ["success", "success"]
        return self.state()
