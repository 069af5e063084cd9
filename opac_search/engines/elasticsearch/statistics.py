"""Finds the terms of a text and their inverse document frequency, so that a query can divide it out.

The fields keep stock BM25, since other programs query them. One `_termvectors` request a shard, for an
artificial document made of the texts, gives what is needed.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate
from typing import Any, NamedTuple

from elasticsearch import Elasticsearch

from opac_search.engines.base import FieldText
from opac_search.engines.elasticsearch.definition import PREPARED_FIELD, missing_fields
from opac_search.engines.rules import bm25_ceiling
from opac_search.index.fields import TEXT_FIELDS

_MAX_CACHED = 50_000


class AnalyzedText(NamedTuple):
    """A text's index terms, with the statistics that normalise its score."""

    terms: list[str]
    ceiling: float
    frequency: int  # the number of records with the rarest term


class TermStatistics:
    """Caches the fields, shards and term statistics of the live index. Make a new one after a write."""

    def __init__(self, client: Elasticsearch, alias: str, score_scale: float) -> None:
        """`score_scale` is the ratio of the cluster's BM25 scores to those of Elasticsearch."""
        self._score_scale = score_scale
        self._client = client
        self._alias = alias
        self._cache: dict[FieldText, AnalyzedText] = {}
        # The live index counts, which may be older than the catalogue's setting.
        [live] = client.indices.get_settings(index=alias, name="index.number_of_shards").values()
        self.shards = int(live["settings"]["index"]["number_of_shards"])
        [mapping] = client.indices.get_mapping(index=alias).values()
        self.missing_fields = missing_fields(mapping["mappings"])

    def look_up(self, texts: Collection[FieldText]) -> dict[FieldText, AnalyzedText]:
        if len(self._cache) > _MAX_CACHED:
            self._cache = {}
        cache = self._cache  # another thread may replace it
        unknown = defaultdict(list)
        for field, text in texts:
            if (field, text) not in cache:
                unknown[field].append(text)
        if unknown:
            cache.update(self._fetch(unknown))
        return {key: cache[key] for key in texts}

    def _fetch(self, texts: Mapping[str, list[str]]) -> Iterator[tuple[FieldText, AnalyzedText]]:
        document = {field: " ".join(texts[field]) for field in texts if field not in self.missing_fields}
        replies = [self._term_vectors(document, shard) for shard in range(self.shards) if document]
        for field in texts:
            vectors = [reply[field] for reply in replies if field in reply]
            records = sum(vector["field_statistics"]["doc_count"] for vector in vectors)
            frequencies: Counter[str] = Counter()
            for vector in vectors:
                frequencies.update(
                    {term: facts.get("doc_freq", 0) for term, facts in vector["terms"].items()}
                )
            terms_by_text = _terms_by_text(texts[field], vectors[0]["terms"] if vectors else {})
            for text, terms in zip(texts[field], terms_by_text, strict=True):
                found = [frequencies[term] for term in terms]
                ceiling = bm25_ceiling(records, found) * self._score_scale
                yield (field, text), AnalyzedText(terms, ceiling, min(found, default=0))

    def _term_vectors(self, document: dict[str, str], shard: int) -> dict[str, Any]:
        reply = self._client.termvectors(
            index=self._alias,
            doc=document,
            per_field_analyzer={PREPARED_FIELD: TEXT_FIELDS[PREPARED_FIELD]},
            term_statistics=True,
            positions=False,
            preference=f"_shards:{shard}",
        )
        vectors: dict[str, Any] = reply.get("term_vectors", {})
        return vectors


def _terms_by_text(texts: list[str], terms: Mapping[str, Any]) -> list[list[str]]:
    ends = list(accumulate(len(text.encode("utf-16-le")) // 2 + 1 for text in texts))  # as Java counts
    found: list[list[str]] = [[] for _ in texts]
    tokens: list[tuple[int, str]] = []
    for term, facts in terms.items():
        tokens += [(token["start_offset"], term) for token in facts["tokens"]]
    for offset, term in sorted(tokens):
        found[bisect_right(ends, offset)].append(term)
    return found
