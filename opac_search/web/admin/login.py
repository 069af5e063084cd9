"""Logging in and out. A login always leads to the status page, so no address in a request is followed."""

import math

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.request import AdminRequest


def add_routes(guard: Guard, service: SearchService) -> None:
    guard.route("/login", "login", get=_form, post=_log_in, public=True)
    guard.route("/logout", "logout", post=_log_out)


def _form(admin: AdminRequest) -> Response:
    return admin.go_to("admin_status") if admin.logged_in else admin.render("login.html")


def _log_in(admin: AdminRequest) -> Response:
    if seconds := admin.seconds_to_wait():
        response = admin.render("login.html", 429, minutes=math.ceil(seconds / 60))
        response.headers["Retry-After"] = str(seconds)
        return response
    if admin.log_in(request.form.get("password", "")):
        return admin.go_to("admin_status")
    return admin.render("login.html", 403, wrong=True)


def _log_out(admin: AdminRequest) -> Response:
    admin.log_out()
    return admin.go_to("admin_login")
