"""The admin page that edits local rules and blocked labels. After an error it keeps what was typed."""

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import OpacError, ParameterError
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import BuildSynonyms, JobQueue
from opac_search.web.admin.request import AdminRequest
from opac_search.web.admin.rule_files import RuleTexts, check, preview, read_texts, save_texts
from opac_search.web.bodies import required

MAX_FORM_BYTES = 2 * 1024 * 1024


def add_routes(guard: Guard, service: SearchService) -> None:
    def show(admin: AdminRequest) -> Response:
        texts = read_texts(service.home)
        return _editor(admin, 200, texts, texts.edition)

    def edit(admin: AdminRequest) -> Response:
        for name in {"rules", "blocked"} - request.form.keys():
            raise ParameterError(name, "is required")
        texts = RuleTexts.of(request.form["rules"], request.form["blocked"])
        edition = required(request.form, "edition")
        try:
            return _preview_or_save(admin, service, texts, edition)
        except OpacError as error:
            return _editor(admin, 503, texts, edition, error=str(error))

    guard.route("/synonyms", "synonyms", get=show, post=edit, max_bytes=MAX_FORM_BYTES)


def _preview_or_save(admin: AdminRequest, service: SearchService, texts: RuleTexts, edition: str) -> Response:
    checked = check(texts)
    if isinstance(checked, list):
        return _editor(admin, 422, texts, edition, faults=checked)
    if "save" not in request.form:
        return _editor(admin, 200, texts, edition, preview=preview(service.stores(), checked))
    if not save_texts(service.home, texts, edition):
        theirs = read_texts(service.home)
        return _editor(admin, 409, texts, theirs.edition, theirs=theirs)
    JobQueue(service.home).place(BuildSynonyms(texts.edition))
    return admin.go_to("admin_log")


def _editor(admin: AdminRequest, status: int, texts: RuleTexts, edition: str, **context: object) -> Response:
    return admin.render("synonyms.html", status, texts=texts, edition=edition, **context)
