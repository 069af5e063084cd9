"""The admin pages for the status, the job log and the candidates for new terms."""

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


def add_routes(guard: Guard, service: SearchService) -> None:
    queue = JobQueue(service.home)

    def status(admin: AdminRequest) -> Response:
        return admin.render("status.html", status=read_status(service.stores()))

    def refresh(admin: AdminRequest) -> Response:
        source = required(request.form, "source")
        if source not in service.home.configuration().sources:
            raise NotFoundError(f"config.toml names no source {source}.")
        queue.place(Refresh(source))
        return admin.go_to("admin_log")

    def log(admin: AdminRequest) -> Response:
        queued = queue.runs()
        under_way = [run for run in queued if run.outcome == "running"]
        logged = service.stores().log.latest(_SHOWN_RUNS)
        runs = [*logged, *(run for run in queued if run not in under_way)]
        runs.sort(key=lambda run: run.started, reverse=True)
        return admin.render("log.html", under_way=under_way, runs=runs[:_SHOWN_RUNS])

    def new_terms(admin: AdminRequest) -> Response:
        return admin.render("candidates.html", found=candidates(service.stores(), _SHOWN_CANDIDATES))

    guard.route("", "status", get=status)
    guard.route("/refresh", "refresh", post=refresh)
    guard.route("/log", "log", get=log)
    guard.route("/candidates", "candidates", get=new_terms)
