"""What only the embedded engine has: folders, a lock and panics."""

import subprocess
import sys

import pytest
from tantivy import Query

from opac_search.engines.embedded import EmbeddedEngine, generations
from opac_search.engines.embedded.schema import open_index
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


def test_an_index_of_another_schema_is_not_used(engine, monkeypatch):
    monkeypatch.setattr(generations, "FINGERPRINT", "another")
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
