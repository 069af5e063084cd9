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
    """A keyword or query that matches no concept, and how often it occurs."""

    text: str
    count: int  # of records, or of searches


class TermCandidates(Struct, frozen=True):
    """The result of `thesaurus candidates`."""

    keywords: list[TermCandidate]
    queries: list[TermCandidate]
    counting_queries: bool


def candidates(stores: Stores, limit: int) -> TermCandidates:
    """Up to `limit` keywords and as many queries, most frequent first."""
    lexicon = stores.lexicon()
    keywords = (keyword for keyword in _keywords(stores) if _is_new_term(keyword.text, lexicon))
    queries = (
        TermCandidate(*row) for row in frequent_queries(stores.home) if _has_unknown_word(row[0], lexicon)
    )
    counting = stores.home.configuration().search.count_queries
    return TermCandidates(list(islice(keywords, limit)), list(islice(queries, limit)), counting)


def _keywords(stores: Stores) -> Iterator[TermCandidate]:
    """The records' free keywords. Spellings of one keyword are counted together, under the commonest."""
    counts: Counter[str] = Counter()
    commonest: dict[str, str] = {}
    for text, records in stores.subject_usage.keyword_counts():
        counts[commonest.setdefault(exact_key(text), text)] += records
    return (TermCandidate(text, count) for text, count in counts.most_common())


def _is_new_term(keyword: str, lexicon: Lexicon) -> bool:
    """Whether a keyword as a whole matches no concept, even if each of its words does."""
    typed = words(keyword)
    if (
        len(typed) > LONGEST_LABEL
        or not any(map(_is_content_word, typed))
        or lexicon.linked(KEYWORD + keyword)
    ):
        return False
    matches = match_labels(typed, lexicon, None)
    return len(matches) > 1 or not matches[0].entries


def _has_unknown_word(query: str, lexicon: Lexicon) -> bool:
    """Whether a query has a content word that is part of no label."""
    matches = match_labels(words(query), lexicon, None)
    return any(_is_content_word(word) for match in matches if not match.entries for word in match.words)


def _is_content_word(word: str) -> bool:
    return not (word.isdigit() or is_function_word(word))
