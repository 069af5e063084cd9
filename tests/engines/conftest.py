import pytest

from opac_search.engines.embedded import EmbeddedEngine


@pytest.fixture(scope="module", params=["embedded", "elasticsearch"])
def new_place(request, tmp_path_factory):
    """Each call gives an empty place for an index, as a function that opens an engine on it."""
    opened = []

    def place():
        if request.param == "embedded":
            kind, arguments = EmbeddedEngine, [tmp_path_factory.mktemp("engine") / "index"]
        else:
            from opac_search.engines.elasticsearch import ElasticsearchEngine
            from opac_search.home import ElasticsearchSettings

            url, name = map(request.getfixturevalue, ["elasticsearch_url", "new_index_name"])
            kind, arguments = ElasticsearchEngine, [ElasticsearchSettings(urls=(url,), index=name()), "ours"]

        def open_engine():
            opened.append(kind(*arguments))
            return opened[-1]

        return open_engine

    yield place
    for engine in opened:
        engine.close()
