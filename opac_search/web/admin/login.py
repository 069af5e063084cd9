"""Logging in and out. A login always leads to the status page, so no address in a request is followed."""

import math

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.request import AdminRequest


def add_routes(guard: Guard, catalogue: SearchService) -> None:
    guard.route("/login", "login", get=_form, post=_log_in, public=True)
    guard.route("/logout", "logout", post=_log_out)


def _form(visit: AdminRequest) -> Response:
    return visit.go_to("admin_status") if visit.logged_in else visit.render("login.html")


def _log_in(visit: AdminRequest) -> Response:
    if seconds := visit.seconds_to_wait():
        response = visit.render("login.html", 429, minutes=math.ceil(seconds / 60))
        response.headers["Retry-After"] = str(seconds)
        return response
    if visit.log_in(request.form.get("password", "")):
        return visit.go_to("admin_status")
    return visit.render("login.html", 403, wrong=True)


def _log_out(visit: AdminRequest) -> Response:
    visit.log_out()
    return visit.go_to("admin_login")
