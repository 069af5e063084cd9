"""The engine for a cluster, whose index other programs can query too."""

from opac_search.engines.elasticsearch.engine import ElasticsearchEngine

__all__ = ["ElasticsearchEngine"]
