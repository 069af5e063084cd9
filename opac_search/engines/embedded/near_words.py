"""Words that are spelt nearly alike. tantivy's fuzzy query finds records, but does not name its words."""

from rapidfuzz.distance import OSA
from rapidfuzz.process import extract
from tantivy import Searcher

from opac_search.engines.analysis import prefix_of
from opac_search.engines.fields import TEXT_FIELDS
from opac_search.engines.rules import allowed_edits


def near_words(searcher: Searcher, field: str, word: str) -> dict[str, int]:
    if not (term := prefix_of(TEXT_FIELDS[field], word)):
        return {}
    records = dict(searcher.terms_with_prefix(field, term[0]))
    near = extract(term, list(records), scorer=OSA.distance, score_cutoff=allowed_edits(term), limit=None)
    return {other: records[other] for other, edits, _ in near if edits}
