"""Runs a plan for `match=best`: the full matches first, then, if they are few, the best partial ones."""

from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from opac_search.engines.base import EngineQuery, EngineResult
from opac_search.engines.plan import NOTHING, AnyOf, Clause, Records
from opac_search.search.planning import weights
from opac_search.search.planning.best_planner import BestPlan, matched_positions
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.search.ranking.reranking import TitleComparer, TitleSimilarity
from opac_search.search.resources import SearchResources

FEW_HITS = 10
MAX_PARTIAL = 30
_RERANKED = 30
_CANDIDATES = 50
_FOR_A_SHORT_QUERY = 20  # of either, since a few words say little about a title
# A partial match has at least this share of the query's words, by rarity, and of the best match's score.
_LEAST_COVERAGE = 0.3
_LEAST_SHARE_OF_BEST = 0.5
# A word is taken for a wrong one if a title has all the others, and no full match comes near that.
_LEAST_WORDS_OF_A_TITLE = 3
_UNLIKE_THE_TITLE = 0.7
_LIKE_THE_TITLE = 0.9
_MOST_OF_THE_MAIN_TITLE = 0.6


class RankedMatches(Struct):
    """What a search found."""

    query: Clause  # finds all of it, before the filters
    answer: EngineResult
    missing: dict[int, list[str]] = {}  # by record number, for each partial match
    partial_total: int = 0
    wrong_word: int | None = None  # the position of a word without which the query is a record's title


class _Candidate(Struct):
    """A hit of the query for partial matches."""

    number: int
    score: float
    missing: list[int]  # positions of words
    resemblance: TitleSimilarity
    coverage: float


class BestMatchSearch:
    """One search for the best matches. `question` asks for the full ones."""

    def __init__(
        self, resources: SearchResources, query: UnderstoodQuery, plan: BestPlan, question: EngineQuery
    ) -> None:
        self._resources = resources
        self._engine = resources.engine
        self._query = query
        self._plan = plan
        self._question = question
        self._comparer = TitleComparer(plan, query)
        self._resemblances: dict[int, TitleSimilarity] = {}
        self._unfiltered_candidates: list[_Candidate] | None = None

    def run(self, loosen: bool, doubt_words: bool) -> RankedMatches:
        question = self._question
        full = self._full_matches(question)
        as_they_are = RankedMatches(question.query, self._page(full))
        if not loosen or self._plan.partial_query == NOTHING:
            return as_they_are
        may_be_a_title = doubt_words and len(self._plan.idfs) > _LEAST_WORDS_OF_A_TITLE
        if full.total >= FEW_HITS and not may_be_a_title:
            return as_they_are
        # The list is chosen without regard to filters and order. So they only narrow and sort it,
        # and a facet's count is the number of hits that a click on it gives.
        is_plain = not question.filters and question.order == "relevance"
        unfiltered = full if is_plain else self._full_matches(EngineQuery(question.query, limit=FEW_HITS))
        if may_be_a_title and (position := self._wrong_word(unfiltered)) is not None:
            return replace(as_they_are, wrong_word=position)
        if unfiltered.total < FEW_HITS:
            matches = self._with_partial_matches(unfiltered, self._candidates({}))
            if matches and matches.answer.total:
                return matches
        if question.filters and not full.total:
            return self._with_partial_matches(full, self._candidates(question.filters)) or as_they_are
        return as_they_are

    def _full_matches(self, question: EngineQuery) -> EngineResult:
        """With the hits from the first one on, since the first ones are reranked whichever page is wanted."""
        is_reranked = question.order == "relevance" and len(self._plan.idfs) > 1 and not self._plan.is_topic
        reranked = _FOR_A_SHORT_QUERY if self._plan.is_short else _RERANKED
        limit = max(question.offset + question.limit, reranked if is_reranked else FEW_HITS)
        answer = self._engine.search(replace(question, offset=0, limit=limit))
        if not is_reranked or not answer.hits:
            return answer
        first, rest = answer.hits[:reranked], answer.hits[reranked:]
        self._compare([number for number, _ in first])
        best, least = first[0][1] or 1.0, first[-1][1]
        weight = weights.ENGINE_SCORE_OF_A_SHORT_QUERY if self._plan.is_short else weights.ENGINE_SCORE
        scored = [(number, least + self._score(number) + weight * score / best) for number, score in first]
        scored.sort(key=lambda hit: (-hit[1], hit[0]))
        return replace(answer, hits=scored + rest)

    def _page(self, answer: EngineResult) -> EngineResult:
        start = self._question.offset
        return replace(answer, hits=answer.hits[start : start + self._question.limit])

    def _compare(self, numbers: list[int]) -> None:
        new = [number for number in numbers if number not in self._resemblances]
        for number, stored in self._resources.records.by_number(new).items():
            self._resemblances[number] = self._comparer.compare(stored.record)

    def _score(self, number: int) -> float:
        found = self._resemblances.get(number)
        return found.score if found else 0.0

    def _wrong_word(self, full: EngineResult) -> int | None:
        """Only where full matches would hide that title. With none, it leads the partial matches anyway."""
        compared = [self._resemblances[number] for number, _ in full.hits if number in self._resemblances]
        if not compared or max(found.of_query for found in compared) >= _UNLIKE_THE_TITLE:
            return None
        for best in self._candidates({})[:1]:
            has_the_rest = best.resemblance.of_query >= _LIKE_THE_TITLE * best.coverage
            if (
                len(best.missing) == 1
                and has_the_rest
                and best.resemblance.of_main_title >= _MOST_OF_THE_MAIN_TITLE
            ):
                return best.missing[0]
        return None

    def _candidates(self, filters: Mapping[str, Clause]) -> list[_Candidate]:
        """Best first, as far as the evidence goes. Full matches may be among them."""
        if not filters and self._unfiltered_candidates is not None:
            return self._unfiltered_candidates
        idfs = self._plan.idfs
        limit = _FOR_A_SHORT_QUERY if self._plan.is_short else _CANDIDATES
        answer = self._engine.search(EngineQuery(self._plan.partial_query, filters, limit=limit))
        self._compare([number for number, _ in answer.hits])
        candidates = []
        for number, engine_score in answer.hits:
            matched = matched_positions(answer.matched.get(number, ()))
            coverage = sum(idfs[position] for position in matched) / sum(idfs.values())
            if number in self._resemblances and (coverage >= _LEAST_COVERAGE or self._query.names_a_record):
                score = weights.COVERAGE * coverage + self._score(number)
                score += weights.ENGINE_SCORE * engine_score / (answer.hits[0][1] or 1.0)
                missing = [position for position in idfs if position not in matched]
                candidates.append(_Candidate(number, score, missing, self._resemblances[number], coverage))
        candidates.sort(key=lambda candidate: (-candidate.score, candidate.number))
        candidates = [each for each in candidates if each.score >= _LEAST_SHARE_OF_BEST * candidates[0].score]
        if not filters:
            self._unfiltered_candidates = candidates
        return candidates

    def _with_partial_matches(self, full: EngineResult, candidates: list[_Candidate]) -> RankedMatches | None:
        """`full` lists all full matches. None if no partial one follows them."""
        question = self._question
        full_numbers = {number for number, _ in full.hits}
        partial = [each for each in candidates if each.missing and each.number not in full_numbers][
            :MAX_PARTIAL
        ]
        if not partial:
            return None
        ranking = [(number, score + partial[0].score) for number, score in full.hits]
        ranking += [(each.number, each.score) for each in partial]
        listed = Records(tuple(sorted(number for number, _ in ranking)))
        # Where the list was chosen within the filters, a facet still counts the full matches outside them.
        query = listed if full_numbers or not question.filters else AnyOf((question.query, listed))
        order = "number" if question.order == "relevance" else question.order
        answer = self._engine.search(
            replace(question, query=query, order=order, offset=0, limit=len(ranking))
        )
        kept = {number for number, _ in answer.hits}
        if question.order == "relevance":
            answer = replace(answer, hits=[hit for hit in ranking if hit[0] in kept])
        words = self._query.words
        missing = {each.number: list(dict.fromkeys(words[n].text for n in each.missing)) for each in partial}
        return RankedMatches(query, self._page(answer), missing, len(kept - full_numbers))
