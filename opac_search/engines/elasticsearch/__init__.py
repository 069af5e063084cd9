"""The engine for a cluster, whose index other programs can query too."""

from opac_search.engines.elasticsearch.engine import ElasticsearchEngine
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings

__all__ = ["ElasticsearchEngine", "open_engine"]


def open_engine(settings: ElasticsearchSettings, home: Home, catalogue_id: str) -> ElasticsearchEngine:
    return ElasticsearchEngine(settings.with_secrets(), catalogue_id)
