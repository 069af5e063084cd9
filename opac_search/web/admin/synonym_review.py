"""The admin pages that explain a synonym, block a pair, and list the pairs that add the most records."""

import msgspec
from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.jobs.reports.synonym_explanation import SynonymExplainer
from opac_search.jobs.reports.synonym_ranking import SynonymRanking
from opac_search.storage.home import Home
from opac_search.thesaurus.lookup.local_rules import checked_pair
from opac_search.web.admin.guard import Guard, View
from opac_search.web.admin.job_queue import BlockPair, JobQueue, RankSynonyms, UnblockPair
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import required


def add_routes(guard: Guard, service: SearchService) -> None:
    queue = JobQueue(service.home)

    def why(admin: AdminRequest) -> Response:
        term, other = (request.args.get(name, "").strip() for name in ("term", "other"))
        resources, found = service.searcher().resources, None
        if term:
            explainer = SynonymExplainer(service.stores(), resources, admin.page.language)
            found = explainer.explain(term, other or None)
        return admin.render("why.html", term=term, other=other, found=found, local=resources.lexicon.local)

    def placing(job: type[BlockPair]) -> View:
        def place(admin: AdminRequest) -> Response:
            queue.place(job(*checked_pair(required(request.form, "term"), required(request.form, "other"))))
            return admin.go_to("admin_log")

        return place

    def ranking(admin: AdminRequest) -> Response:
        runs = [run for run in queue.runs() if run.job == RankSynonyms.__struct_config__.tag]
        found = _kept_ranking(service.home)
        latest = runs[-1] if runs and (not found or runs[-1].started > found.made) else None
        return admin.render("ranking.html", found=found, run=latest, local=service.lexicon().local)

    def rank(admin: AdminRequest) -> Response:
        queue.place(RankSynonyms())
        return admin.go_to("admin_ranking")

    guard.route("/synonyms/why", "why", get=why)
    guard.route("/synonyms/block", "block", post=placing(BlockPair))
    guard.route("/synonyms/unblock", "unblock", post=placing(UnblockPair))
    guard.route("/synonyms/report", "ranking", get=ranking, post=rank)


def _kept_ranking(home: Home) -> SynonymRanking | None:
    try:
        return msgspec.json.decode(RankSynonyms.result_file(home).read_bytes(), type=SynonymRanking)
    except (FileNotFoundError, msgspec.DecodeError):
        return None
