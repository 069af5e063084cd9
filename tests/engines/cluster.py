"""The node that OPAC_TEST_ELASTICSEARCH names. The same tests run on Elasticsearch and on OpenSearch."""

import urllib3
from elasticsearch import Elasticsearch

from opac_search.engines.elasticsearch import ElasticsearchEngine, OpenSearchEngine
from opac_search.engines.elasticsearch.nodes import ElasticsearchNode, OpenSearchNode
from opac_search.storage.settings import ElasticsearchSettings, OpenSearchSettings


class Cluster:
    def __init__(self, url):
        self.url = url
        self.name = urllib3.request("GET", url).json()["version"].get("distribution", "elasticsearch")
        self.is_opensearch = self.name == "opensearch"
        self.engine_class = OpenSearchEngine if self.is_opensearch else ElasticsearchEngine

    def settings(self, index, urls=(), **options):
        table = OpenSearchSettings if self.is_opensearch else ElasticsearchSettings
        return table(urls or (self.url,), index, **options)

    def client(self):
        node_class = OpenSearchNode if self.is_opensearch else ElasticsearchNode
        return Elasticsearch(self.url, node_class=node_class, request_timeout=120)

    def remove(self, prefix):
        """Deletes the indices and synonym sets whose names start so."""
        with self.client() as client:
            for index in client.indices.get_alias(index=f"{prefix}*"):
                client.indices.delete(index=index)
            if self.is_opensearch:
                return
            for entry in client.synonyms.get_synonyms_sets(size=10_000)["results"]:
                if entry["synonyms_set"].startswith(prefix):
                    client.synonyms.delete_synonym(id=entry["synonyms_set"])
