"""What only the embedded engine has: folders, a lock and panics."""

import subprocess
import sys
from collections import Counter

import pytest
from tantivy import Query

from opac_search.engines.base import Editions, EngineQuery, FacetRequest
from opac_search.engines.embedded import EmbeddedEngine, columns, counting, matches, schema, snapshot, writing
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


@pytest.mark.parametrize(("expected", "is_one_segment"), [(None, False), (20_000, True)])
def test_a_small_index_of_known_size_is_built_as_one_segment(engine, monkeypatch, expected, is_one_segment):
    monkeypatch.setattr(writing, "usable_cores", lambda: 1)
    monkeypatch.setattr(writing, "_HEAP_PER_THREAD", 15_000_000)
    texts = {n: " ".join(f"w{n}x{word}" for word in range(25)) for n in range(1, 20_001)}
    engine.rebuild((document(n, title_de=text) for n, text in texts.items()), expected)
    assert (engine._require_snapshot().searcher.num_segments == 1) == is_one_segment


def counted(engine, query=EVERYTHING, size=10):
    return engine.search(EngineQuery(query, counts={"a": FacetRequest("author_names", size)})).counts["a"]


@pytest.mark.parametrize("query", [EVERYTHING, Text("title_de", "Markt")])
def test_more_hits_than_fit_in_one_portion_are_counted_whole(engine, monkeypatch, query):
    monkeypatch.setattr(counting, "_ROWS_AT_ONCE", 3)
    monkeypatch.setattr(matches, "PORTION", 7)
    monkeypatch.setattr(snapshot, "PORTION", 7)
    engine.rebuild(document(n, title_de="Markt", author_names=["all", f"{n % 3}"]) for n in range(1, 101))
    engine.write([1, document(2, title_de="Markt")])
    assert counted(engine, query) == [("all", 98), ("0", 33), ("1", 33), ("2", 32)]
    assert numbers(engine, query, "relevance", limit=2, offset=90) == [92, 93]


@pytest.mark.parametrize("many_rows", [1, 1000])
def test_rows_of_any_length_are_counted_alike_whether_few_or_many(engine, monkeypatch, many_rows):
    monkeypatch.setattr(columns, "_MANY_ROWS", many_rows)
    names = {n: [f"Name {n * step % 97}" for step in range(1, n % 9 + 1)] for n in range(1, 90)}
    engine.rebuild(document(n, title_de="Markt", author_names=names[n]) for n in names)
    expected = Counter(name for row in names.values() for name in row)
    assert dict(counted(engine, Text("title_de", "Markt"), 100)) == expected


@pytest.mark.parametrize("portion", [1, 1000])
def test_works_and_editions_are_the_same_whether_or_not_all_hits_were_fetched(engine, monkeypatch, portion):
    monkeypatch.setattr(snapshot, "PORTION", portion)
    engine.rebuild(document(n, title_de="Markt", work=n % 30, year=1900 + n) for n in range(1, 91))
    counts = {"a": FacetRequest("author_names", 1)}
    request = EngineQuery(Text("title_de", "Markt"), counts=counts, order="number", limit=3, by_work=True)
    result = engine.search(request)
    expected = {key: Editions(3, [key + 60, key + 30, key]) for key in (1, 2, 3)}
    assert result.works == 30
    assert engine.editions(request, list(result.work_keys.values())) == expected
    assert result.editions == (expected if portion > 90 else None)


def test_equal_counts_go_by_alphabet_whenever_the_values_came(engine):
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
