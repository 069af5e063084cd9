"""Lists the keywords and queries that the thesauri have no concept for, as candidates for new terms."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from msgspec import Struct

from opac_search.search.query.label_matching import LONGEST_LABEL, match_labels
from opac_search.search.query_counts import frequent_queries
from opac_search.stores import Stores
from opac_search.text.uris import KEYWORD
from opac_search.text.words import exact_key, is_function_word, words
from opac_search.thesaurus.lookup.lexicon import Lexicon


class TermCandidate(Struct, frozen=True):
    text: str
    count: int  # of records, or of searches


class TermCandidates(Struct, frozen=True):
    keywords: list[TermCandidate]
    queries: list[TermCandidate]
    counting_queries: bool


def candidates(stores: Stores, limit: int) -> TermCandidates:
    """Up to `limit` of each sort, most frequent first."""
    lexicon = stores.lexicon()
    keywords = (keyword for keyword in _keywords(stores) if _is_new_term(keyword.text, lexicon))
    queries = (
        TermCandidate(*row) for row in frequent_queries(stores.home) if _has_unknown_word(row[0], lexicon)
    )
    counting = stores.home.configuration().search.count_queries
    return TermCandidates(list(islice(keywords, limit)), list(islice(queries, limit)), counting)


def _keywords(stores: Stores) -> Iterator[TermCandidate]:
    """The spellings of a keyword count together, under the commonest."""
    counts: Counter[str] = Counter()
    commonest: dict[str, str] = {}
    for text, records in stores.subject_usage.keyword_counts():
        counts[commonest.setdefault(exact_key(text), text)] += records
    return (TermCandidate(text, count) for text, count in counts.most_common())


def _is_new_term(keyword: str, lexicon: Lexicon) -> bool:
    """A keyword is meant as one term, so it is new even if each of its words is a label."""
    typed = words(keyword)
    if (
        len(typed) > LONGEST_LABEL
        or not any(map(_carries_meaning, typed))
        or lexicon.linked(KEYWORD + keyword)
    ):
        return False
    spots = match_labels(typed, lexicon, None)
    return len(spots) > 1 or not spots[0].entries


def _has_unknown_word(query: str, lexicon: Lexicon) -> bool:
    """A query that only combines concepts needs no new one."""
    spots = match_labels(words(query), lexicon, None)
    return any(_carries_meaning(word) for spot in spots if not spot.entries for word in spot.words)


def _carries_meaning(word: str) -> bool:
    return not (word.isdigit() or is_function_word(word))
