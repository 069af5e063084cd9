"""The status with its refresh buttons, the job log, and the candidates for new terms."""

from flask import Response, request

from opac_search.catalogue.service import LiveCatalogue
from opac_search.errors import NotFoundError
from opac_search.jobs.reports.status import read_status
from opac_search.jobs.reports.term_candidates import candidates
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import Orders, Refresh
from opac_search.web.admin.request import Visit
from opac_search.web.bodies import required

_SHOWN_RUNS = 100
_SHOWN_CANDIDATES = 100


def add_routes(guard: Guard, catalogue: LiveCatalogue) -> None:
    orders = Orders(catalogue.home)

    def status(visit: Visit) -> Response:
        return visit.render("status.html", status=read_status(catalogue.workspace()))

    def refresh(visit: Visit) -> Response:
        if (source := required(request.form, "source")) not in catalogue.home.configuration().sources:
            raise NotFoundError(f"config.toml names no source {source}.")
        orders.place(Refresh(source))
        return visit.go_to("admin_log")

    def log(visit: Visit) -> Response:
        ordered = orders.runs()
        under_way = [run for run in ordered if run.outcome == "running"]
        logged = catalogue.workspace().log.latest(_SHOWN_RUNS)
        runs = [*logged, *(run for run in ordered if run not in under_way)]
        runs.sort(key=lambda run: run.started, reverse=True)
        return visit.render("log.html", under_way=under_way, runs=runs[:_SHOWN_RUNS])

    def new_terms(visit: Visit) -> Response:
        return visit.render("candidates.html", found=candidates(catalogue.workspace(), _SHOWN_CANDIDATES))

    guard.route("", "status", get=status)
    guard.route("/refresh", "refresh", post=refresh)
    guard.route("/log", "log", get=log)
    guard.route("/candidates", "candidates", get=new_terms)
