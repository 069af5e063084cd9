"""The editor of local rules and blocked labels. Whatever it refuses, it hands back what was typed."""

from flask import Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import OpacError, ParameterError
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.job_queue import BuildSynonyms, JobQueue
from opac_search.web.admin.request import AdminRequest
from opac_search.web.admin.rule_files import RuleTexts, check, preview, read_texts, save_texts
from opac_search.web.bodies import required

MAX_FORM_BYTES = 2 * 1024 * 1024


def add_routes(guard: Guard, catalogue: SearchService) -> None:
    def show(visit: AdminRequest) -> Response:
        texts = read_texts(catalogue.home)
        return _editor(visit, 200, texts, texts.edition)

    def edit(visit: AdminRequest) -> Response:
        for name in {"rules", "blocked"} - request.form.keys():
            raise ParameterError(name, "is required")
        texts = RuleTexts.of(request.form["rules"], request.form["blocked"])
        edition = required(request.form, "edition")
        try:
            return _preview_or_save(visit, catalogue, texts, edition)
        except OpacError as error:
            return _editor(visit, 503, texts, edition, error=str(error))

    guard.route("/synonyms", "synonyms", get=show, post=edit, max_bytes=MAX_FORM_BYTES)


def _preview_or_save(
    visit: AdminRequest, catalogue: SearchService, texts: RuleTexts, edition: str
) -> Response:
    if isinstance(checked := check(texts), list):
        return _editor(visit, 422, texts, edition, faults=checked)
    if "save" not in request.form:
        return _editor(visit, 200, texts, edition, preview=preview(catalogue.stores(), checked))
    if not save_texts(catalogue.home, texts, edition):
        theirs = read_texts(catalogue.home)
        return _editor(visit, 409, texts, theirs.edition, theirs=theirs)
    JobQueue(catalogue.home).place(BuildSynonyms(texts.edition))
    return visit.go_to("admin_log")


def _editor(visit: AdminRequest, status: int, texts: RuleTexts, edition: str, **context: object) -> Response:
    return visit.render("synonyms.html", status, texts=texts, edition=edition, **context)
