"""Measures the embedded engine's two hand-made parts against tantivy's own means.

    python benchmarks/embedded_parts.py HOME SOURCE TOPICS OUT [ELASTICSEARCH_URL]

Facet columns: CPU time against tantivy's terms aggregations, on 20,000 records of HOME that are not from
SOURCE. Padding: the records of SOURCE are indexed with and without it, and every seventh topic is searched.
OUT gets the topics and one run for each index, for the scoring script. HOME is only read. With a URL, the
first ten hits of every third of those topics are also compared with Elasticsearch's.
"""

import json
import sys
import tempfile
import time
import uuid
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any
from unittest import mock

from elasticsearch import Elasticsearch
from tantivy import Index, Query, SchemaBuilder

from opac_search.engines.base import Engine, EngineQuery, FacetRequest
from opac_search.engines.elasticsearch import ElasticsearchEngine
from opac_search.engines.embedded import EmbeddedEngine
from opac_search.engines.embedded.padding import Padding
from opac_search.engines.plan import Keys
from opac_search.index.analysis import analyze
from opac_search.index.documents import DocumentBuilder
from opac_search.index.fields import FACET_FIELDS, Document
from opac_search.search.request import read_request
from opac_search.search.resources import SearchResources
from opac_search.search.searcher import Searcher
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.stores import Stores

FACET_RECORDS = 20_000
HIT_RANGES = ((10, 100), (100, 1000), (1000, FACET_RECORDS))


def compare_facets(documents: list[Document], folder: Path) -> None:
    schema = SchemaBuilder().add_text_field("words", tokenizer_name="raw")
    for field in FACET_FIELDS:
        schema.add_text_field(field, fast=True, tokenizer_name="raw", index_option="basic")
    index = Index(schema.build())
    writer = index.writer(200_000_000, 1)
    frequencies: Counter[str] = Counter()
    for document in documents:
        words = set(analyze("literal", " ".join(document["words"])))
        frequencies.update(words)
        values = {field: document.get(field, []) for field in FACET_FIELDS}
        writer.add_json(json.dumps(values | {"words": list(words)}))
    writer.commit()
    index.reload()
    searcher, engine = index.searcher(), EmbeddedEngine(folder)
    engine.rebuild(documents)
    counts = {field: FacetRequest(field, 20) for field in FACET_FIELDS}
    aggregations = {field: {"terms": {"field": field, "size": 20}} for field in FACET_FIELDS}
    for low, high in HIT_RANGES:
        chosen = [word for word, hits in sorted(frequencies.items()) if low <= hits < high][:100]
        plain = columns = aggregated = 0.0
        for word in chosen * 3:
            clause = Keys("words", (word,), 1.0)
            plain += cpu_seconds(engine.search, EngineQuery(clause))
            columns += cpu_seconds(engine.search, EngineQuery(clause, counts=counts))
            query = Query.term_query(index.schema, "words", word)
            aggregated += cpu_seconds(searcher.aggregate, query, aggregations)
        scale = 1000 / (len(chosen) * 3)
        print(
            f"{low} to {high} hits: search {plain * scale:.2f} ms, columns +{(columns - plain) * scale:.2f} "
            f"ms, aggregations +{aggregated * scale:.2f} ms, ratio {aggregated / (columns - plain):.1f}"
        )


def cpu_seconds(function: Any, *arguments: Any) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def write_run(stores: Stores, engine: Engine, topics: list[str], path: Path) -> None:
    parts = stores.records, stores.suggestions, stores.lexicon(), stores.dictionary()
    searcher = Searcher(SearchResources(engine, *parts))
    with path.open("w", encoding="utf-8") as run:
        for topic in map(json.loads, topics):
            parameters = {"q": [topic["query"]], "lang": [topic["query_language"]], "limit": ["100"]}
            results = searcher.search(read_request(parameters, "all"))
            hits = [{"id": hit.id} for hit in results.hits]
            print(json.dumps({"total": results.total, "hits": hits}), file=run)


def first_hits(run: Path) -> list[list[str]]:
    pages = []
    for line in run.read_text("utf-8").splitlines():
        pages.append([hit["id"] for hit in json.loads(line)["hits"][:10]])
    return pages


def compare_engines(stores: Stores, documents: list[Document], topics: list[str], out: str, url: str) -> None:
    alias = f"bench-{uuid.uuid4().hex[:12]}"
    engine, client = ElasticsearchEngine(ElasticsearchSettings((url,), alias), "bench"), Elasticsearch(url)
    engine.rebuild(documents)
    try:
        write_run(stores, engine, topics[::3], Path(out, "elasticsearch.jsonl"))
    finally:
        client.indices.delete(index=list(client.indices.get_alias(name=alias)))
        for language in ("de", "en"):
            client.synonyms.delete_synonym(id=f"{alias}-{language}")
    expected = first_hits(Path(out, "elasticsearch.jsonl"))
    for name in ("padded", "unpadded"):
        pairs = list(zip(first_hits(Path(out, f"{name}.jsonl"))[::3], expected, strict=True))
        shared = sum(len(set(ours) & set(theirs)) for ours, theirs in pairs) / sum(map(len, expected))
        same = sum(ours == theirs for ours, theirs in pairs)
        print(f"{name}: {shared:.1%} of Elasticsearch's first ten hits; same order in {same} of {len(pairs)}")


def main(home: str, source: str, topics_file: str, out: str, url: str = "") -> None:
    stores = Stores(Home(home))
    build = DocumentBuilder(stores.lexicon(), stores.suggestions).build
    topics = Path(topics_file).read_text("utf-8").splitlines(keepends=True)[::7]
    Path(out, "topics.jsonl").write_text("".join(topics), "utf-8")
    with tempfile.TemporaryDirectory() as folder:
        others = (stored for stored in stores.records.all() if stored.source != source)
        compare_facets(list(map(build, islice(others, FACET_RECORDS))), Path(folder, "facets"))
        documents = list(map(build, stores.records.all(source)))
        for name, fill in (("padded", Padding.fill), ("unpadded", lambda *_: None)):
            engine = EmbeddedEngine(Path(folder, name))
            with mock.patch.object(Padding, "fill", fill):
                engine.rebuild(documents)
            write_run(stores, engine, topics, Path(out, f"{name}.jsonl"))
    if url:
        compare_engines(stores, documents, topics, out, url)


if __name__ == "__main__":
    main(*sys.argv[1:])
