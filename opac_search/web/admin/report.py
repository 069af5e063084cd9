"""The report on two releases, as a page and as downloads."""

from functools import lru_cache

from flask import Response, request
from msgspec import Struct
from werkzeug.utils import secure_filename

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.jobs.reports.release_report import ReleaseReport, release_report
from opac_search.jobs.reports.release_sections import report_as_csv, sections
from opac_search.thesaurus.review.changes import SubThesaurus
from opac_search.web.admin.guard import Guard
from opac_search.web.admin.request import AdminRequest
from opac_search.web.bodies import json_response, required

# In per cent of the chart's width, on either side of its axis. The rest is for the numbers.
_LONGEST_BAR = 35


class Bars(Struct):
    """One row of the chart: a sub-thesaurus's lost and gained descriptors, and the lengths of their bars."""

    part: SubThesaurus
    lost: int
    gained: int
    left: float
    right: float


def add_routes(guard: Guard, service: SearchService) -> None:
    @lru_cache(4)
    def report_of(id: str, old: str, new: str, language: str, generation: int) -> ReleaseReport:
        return release_report(service.stores(), id, old, new, language)

    def show(admin: AdminRequest) -> Response:
        id, old, new = (required(request.args, name) for name in ("id", "old", "new"))
        format = request.args.get("format")
        if format not in (None, "json", "csv"):
            raise ParameterError("format", "must be json or csv")
        stores, language = service.stores(), admin.page.language
        report = report_of(id, old, new, language, stores.database.setting("generation"))
        if report.effect.searches.problem:  # The engine may be back for the next request.
            report_of.cache_clear()
        if format:
            return _download(report, format)
        return admin.render(
            "report.html",
            report=report,
            chart=_chart(report.sub_thesauri),
            live=stores.releases.live().get(id),
            release=stores.releases.find(id, new),
            name=lambda concept: concept.caption(language),
            sections=[section for section in sections(report) if section.rows],
        )

    guard.route("/report", "report", get=show)


def _download(report: ReleaseReport, format: str) -> Response:
    if format == "csv":
        response = Response(report_as_csv(report), mimetype="text/csv")
    else:
        response = json_response(report)
    filename = secure_filename(f"{report.thesaurus}-{report.old}-to-{report.new}.{format}")
    response.headers.set("Content-Disposition", "attachment", filename=filename)
    return response


def _chart(parts: list[SubThesaurus]) -> list[Bars]:
    counts = [(part, part.retired + part.moved_out, part.added + part.moved_in) for part in parts]
    scale = _LONGEST_BAR / max([1, *(max(lost, gained) for _, lost, gained in counts)])
    return [Bars(part, lost, gained, lost * scale, gained * scale) for part, lost, gained in counts]
