"""The stored releases, and the switch between them."""

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import Activate, JobQueue, RollBack
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import required


def add_routes(guard: Guard, catalogue: SearchService) -> None:
    orders = JobQueue(catalogue.home)

    def show(visit: AdminRequest, status: int = 200) -> Response:
        releases = catalogue.stores().releases
        live = releases.live()
        thesauri = [
            (id, releases.of(id), live.get(id), releases.former(id))
            for id in dict.fromkeys(release.thesaurus for release in releases.all())
        ]
        return visit.render("releases.html", status, thesauri=thesauri, outdated=status == 409)

    def activate(visit: AdminRequest) -> Response:
        id, version = required(request.form, "id"), required(request.form, "version")
        catalogue.stores().releases.find(id, version)
        orders.place(Activate(id, version, force="force" in request.form))
        return visit.go_to("admin_log")

    def roll_back(visit: AdminRequest) -> Response:
        job = RollBack(*(required(request.form, name) for name in ("id", "live", "former")))
        if not job.fits(catalogue.stores().releases):
            return show(visit, 409)
        orders.place(job)
        return visit.go_to("admin_log")

    guard.route("/releases", "releases", get=show)
    guard.route("/activate", "activate", post=activate)
    guard.route("/rollback", "rollback", get=lambda visit: visit.go_to("admin_releases"), post=roll_back)
