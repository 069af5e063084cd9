"""A forgiving set-up built by hand: as baseline.py, but any word may match, with typos too.

It replaces the node's index and synonym set `forgiving`, and scores them as readers.py does.
"""

import argparse
import re
from functools import partial

from baseline import AGGREGATIONS, connect, create_index, documents, text_query
from elasticsearch import Elasticsearch, helpers
from readers import filters, show_reader_scores
from reference import Json, record_files

INDEX = "forgiving"
KNOWN_ITEM_FIELDS = {
    "title": {"type": "text", "analyzer": "plain"},
    "citation": {"type": "text", "analyzer": "plain"},
    "isbn": {"type": "keyword"},
    "doi": {"type": "keyword"},
}


def isbn_digits(text: str) -> str:
    return re.sub(r"[^0-9x]", "", text.lower())


def known_item_values(record: Json) -> Json:
    imprint = [str(record[key]) for key in ("year", "publisher", "published_in") if key in record]
    return {
        "title": record["title"],
        "citation": " ".join([record["title"], *record.get("authors", []), *imprint]),
        "isbn": isbn_digits(record.get("isbn", "")) or None,
        "doi": record.get("doi"),
    }


def search(client: Elasticsearch, query: Json) -> list[str]:
    text = query["query"]
    should = [
        text_query(text, boost=0.3),
        {"match": {"citation": text}},
        {"match": {"citation": {"query": text, "fuzziness": "AUTO", "prefix_length": 1, "boost": 0.5}}},
        {"match": {"title": {"query": text, "boost": 0.3}}},
        {"term": {"isbn": {"value": isbn_digits(text), "boost": 100}}},
        {"term": {"doi": {"value": text[text.find("10.") :], "boost": 100}}},
    ]
    terms = [{"term": {field: value}} for field, value in filters(query).items()]
    answer = client.search(
        index=INDEX,
        query={"bool": {"should": should, "minimum_should_match": 1, "filter": terms}},
        size=10,
        track_total_hits=True,
        request_cache=False,
        aggs=AGGREGATIONS,
    )
    return [hit["_id"] for hit in answer["hits"]["hits"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="of an Elasticsearch node")
    with connect(parser.parse_args().url) as client:
        create_index(client, INDEX, KNOWN_ITEM_FIELDS)
        helpers.bulk(client, documents(INDEX, record_files(), known_item_values), chunk_size=1000)
        client.indices.refresh(index=INDEX)
        show_reader_scores(partial(search, client))


if __name__ == "__main__":
    main()
