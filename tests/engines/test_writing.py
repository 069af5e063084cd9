"""Writing and rebuilding, on both engines."""

import pytest

from opac_search.engines.plan import Text
from opac_search.errors import EngineError, InputError
from tests.engines.documents import document, numbers


def test_without_an_index_the_way_out_is_named(new_place):
    engine = new_place()()
    with pytest.raises(EngineError, match="opac-search reindex"):
        numbers(engine)
    with pytest.raises(EngineError, match="opac-search reindex"):
        engine.write([document(1)])
    assert engine.size() is None
    engine.rebuild([])
    assert engine.size() == 0
    assert numbers(engine, Text("title_en", "wage")) == []


def test_changes_apply_in_order_and_reach_another_reader(new_place):
    open_engine = new_place()
    writer, reader = open_engine(), open_engine()
    old, new = Text("title_en", "old"), Text("title_en", "new")
    writer.rebuild(document(n, title_en="old") for n in (1, 2, 3))
    assert numbers(reader, new) == []

    writer.write(
        [document(1, title_en="new"), 2, 99, document(4), 4, document(5), document(5, title_en="new")]
    )
    assert numbers(writer) == [1, 3, 5]
    reader.reload()
    assert (numbers(reader, old), numbers(reader, new), reader.size()) == ([3], [1, 5], 3)

    writer.rebuild([document(7)])
    reader.reload()
    assert numbers(reader) == [7]


def test_a_failed_rebuild_leaves_the_live_index(new_place):
    def interrupted():
        yield document(2)
        assert numbers(engine) == [1]
        raise InputError("the store broke")

    engine = new_place()()
    engine.rebuild([document(1)])
    with pytest.raises(InputError):
        engine.rebuild(interrupted())
    with pytest.raises(EngineError, match="1 of 2 records"):
        engine.rebuild([document(2), document(2)])
    assert numbers(engine) == [1]
