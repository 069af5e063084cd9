"""What only the embedded engine has: folders, a lock and panics."""

import subprocess
import sys

import pytest
from tantivy import Query

from opac_search.engines.base import EngineQuery, FacetRequest
from opac_search.engines.embedded import EmbeddedEngine, matches, schema, snapshot
from opac_search.engines.embedded.schema import open_index
from opac_search.engines.plan import EVERYTHING, Text
from opac_search.errors import EngineError, InputError
from tests.engines.documents import document, numbers


@pytest.fixture
def engine(tmp_path):
    engine = EmbeddedEngine(tmp_path)
    engine.rebuild([document(1)])
    return engine


def in_another_process(folder, code):
    start = "import os, sys, pathlib, opac_search.engines.embedded as e\n"
    start += "engine = e.EmbeddedEngine(pathlib.Path(sys.argv[1]))\n"
    return subprocess.Popen([sys.executable, "-c", start + code, folder])


def test_a_write_that_fails_midway_changes_nothing(engine):
    def changes():
        yield 1
        yield from map(document, range(2, 2000))
        raise InputError("the store broke")

    with pytest.raises(InputError):
        engine.write(changes())
    engine.write([document(5)])
    assert numbers(engine) == [1, 5]


def test_a_second_writer_is_refused(engine, tmp_path):
    def changes():
        with pytest.raises(EngineError, match="Another process is writing"):
            EmbeddedEngine(tmp_path).write([document(3)])
        yield document(2)

    engine.write(changes())
    assert numbers(engine) == [1, 2]


def test_leftovers_of_a_killed_run_go_and_the_previous_index_stays(engine, tmp_path):
    [first] = tmp_path.glob("index-*")
    assert in_another_process(tmp_path, "engine.rebuild(os._exit(9) for _ in [1])").wait() == 9
    [leftover] = set(tmp_path.glob("index-*")) - {first}
    engine.rebuild([document(2)])
    assert first.exists()
    assert not leftover.exists()
    engine.rebuild([document(3)])
    assert not first.exists()


def test_a_reader_never_fails_while_another_process_switches(engine, tmp_path):
    with in_another_process(tmp_path, "for n in range(2, 21): engine.rebuild([{'number': n}])") as writer:
        while writer.poll() is None:
            engine.reload()
            assert len(numbers(engine)) == 1
    engine.reload()
    assert numbers(engine) == [20]


def test_an_index_of_another_format_is_not_used(engine, monkeypatch):
    monkeypatch.setattr(schema, "FORMAT", schema.FORMAT + 1)
    engine.reload()
    assert engine.size() is None


@pytest.mark.parametrize("pattern", ["live.json", "index-*/meta.json", "index-*/*.term"])
def test_a_damaged_index_asks_to_be_rebuilt_and_can_be(engine, tmp_path, pattern):
    engine.close()
    for file in tmp_path.glob(pattern):
        file.write_bytes(b"damaged")
    with pytest.raises(EngineError, match="opac-search reindex"):
        numbers(engine)
    engine.rebuild([document(2)])
    assert numbers(engine) == [2]


def test_a_panic_becomes_an_error(engine, tmp_path):
    searcher = open_index(next(tmp_path.glob("index-*"))).searcher()
    with pytest.raises(EngineError), engine._reporting_failures():
        searcher.search(Query.all_query(), 0)


def counted(engine, query=EVERYTHING, size=10):
    return engine.search(EngineQuery(query, counts={"a": FacetRequest("author_names", size)})).counts["a"]


@pytest.mark.parametrize("query", [EVERYTHING, Text("title_de", "Markt")])
def test_more_hits_than_fit_in_one_portion_are_counted_whole(engine, monkeypatch, query):
    monkeypatch.setattr(matches, "PORTION", 7)
    monkeypatch.setattr(snapshot, "PORTION", 7)
    engine.rebuild(document(n, title_de="Markt", author_names=["all", f"{n % 3}"]) for n in range(1, 101))
    engine.write([1, document(2, title_de="Markt")])
    assert counted(engine, query) == [("all", 98), ("0", 33), ("1", 33), ("2", 32)]
    assert numbers(engine, query, "relevance", limit=2, offset=90) == [92, 93]


@pytest.mark.parametrize("unmatched", [0, 2000])
def test_equal_counts_go_by_alphabet_whenever_the_values_came(engine, unmatched):
    """Few hits among many values are counted in another way."""
    engine.rebuild(document(n, author_names=f"Other {n}") for n in range(10, 10 + unmatched))
    for number, names in enumerate([["Zoll", "Ärmel"], ["Zoll", "Bär"], ["Bar", "Zoll"]], 1):
        engine.write([document(number, title_de="Markt", author_names=names)])
    assert counted(engine, Text("title_de", "Markt"), 3) == [("Zoll", 3), ("Bar", 1), ("Bär", 1)]


def test_the_counts_of_the_start_page_follow_a_change(engine):
    assert counted(engine) == []
    engine.write([document(2, author_names="Muster")])
    assert counted(engine) == [("Muster", 1)]


def test_what_a_killed_writer_left_in_the_columns_does_no_harm(engine, tmp_path):
    engine.write([document(2, author_names="Müller")])
    [folder] = tmp_path.glob("index-*")
    for name, rest in (
        ("author_names.values", "Unused\0Schönbergerová".encode()[:-1]),
        ("rows.codes", b"\7" * 6),
    ):
        with (folder / name).open("ab") as file:
            file.write(rest)
    engine.write([document(3, author_names=["Bär", "Müller"])])
    engine.write([document(4, author_names=["Bär", "Zoll"])])
    assert counted(engine) == [("Bär", 2), ("Müller", 2), ("Zoll", 1)]


@pytest.mark.parametrize("name", ["author_names.values", "author_names.order", "rows.codes"])
def test_emptied_columns_ask_for_a_rebuild(engine, tmp_path, name):
    engine.write([document(2, author_names="Müller")])
    engine.close()
    next(tmp_path.glob(f"index-*/{name}")).write_bytes(b"")
    with pytest.raises(EngineError, match="opac-search reindex"):
        counted(engine)
    with pytest.raises(EngineError, match=f"{name} is cut short"):
        engine.write([document(3, author_names="Bär")])
