"""The admin page that lists the stored releases, activates one or rolls back."""

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import Activate, JobQueue, RollBack
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import required


def add_routes(guard: Guard, service: SearchService) -> None:
    queue = JobQueue(service.home)

    def show(admin: AdminRequest, status: int = 200) -> Response:
        releases = service.stores().releases
        live = releases.live()
        thesauri = [
            (id, releases.of(id), live.get(id), releases.former(id))
            for id in dict.fromkeys(release.thesaurus for release in releases.all())
        ]
        return admin.render("releases.html", status, thesauri=thesauri, outdated=status == 409)

    def activate(admin: AdminRequest) -> Response:
        id, version = required(request.form, "id"), required(request.form, "version")
        service.stores().releases.find(id, version)
        queue.place(Activate(id, version, force="force" in request.form))
        return admin.go_to("admin_log")

    def roll_back(admin: AdminRequest) -> Response:
        job = RollBack(*(required(request.form, name) for name in ("id", "live", "former")))
        if not job.fits(service.stores().releases):
            return show(admin, 409)
        queue.place(job)
        return admin.go_to("admin_log")

    guard.route("/releases", "releases", get=show)
    guard.route("/activate", "activate", post=activate)
    guard.route("/rollback", "rollback", get=lambda admin: admin.go_to("admin_releases"), post=roll_back)
