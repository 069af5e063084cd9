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
    """The hits of a search in their final order, and the words that the partial ones lack."""

    query: Clause  # finds all of it, before the filters
    result: EngineResult
    missing: dict[int, list[str]] = {}  # by record number, for each partial match
    partial_total: int = 0
    wrong_word: int | None = None  # the position of a word without which the query is a record's title


class _Candidate(Struct):
    """A hit of the query for partial matches."""

    number: int
    score: float
    missing: list[int]  # positions of words
    similarity: TitleSimilarity
    coverage: float


class BestMatchSearch:
    """One search for the best matches. `engine_query` is the query for the full ones."""

    def __init__(
        self, resources: SearchResources, query: UnderstoodQuery, plan: BestPlan, engine_query: EngineQuery
    ) -> None:
        self._resources = resources
        self._engine = resources.engine
        self._query = query
        self._plan = plan
        self._engine_query = engine_query
        self._comparer = TitleComparer(plan, query)
        self._similarities: dict[int, TitleSimilarity] = {}
        self._unfiltered_candidates: list[_Candidate] | None = None

    def run(self, loosen: bool, doubt_words: bool) -> RankedMatches:
        engine_query = self._engine_query
        full = self._full_matches(engine_query)
        full_only = RankedMatches(engine_query.query, self._page(full))
        if not loosen or self._plan.partial_query == NOTHING:
            return full_only
        may_be_a_title = doubt_words and len(self._plan.idfs) > _LEAST_WORDS_OF_A_TITLE
        if full.total >= FEW_HITS and not may_be_a_title:
            return full_only
        # The list is chosen without regard to filters and order. So they only narrow and sort it,
        # and a facet's count is the number of hits that a click on it gives.
        # Nor does listing by work change which records are found.
        is_grouped = full.works not in (None, full.total)
        is_plain = not engine_query.filters and engine_query.order == "relevance" and not is_grouped
        unfiltered = full if is_plain else self._full_matches(EngineQuery(engine_query.query, limit=FEW_HITS))
        wrong_word = self._wrong_word(unfiltered) if may_be_a_title else None
        if wrong_word is not None:
            return replace(full_only, wrong_word=wrong_word)
        if unfiltered.total < FEW_HITS:
            matches = self._with_partial_matches(unfiltered, self._candidates({}))
            if matches and matches.result.total:
                return matches
        if engine_query.filters and not full.total:
            return self._with_partial_matches(full, self._candidates(engine_query.filters)) or full_only
        return full_only

    def _full_matches(self, engine_query: EngineQuery) -> EngineResult:
        """The full matches from the first hit on, since the first hits are reranked for every page."""
        is_reranked = (
            engine_query.order == "relevance" and len(self._plan.idfs) > 1 and not self._plan.is_topic
        )
        reranked = _FOR_A_SHORT_QUERY if self._plan.is_short else _RERANKED
        limit = max(engine_query.offset + engine_query.limit, reranked if is_reranked else FEW_HITS)
        result = self._engine.search(replace(engine_query, offset=0, limit=limit))
        if not is_reranked or not result.hits:
            return result
        first, rest = result.hits[:reranked], result.hits[reranked:]
        self._compare([number for number, _ in first])
        best, least = first[0][1] or 1.0, first[-1][1]
        weight = weights.ENGINE_SCORE_OF_A_SHORT_QUERY if self._plan.is_short else weights.ENGINE_SCORE
        scored = [(number, least + self._score(number) + weight * score / best) for number, score in first]
        scored.sort(key=lambda hit: (-hit[1], hit[0]))
        return replace(result, hits=scored + rest)

    def _page(self, result: EngineResult) -> EngineResult:
        start = self._engine_query.offset
        return replace(result, hits=result.hits[start : start + self._engine_query.limit])

    def _compare(self, numbers: list[int]) -> None:
        new = [number for number in numbers if number not in self._similarities]
        for number, stored in self._resources.records.by_number(new).items():
            self._similarities[number] = self._comparer.compare(stored.record)

    def _score(self, number: int) -> float:
        found = self._similarities.get(number)
        return found.score if found else 0.0

    def _wrong_word(self, full: EngineResult) -> int | None:
        """The position of a word without which the query is a record's title, if full matches hide that."""
        compared = [self._similarities[number] for number, _ in full.hits if number in self._similarities]
        if not compared or max(found.of_query for found in compared) >= _UNLIKE_THE_TITLE:
            return None
        for best in self._candidates({})[:1]:
            has_the_rest = best.similarity.of_query >= _LIKE_THE_TITLE * best.coverage
            if (
                len(best.missing) == 1
                and has_the_rest
                and best.similarity.of_main_title >= _MOST_OF_THE_MAIN_TITLE
            ):
                return best.missing[0]
        return None

    def _candidates(self, filters: Mapping[str, Clause]) -> list[_Candidate]:
        """The hits of the partial query that are good enough, best first. Some may be full matches."""
        if not filters and self._unfiltered_candidates is not None:
            return self._unfiltered_candidates
        idfs = self._plan.idfs
        limit = _FOR_A_SHORT_QUERY if self._plan.is_short else _CANDIDATES
        result = self._engine.search(EngineQuery(self._plan.partial_query, filters, limit=limit))
        self._compare([number for number, _ in result.hits])
        candidates = []
        for number, engine_score in result.hits:
            matched = matched_positions(result.matched.get(number, ()))
            coverage = sum(idfs[position] for position in matched) / sum(idfs.values())
            if number in self._similarities and (coverage >= _LEAST_COVERAGE or self._query.names_a_record):
                score = weights.COVERAGE * coverage + self._score(number)
                score += weights.ENGINE_SCORE * engine_score / (result.hits[0][1] or 1.0)
                missing = [position for position in idfs if position not in matched]
                candidates.append(_Candidate(number, score, missing, self._similarities[number], coverage))
        candidates.sort(key=lambda candidate: (-candidate.score, candidate.number))
        candidates = [each for each in candidates if each.score >= _LEAST_SHARE_OF_BEST * candidates[0].score]
        if not filters:
            self._unfiltered_candidates = candidates
        return candidates

    def _with_partial_matches(self, full: EngineResult, candidates: list[_Candidate]) -> RankedMatches | None:
        """All full matches followed by the partial ones, or None if there is no partial one."""
        engine_query = self._engine_query
        full_numbers = {number for number, _ in full.hits}
        partial = [each for each in candidates if each.missing and each.number not in full_numbers]
        del partial[MAX_PARTIAL:]
        if not partial:
            return None
        ranking = [(number, score + partial[0].score) for number, score in full.hits]
        ranking += [(each.number, each.score) for each in partial]
        listed = Records(tuple(sorted(number for number, _ in ranking)))
        # Where the list was chosen within the filters, a facet still counts the full matches outside them.
        query = listed if full_numbers or not engine_query.filters else AnyOf((engine_query.query, listed))
        order = "number" if engine_query.order == "relevance" else engine_query.order
        result = self._engine.search(
            replace(engine_query, query=query, order=order, offset=0, limit=len(ranking))
        )
        entries = self._entries(result, query, len(ranking))
        if engine_query.order == "relevance":
            first_hits: dict[int, tuple[int, float]] = {}
            for number, score in ranking:
                if number in entries:
                    first_hits.setdefault(entries[number], (number, score))
            work_keys = entries if result.work_keys else {}
            result = replace(result, hits=list(first_hits.values()), work_keys=work_keys)
        words = self._query.words
        missing = {}
        for each in partial:
            missing[each.number] = list(dict.fromkeys(words[position].text for position in each.missing))
        return RankedMatches(query, self._page(result), missing, len(entries.keys() - full_numbers))

    def _entries(self, result: EngineResult, query: Clause, limit: int) -> dict[int, int]:
        """For each record within the filters, its entry in the list: its work key, or else its number."""
        if not result.work_keys:
            return {number: number for number, _ in result.hits}
        if result.works == result.total:
            return result.work_keys
        by_key = result.editions
        if by_key is None:
            listed = EngineQuery(query, self._engine_query.filters, limit=limit)
            by_key = self._engine.editions(listed, list(result.work_keys.values()))
        entries: dict[int, int] = {}
        for key, editions in by_key.items():
            entries |= dict.fromkeys(editions.newest, key)
        return entries
