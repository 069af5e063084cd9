"""The stored releases, and the switch between them."""

from flask import Response, request

from opac_search.catalogue.service import LiveCatalogue
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import Activate, Orders, RollBack
from opac_search.web.admin.request import Visit
from opac_search.web.bodies import required


def add_routes(guard: Guard, catalogue: LiveCatalogue) -> None:
    orders = Orders(catalogue.home)

    def show(visit: Visit, status: int = 200) -> Response:
        releases = catalogue.workspace().releases
        live = releases.live()
        thesauri = [
            (id, releases.of(id), live.get(id), releases.former(id))
            for id in dict.fromkeys(release.thesaurus for release in releases.all())
        ]
        return visit.render("releases.html", status, thesauri=thesauri, outdated=status == 409)

    def activate(visit: Visit) -> Response:
        id, version = required(request.form, "id"), required(request.form, "version")
        catalogue.workspace().releases.find(id, version)
        orders.place(Activate(id, version, force="force" in request.form))
        return visit.go_to("admin_log")

    def roll_back(visit: Visit) -> Response:
        job = RollBack(*(required(request.form, name) for name in ("id", "live", "former")))
        if not job.fits(catalogue.workspace().releases):
            return show(visit, 409)
        orders.place(job)
        return visit.go_to("admin_log")

    guard.route("/releases", "releases", get=show)
    guard.route("/activate", "activate", post=activate)
    guard.route("/rollback", "rollback", get=lambda visit: visit.go_to("admin_releases"), post=roll_back)
