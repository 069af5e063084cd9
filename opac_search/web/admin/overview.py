"""The status with its refresh buttons, the job log, and the candidates for new terms."""

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError
from opac_search.jobs.reports.status import read_status
from opac_search.jobs.reports.term_candidates import candidates
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import JobQueue, Refresh
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import required

_SHOWN_RUNS = 100
_SHOWN_CANDIDATES = 100


def add_routes(guard: Guard, catalogue: SearchService) -> None:
    orders = JobQueue(catalogue.home)

    def status(visit: AdminRequest) -> Response:
        return visit.render("status.html", status=read_status(catalogue.stores()))

    def refresh(visit: AdminRequest) -> Response:
        if (source := required(request.form, "source")) not in catalogue.home.configuration().sources:
            raise NotFoundError(f"config.toml names no source {source}.")
        orders.place(Refresh(source))
        return visit.go_to("admin_log")

    def log(visit: AdminRequest) -> Response:
        ordered = orders.runs()
        under_way = [run for run in ordered if run.outcome == "running"]
        logged = catalogue.stores().log.latest(_SHOWN_RUNS)
        runs = [*logged, *(run for run in ordered if run not in under_way)]
        runs.sort(key=lambda run: run.started, reverse=True)
        return visit.render("log.html", under_way=under_way, runs=runs[:_SHOWN_RUNS])

    def new_terms(visit: AdminRequest) -> Response:
        return visit.render("candidates.html", found=candidates(catalogue.stores(), _SHOWN_CANDIDATES))

    guard.route("", "status", get=status)
    guard.route("/refresh", "refresh", post=refresh)
    guard.route("/log", "log", get=log)
    guard.route("/candidates", "candidates", get=new_terms)
