"""The set-up that a library would build by hand: stock Elasticsearch, with STW as a synonym set.

It replaces the node's index and synonym set `baseline`, and scores them as `accept.py relevance` does.
"""

import argparse
import re
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pyoxigraph
from elasticsearch import Elasticsearch, helpers
from harness import Latency, milliseconds
from reference import STW_FILE, Json, data_folder, read_json_lines, read_topics, record_files
from scoring import DEPTH, Hits, show_topic_scores

INDEX = "baseline"
STEMMING = {"de": ["german_normalization", "de_stem"], "en": ["en_possessive", "en_stem"]}
FACETS = ("language", "type", "year", "notation", "subject")
AGGREGATIONS = {facet: {"terms": {"field": facet}} for facet in FACETS}


def connect(url: str) -> Elasticsearch:
    return Elasticsearch(url, request_timeout=300)


def synonym_rules() -> list[Json]:
    """One rule for each STW descriptor: its labels in both languages, without qualifiers."""
    with zipfile.ZipFile(data_folder() / STW_FILE) as archive:
        turtle = archive.read("stw.ttl")
    labels = defaultdict(set)
    for triple in pyoxigraph.parse(turtle, format=pyoxigraph.RdfFormat.TURTLE):
        is_label = triple.predicate.value.endswith(("#prefLabel", "#altLabel"))
        if is_label and "/descriptor/" in triple.subject.value:
            unqualified = re.sub(r"\(.*?\)", "", triple.object.value.lower())
            labels[triple.subject.value].add(" ".join(re.findall(r"\w+", unqualified)))
    groups = [group for group in labels.values() if len(group) > 1]
    return [{"synonyms": ", ".join(sorted(group - {""}))} for group in groups]


def create_index(client: Elasticsearch, name: str, more_fields: Json) -> None:
    """Replaces the index and the synonym set of this name."""
    analyzers = {"plain": {"tokenizer": "standard", "filter": ["lowercase", "asciifolding"]}}
    fields = {field: {"type": "keyword"} for field in (*FACETS, "source")}
    for language, stemming in STEMMING.items():
        with_synonyms = f"{language}_synonyms"
        analyzers[language] = {"tokenizer": "standard", "filter": ["lowercase", *stemming]}
        analyzers[with_synonyms] = {"tokenizer": "standard", "filter": ["lowercase", *stemming, "stw"]}
        for field in ("title", "abstract", "subjects"):
            fields[f"{field}_{language}"] = {
                "type": "text",
                "analyzer": language,
                "search_analyzer": with_synonyms,
            }
    token_filters = {
        "de_stem": {"type": "stemmer", "language": "light_german"},
        "en_stem": {"type": "stemmer", "language": "english"},
        "en_possessive": {"type": "stemmer", "language": "possessive_english"},
        "stw": {"type": "synonym_graph", "synonyms_set": name, "updateable": True, "lenient": True},
    }
    analysis = {"analyzer": analyzers, "filter": token_filters}
    client.indices.delete(index=name, ignore_unavailable=True)
    client.synonyms.put_synonym(id=name, synonyms_set=synonym_rules())
    client.indices.create(
        index=name,
        mappings={"dynamic": False, "properties": fields | more_fields},
        settings={"number_of_replicas": 0, "refresh_interval": -1, "analysis": analysis},
    )


def documents(index: str, files: dict[str, Path], more_fields: Callable[[Json], Json]) -> Iterator[Json]:
    for source, path in files.items():
        for record in read_json_lines(path):
            subjects = [subject["label"] for subject in record.get("subjects", [])]
            yield {
                "_index": index,
                "_id": record["id"],
                f"title_{record['language']}": record["title"],
                f"abstract_{record['language']}": record.get("abstract"),
                "subjects_de": subjects,
                "subject": subjects,
                "notation": [notation["notation"] for notation in record.get("notations", [])],
                "source": source,
                **{key: record.get(key) for key in ("language", "type", "year")},
                **more_fields(record),
            }


def index_records(client: Elasticsearch, files: dict[str, Path]) -> float:
    """Returns the records indexed in a second."""
    create_index(client, INDEX, {"authors": {"type": "text"}})
    actions = documents(INDEX, files, lambda record: {"authors": record.get("authors")})
    start = time.perf_counter()
    count = sum(done for done, _ in helpers.parallel_bulk(client, actions, thread_count=2, chunk_size=1000))
    client.indices.refresh(index=INDEX)
    return count / (time.perf_counter() - start)


def text_query(text: str, synonyms: bool = True, **options: object) -> Json:
    """Searches title, abstract and subjects in each language, and takes the better score."""
    queries = []
    for language in STEMMING:
        match = {
            "query": text,
            "type": "cross_fields",
            "tie_breaker": 0.5,
            "analyzer": f"{language}_synonyms" if synonyms else language,
            "fields": [f"title_{language}^2", f"abstract_{language}", f"subjects_{language}^2"],
        }
        queries.append({"multi_match": match | options})
    return {"dis_max": {"queries": queries}}


def search_topic(client: Elasticsearch, synonyms: bool, topic: Json) -> Hits:
    filters = [{"term": {"source": "unindexed"}}, {"term": {"language": topic["record_language"]}}]
    query = {"bool": {"must": text_query(topic["query"], synonyms, operator="and"), "filter": filters}}
    hits = client.search(index=INDEX, query=query, size=DEPTH, source=False, track_total_hits=True)["hits"]
    return Hits([hit["_id"] for hit in hits["hits"]], hits["total"]["value"])


def times(client: Elasticsearch, texts: Iterable[str], synonyms: bool = True) -> list[float]:
    """The milliseconds of each result page: 20 records, the exact count and five facets."""

    def result_page(text: str) -> None:
        query = text_query(text, synonyms, operator="and")
        client.search(index=INDEX, query=query, size=20, track_total_hits=True, aggs=AGGREGATIONS)

    return milliseconds(result_page, texts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="of an Elasticsearch node")
    parser.add_argument("--no-synonyms", dest="synonyms", action="store_false", help="search without STW")
    options = parser.parse_args()
    topics = read_topics()
    with connect(options.url) as client:
        print(f"{index_records(client, record_files()):.0f} records a second")
        show_topic_scores(topics, (search_topic(client, options.synonyms, topic) for topic in topics))
        median, p95 = Latency.from_times(
            times(client, [topic["query"] for topic in topics], options.synonyms)
        )
    print(f"result page: median {median:.1f} ms, p95 {p95:.1f} ms")


if __name__ == "__main__":
    main()
