"""Words that are spelt nearly alike. tantivy's fuzzy query finds records, but does not name its words."""

from rapidfuzz.distance import OSA
from rapidfuzz.process import extract
from tantivy import Searcher

from opac_search.index.analysis import prefix_of
from opac_search.index.fields import TEXT_FIELDS
from opac_search.text.words import one_edit_away

# So few words share this many first letters that all of them can be listed and compared.
_START = 4


def near_words(searcher: Searcher, field: str, word: str, edits: int) -> dict[str, int]:
    term = prefix_of(TEXT_FIELDS[field], word)
    if not term:
        return {}
    if len(term) <= _START:
        variants = one_edit_away(term)
        records = {}
    else:
        variants = one_edit_away(term, _START)
        records = dict(searcher.terms_with_prefix(field, term[:_START]))
    if edits > 1 and len(term) > _START:
        for start in {variant[: _START + 1] for variant in variants}:
            records.update(searcher.terms_with_prefix(field, start))
    for variant in variants:
        if frequency := searcher.doc_freq(field, variant):
            records[variant] = frequency
    near = extract(term, list(records), scorer=OSA.distance, score_cutoff=edits, limit=None)
    return {other: records[other] for other, distance, _ in near if distance}
