"""Second-stage ranking: how closely a record's title, authors and year resemble the query.

An engine scores each word on its own. It cannot tell whether the query accounts for the whole of a title,
which is what sets the wanted book apart from the many that share its words.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from msgspec import Struct

from opac_search.index.analysis import analyze
from opac_search.records.model import Record
from opac_search.search.planning import weights
from opac_search.search.planning.best_planner import BestPlan
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.text.titles import main_title, without_article
from opac_search.text.words import LANGUAGES, is_stop_word, spelling, words

_MOST_TITLE_WORDS = 60
_MOST_TITLES = 4
_MOST_AUTHORS = 20
_SHORTEST_PART = 4  # of a compound
# What a word counts in each place, against 1 in the main title, among the authors or as the year.
_IN_A_COMPOUND = 0.8
_IN_THE_SUBTITLE = 0.85
_IN_THE_IMPRINT = 0.6
_TITLE_WITHOUT_THE_FRAME = 0.5


class TitleSimilarity(Struct):
    """How closely a record resembles the query. Each value is a share from 0 to 1."""

    of_query: float  # the query's words, by rarity, that stand in the title, the names or the imprint
    of_main_title: float  # the words of the main title that the query accounts for
    of_title: float
    in_order: float  # the pairs of adjacent words of the query that the title has as such
    is_the_title: float  # whether the query is exactly the title or the main title

    @property
    def score(self) -> float:
        return (
            weights.QUERY_IN_THE_TITLE * self.of_query
            + weights.MAIN_TITLE_IN_THE_QUERY * self.of_main_title
            + weights.TITLE_IN_THE_QUERY * self.of_title
            + weights.WORD_ORDER * self.in_order
            + weights.SAME_TITLE * self.is_the_title
        )


class _AnalyzedWord(NamedTuple):
    spelling: str
    is_stop_word: bool
    stems: dict[str, str]  # by language


class TitleComparer:
    """Compares one query with records."""

    def __init__(self, plan: BestPlan, query: UnderstoodQuery) -> None:
        searched = [spelling(word.text) for word in query.words]
        framed = [spelling(word.text) for word in query.framed]
        self._idfs = plan.idfs
        self._variants = plan.variants
        self._framing = set(framed) - set(searched)
        self._pairs = set(pairwise(framed))
        self._titles = {without_article(searched): _TITLE_WITHOUT_THE_FRAME, without_article(framed): 1.0}
        self._as_names = {n: "".join(analyze("plain", query.words[n].text)) for n in plan.idfs}
        self._by_stem: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._lengths = []
        for index, variant in enumerate(plan.variants):
            every = list(map(_analyzed, words(variant.text)))
            content_words = [word for word in every if not word.is_stop_word] or every
            self._lengths.append(len(content_words))
            for language in (variant.language,) if variant.language else LANGUAGES:
                for word in content_words:
                    self._by_stem[language, word.stems[language]].append(index)
        german = [stem for language, stem in self._by_stem if language == "de"]
        self._parts = [stem for stem in german if len(stem) >= _SHORTEST_PART]
        self._by_word: dict[str, dict[int, float]] = {}

    def compare(self, record: Record) -> TitleSimilarity:
        names = {*analyze("plain", " ".join(record.authors[:_MOST_AUTHORS])), str(record.year)}
        imprint = (record.publisher, record.place, record.series, record.published_in, record.edition)
        in_imprint = _imprint_words(" ".join(filter(None, imprint)))
        elsewhere = {}
        for position, name in self._as_names.items():
            elsewhere[position] = 1.0 if name in names else _IN_THE_IMPRINT * (name in in_imprint)
        titles = (record.title, *record.other_titles)[:_MOST_TITLES]
        return max((self._compare_title(title, elsewhere.copy()) for title in titles), key=_score)

    def _compare_title(self, title: str, strengths: dict[int, float]) -> TitleSimilarity:
        """`strengths` says for each word of the query how well the record has it."""
        main = main_title(title)
        in_main = list(map(_analyzed, words(main)[:_MOST_TITLE_WORDS]))
        in_subtitle = list(map(_analyzed, words(title[len(main) :])[:_MOST_TITLE_WORDS]))
        main_words = [word for word in in_main if not word.is_stop_word] or in_main
        content_words = main_words + [word for word in in_subtitle if not word.is_stop_word]
        matches = list(map(self._variants_in, content_words))

        found: dict[int, float] = defaultdict(float)
        seen = set()
        for place, (word, match) in enumerate(zip(content_words, matches, strict=True)):
            if match and word.spelling not in seen:
                seen.add(word.spelling)
                for index, share in match.items():
                    found[index] += share if place < len(main_words) else share * _IN_THE_SUBTITLE
        for index, count in found.items():
            variant = self._variants[index]
            found[index] = variant.weight * min(count / self._lengths[index], 1.0) ** 2
            for position in variant.positions:
                strengths[position] = max(strengths[position], found[index])
        covered = [
            max(map(found.__getitem__, match)) if match else float(word.spelling in self._framing)
            for word, match in zip(content_words, matches, strict=True)
        ]

        spellings = [word.spelling for word in in_main + in_subtitle]
        as_titles = without_article(spellings), without_article(spellings[: len(in_main)])
        return TitleSimilarity(
            of_query=sum(idf * strengths[n] for n, idf in self._idfs.items()) / sum(self._idfs.values()),
            of_main_title=sum(covered[: len(main_words)]) / max(len(main_words), 1),
            of_title=sum(covered) / max(len(covered), 1),
            in_order=len(self._pairs.intersection(pairwise(spellings))) / max(len(self._pairs), 1),
            is_the_title=max(self._titles.get(each, 0.0) for each in as_titles),
        )

    def _variants_in(self, word: _AnalyzedWord) -> dict[int, float]:
        """The variants that a word of a title belongs to, with 1 for the word itself and less for a part."""
        found = self._by_word.get(word.spelling)
        if found is None:
            found = self._by_word[word.spelling] = {}
            german = word.stems["de"]
            for part in self._parts if len(german) >= 2 * _SHORTEST_PART else ():
                if part in german and len(german) >= len(part) + _SHORTEST_PART - 1:
                    found.update(dict.fromkeys(self._by_stem["de", part], _IN_A_COMPOUND))
            for key in word.stems.items():
                if key in self._by_stem:
                    found.update(dict.fromkeys(self._by_stem[key], 1.0))
        return found


def _score(similarity: TitleSimilarity) -> float:
    return similarity.score


@lru_cache(maxsize=20_000)
def _analyzed(word: str) -> _AnalyzedWord:
    stems = {language: "".join(analyze(language, word)) for language in LANGUAGES}
    return _AnalyzedWord(spelling(word), is_stop_word(word), stems)


@lru_cache(maxsize=2_000)
def _imprint_words(text: str) -> frozenset[str]:
    return frozenset(analyze("plain", text))
