"""Words that are spelt nearly alike, from the term suggester."""

from elasticsearch import Elasticsearch

from opac_search.engines.analysis import prefix_of
from opac_search.engines.fields import TEXT_FIELDS
from opac_search.engines.rules import allowed_edits

_MAX_WORDS = 100


def near_words(client: Elasticsearch, alias: str, field: str, word: str) -> dict[str, int]:
    if not (term := prefix_of(TEXT_FIELDS[field], word)):
        return {}
    options = {
        "field": field,
        "analyzer": "keyword",
        "max_edits": allowed_edits(term),
        "size": _MAX_WORDS,
        # Without these three, it passes over a word that is short, or that the index holds.
        "suggest_mode": "always",
        "max_term_freq": 2**30,
        "min_word_length": 1,
    }
    reply = client.search(
        index=alias,
        size=0,
        track_total_hits=False,
        suggest={"near": {"text": term, "term": options}},
        allow_partial_search_results=False,
    )
    return {
        option["text"]: option["freq"] for entry in reply["suggest"]["near"] for option in entry["options"]
    }
