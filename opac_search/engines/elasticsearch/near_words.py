"""Words that are spelt nearly alike, from the term suggester."""

from collections.abc import Sequence
from typing import Any

from elasticsearch import Elasticsearch

from opac_search.engines.base import FieldText
from opac_search.index.analysis import prefix_of
from opac_search.index.fields import TEXT_FIELDS

_MAX_WORDS = 100


def near_words(
    client: Elasticsearch, alias: str, words: Sequence[FieldText], edits: int, missing_fields: Sequence[str]
) -> list[dict[str, int]]:
    found: list[dict[str, int]] = [{} for _ in words]
    suggesters = {}
    for position, (field, word) in enumerate(words):
        term = prefix_of(TEXT_FIELDS[field], word)
        if term and field not in missing_fields:
            suggesters[str(position)] = {"text": term, "term": _options(field, edits)}
    if not suggesters:
        return found
    reply = client.search(
        index=alias, size=0, track_total_hits=False, suggest=suggesters, allow_partial_search_results=False
    )
    for name, entries in reply["suggest"].items():
        for entry in entries:
            found[int(name)].update({option["text"]: option["freq"] for option in entry["options"]})
    return found


def _options(field: str, edits: int) -> dict[str, Any]:
    return {
        "field": field,
        "analyzer": "keyword",
        "max_edits": edits,
        # Two edits anywhere would walk much of the term dictionary.
        "prefix_length": 0 if edits == 1 else 1,
        "size": _MAX_WORDS,
        # Without these three, it passes over a word that is short, or that the index holds.
        "suggest_mode": "always",
        "max_term_freq": 2**30,
        "min_word_length": 1,
    }
