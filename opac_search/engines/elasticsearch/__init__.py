"""The engine for an Elasticsearch or OpenSearch cluster, whose index other programs can query too."""

from opac_search.engines.elasticsearch.engine import ElasticsearchEngine
from opac_search.engines.elasticsearch.opensearch import OpenSearchEngine
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings, OpenSearchSettings

__all__ = ["ElasticsearchEngine", "OpenSearchEngine", "open_engine"]


def open_engine(settings: ElasticsearchSettings, home: Home, catalogue_id: str) -> ElasticsearchEngine:
    dialect = OpenSearchEngine if isinstance(settings, OpenSearchSettings) else ElasticsearchEngine
    return dialect(settings.with_secrets(), catalogue_id)
