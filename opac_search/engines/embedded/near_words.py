"""Words that are spelt nearly alike. tantivy's fuzzy query finds records, but does not name its words."""

from rapidfuzz.distance import OSA
from rapidfuzz.process import extract
from tantivy import Searcher

from opac_search.engines.analysis import prefix_of
from opac_search.engines.fields import TEXT_FIELDS
from opac_search.engines.rules import allowed_edits

_LETTERS = "abcdefghijklmnopqrstuvwxyzäöüß"


def near_words(searcher: Searcher, field: str, word: str) -> dict[str, int]:
    if not (term := prefix_of(TEXT_FIELDS[field], word)):
        return {}
    records = dict(entry for start in _starts(term) for entry in searcher.terms_with_prefix(field, start))
    near = extract(term, list(records), scorer=OSA.distance, score_cutoff=allowed_edits(term), limit=None)
    return {other: records[other] for other, edits, _ in near if edits}


def _starts(term: str) -> set[str]:
    """The term's start, also with a slip in its second or third letter. One letter starts too many words."""
    variants = set()
    for position in (1, 2):
        head, rest = term[:position], term[position:]
        variants |= {head + rest[1:], head + rest[1:2] + rest[:1] + rest[2:]}
        variants |= {head + letter + tail for letter in _LETTERS for tail in (rest, rest[1:])}
    return {term[:3]} | {variant[:4] for variant in variants if not variant.startswith(term[:3])}
