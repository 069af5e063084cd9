"""Did you mean: a correction that was not made, offered if it finds clearly more."""

from msgspec.structs import replace

from opac_search.engines.base import EngineQuery
from opac_search.errors import ParameterError
from opac_search.search.planning.filters import filter_clauses
from opac_search.search.planning.planner import plan_query
from opac_search.search.query.label_matching import match_labels
from opac_search.search.query.spelling import corrected_text, find_corrections
from opac_search.search.query.syntax import WordRun
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.search.request import MAX_QUERY_LENGTH, SearchRequest
from opac_search.search.resources import SearchResources

_FEW_HITS = 3
_CLEARLY_MORE = 3
_MAX_WORDS = 12


def did_you_mean(
    resources: SearchResources, query: UnderstoodQuery, request: SearchRequest, hits: int
) -> str | None:
    """`hits` is the number of records that match the query as it was searched."""
    if hits >= _FEW_HITS or query.corrections or "spelling" in request.skip:
        return None
    runs = list(query.parsed.strict_runs)
    # In a longer query for the best matches, the plain words have had their chance to be corrected.
    if request.match == "all" or len(query.parsed.plain) == 1:
        runs.append(WordRun(query.parsed.plain))
    if sum(len(run.words) for run in runs) > _MAX_WORDS:
        return None
    corrections = []
    for run in runs:
        texts = [word.text for word in run.words]
        label_matches = match_labels(texts, resources.lexicon, None) if run.field != "author" else []
        corrections += find_corrections(resources, run, label_matches, doubt_rare_words=True)
    proposal = corrected_text(request.q, corrections)
    if not corrections or len(proposal) > MAX_QUERY_LENGTH:
        return None
    try:
        plan = plan_query(replace(request, q=proposal), resources.lexicon, resources.graph)
    except ParameterError:  # A word that was split in two has passed the limit.
        return None
    found = resources.engine.search(
        EngineQuery(plan.query, filter_clauses(request, resources.graph), limit=0)
    )
    return proposal if found.total > _CLEARLY_MORE * hits else None
